"""A VCD of a log's lines, with its buses spelt as various simulators do."""

from collections import defaultdict

from refmodel.hardware import timing_for

STYLES = ("packed", "falling bits", "rising bits", "words", "weak")


def _bits(value, width):
    return "x" * width if value == "x" else f"{value % 2**width:0{width}b}"


def _pins(style, name, units, width):
    """Each declaration, and its slice of the bus's text, whose highest bit is first."""
    size = units * width
    if style == "words":  # as Icarus has an array
        ends = [(u, size - (u + 1) * width, size - u * width) for u in range(units)]
        return [(f"\\{name}[{u}]" + f" [{width - 1}:0]" * (width > 1), a, b) for u, a, b in ends]
    if style.endswith("bits"):  # as Questa has `[N-1:0]` and `[0:N-1]`
        numbers = range(size)[:: 1 if style == "rising bits" else -1]
        return [(f"{name} [{number}]", k, k + 1) for k, number in enumerate(numbers)]
    return [(f"{name} [{size - 1}:0]", 0, size)]


def vcd_of(design, lines, style="packed"):
    """The waveform and its signal map. Each unit has its own enable and address.

    For a list of designs, the buses suit the largest.
    """
    timings = [timing_for(each) for each in (design if isinstance(design, list) else [design])]
    ports, buses, pins = timings[0].ports, {}, []
    signals = ['clock = "clk"', 'running = "busy"', 'frame = "frame"', 'cycle = "cycle"']
    for name, memory in ports.items():
        units = max(each.ports[name].units for each in timings)
        lanes = max(each.ports[name].lanes[0].size for each in timings)
        widths = {"write": 1, "address": 8, "data": (memory.format.width + 2) * lanes}
        own = []
        for key, width in widths.items():
            bus, whole = f"{name}_{key}", style == "words" or key == "address"
            buses[bus] = units, width
            spelt = _pins("words" if whole else style, bus, units, width)
            own.append([(bus, *pin) for pin in spelt])
            signals.append(f'{name}.{key} = "{bus}{"[{unit}]" * (whole and key != "write")}"')
        pins += [p for each in (zip(*own, strict=True) if style == "words" else own) for p in each]
    text = ["$timescale 1ns $end $scope module tb $end"]
    text += [f"$var wire 1 {n} {n} $end" for n in ("clk", "busy")]
    text += [f"$var wire 16 {n} {n} [15:0] $end" for n in ("frame", "cycle")]
    text += [f"$var wire {b - a} p{k} {pin} $end" for k, (_, pin, a, b) in enumerate(pins)]
    text.append("$upscope $end $enddefinitions $end")
    cycles, levels = defaultdict(list), str.maketrans("01", "LH" if style == "weak" else "01")
    for line in lines:
        cycles[line[0], line[1]].append(line)
    for step, (frame, cycle) in enumerate(sorted(cycles)):
        words = {bus: ["0" * width] * units for bus, (units, width) in buses.items()}
        for _, _, name, unit, address, *values in cycles[frame, cycle]:
            data = "".join(_bits(x, ports[name].format.width + 2) for x in values[::-1])
            words[f"{name}_data"][unit] = data.zfill(buses[f"{name}_data"][1])
            words[f"{name}_write"][unit], words[f"{name}_address"][unit] = "1", _bits(address, 8)
        whole = {bus: "".join(each[::-1]).translate(levels) for bus, each in words.items()}
        low, high = "01".translate(levels)
        text += [
            f"#{10 * step}",
            f"{low}clk",
            f"{high}busy",
            f"b{frame:b} frame",
            f"b{cycle:b} cycle",
        ]
        text += [f"b{whole[bus][a:b]} p{k}" for k, (bus, _, a, b) in enumerate(pins)]
        text += [f"#{10 * step + 5}", f"{high}clk"]
    return "\n".join([*text, "#999999\n"]), "\n".join(signals)


def compare_waves(rig, lines, style="packed", edit=str, **options):
    waves, signals = vcd_of(rig.design, lines, style)
    (rig.folder / "rtl.vcd").write_text(edit(waves))
    (rig.folder / "map.toml").write_text(edit(signals))
    return rig.compare(rig.folder / "rtl.vcd", signals=rig.folder / "map.toml", **options)
