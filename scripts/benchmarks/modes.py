"""Time and peak memory for a block-serial core with every Wi-Fi code, and with every NR graph."""

from collections.abc import Iterator

from benchmarks.harness import Bench, Figure

CORE = "--set", "decoder.schedule=layered", "--set", "hardware.architecture=block-serial"


def measure(bench: Bench) -> Iterator[Figure]:
    for family in ("wifi", "nr"):
        design = *CORE, "--set", f"modes={family}", "--set", "decoder.iterations=2"
        commands = {
            "vectors": ("vectors", *design, "--trace", "io", "-o", "v.h5"),
            "check": ("check", "v.h5"),
            "export": ("export", "v.h5", "-o", "hex"),
            "export a log": ("export", "v.h5", "--format", "log", "-o", "log"),
            "compare a log": ("compare", "v.h5", "log/writes.log"),
            "cmodel": ("cmodel", *design, "-o", "model"),
        }
        for name, command in commands.items():
            usage = bench.refmodel(*command)
            yield Figure(f"{family}: {name}", usage.seconds, f"s, {usage.megabytes:.0f} MB")
