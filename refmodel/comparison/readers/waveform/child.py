"""The program that runs pywellen: `python child.py FOLDER WAVEFORM`, with the library in FOLDER.

On a damaged file the library prints a warning and skips a part, or panics on standard error. Only
in a process of its own can that be caught, with no harm to the caller's output or other threads.
Each message is a 0 byte, its length, and marshalled data. Any other output is a complaint.
"""

import marshal
import sys
from typing import Any

_BATCH_VALUES = 20_000


def _send(data: Any) -> None:
    body = marshal.dumps(data)
    sys.stdout.buffer.write(b"\0" + len(body).to_bytes(8, "little") + body)
    sys.stdout.buffer.flush()


def main(folder: str, path: str) -> None:
    """Send the variables, and be told some. Then send those as they are before each clock edge."""
    sys.path.append(folder)
    import pywellen

    waves = pywellen.Waveform(path, multi_threaded=False, stream_only=True)
    found = list(waves.all_vars())
    _send([(v.full_name, v.bitwidth or 0, str(v.var_type), str(v.signal_id)) for v in found])
    chosen, place, rising = marshal.loads(sys.stdin.buffer.read())
    ids = [found[index].signal_id for index in chosen]
    low, high = (0, "l"), (1, "h")
    idle, active = (low, high) if rising else (high, low)
    batch: list[tuple[int, list[Any] | None]] = []
    before, level = None, None

    def step(time: int, values: Any, _: object) -> None:
        nonlocal before, level
        clock = values[ids[place]]
        if clock in active and before is not None:
            batch.append((time, before))
        elif level is not None and clock not in low + high and level in low + high:
            batch.append((time, None))  # the clock has become unknown
        if clock in idle or (before is not None and clock not in active):
            before = [values[each] for each in ids]
        else:
            before = None
        level = clock
        if len(batch) * len(ids) > _BATCH_VALUES:
            _send(batch)
            batch.clear()

    waves.stream_time_steps(step, [found[index] for index in chosen])
    _send(batch)


if __name__ == "__main__":
    main(*sys.argv[1:])
