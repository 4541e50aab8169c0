"""Collecting the frames that fail, in a file that `vectors --llr` reads."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from refmodel.channel.fast import Drawn
from refmodel.channel.noise import Link
from refmodel.design import Design
from refmodel.engine.decode import decode_float
from refmodel.errors import InputError
from refmodel.files import PathLike, replacing
from refmodel.studies.montecarlo.tally import Block, Kind
from refmodel.support.arrays import Bits, Reals

FORMAT_VERSION = 1
MAX_VALUES = 200_000_000
GROUP = 64  # frames are encoded this many at a time


def redrawn(link: Link, numbers: Sequence[int], as_sent: bool = False) -> tuple[Reals, Bits]:
    """The real LLRs and the codewords of the frames with these numbers, which rise.

    The LLRs are those of the columns, or with `as_sent` one for each transmitted bit.
    """
    llr, codewords = [], []
    for _, group in groupby(numbers, lambda number: number // GROUP):
        wanted = np.array(list(group))
        drawn = Drawn(link, int(wanted[0]), int(wanted[-1] - wanted[0]) + 1)
        llr.append((drawn.received() if as_sent else drawn.llr())[wanted - wanted[0]])
        codewords.append(drawn.codeword[wanted - wanted[0]])
    return np.concatenate(llr), np.concatenate(codewords)


class Failures:
    """The first `limit` failures of each link. Only their numbers are held until the end."""

    def __init__(self, design: Design, kind: Kind, limit: int, only_fixed: bool) -> None:
        """With `only_fixed`, a frame that the float model also fails is left out."""
        self._design, self._kind, self._limit, self._only_fixed = design, kind, limit, only_fixed
        self._as_sent = bool(design.quantiser.soft_buffer)  # which adds the values one by one
        self._numbers: dict[Link, list[int]] = {}

    @property
    def count(self) -> int:
        """How many frames have been found."""
        return sum(map(len, self._numbers.values()))

    def check_room(self, path: PathLike, points: int) -> None:
        """Refuse, before the run, a file that could not hold them."""
        code = self._design.code
        if not str(path).lower().endswith(".npz"):
            raise InputError(f"{path}: the name of a file of failures must end in .npz")
        if self._as_sent and code.transmitted.size == code.matrix.columns:
            raise InputError(
                f"{path}: a soft buffer needs each bit's LLR, but exactly N bits are sent, so they "
                "would be read back as the columns of H; change rate_match.transmitted by a symbol"
            )
        values = points * (code.transmitted.size if self._as_sent else code.matrix.columns)
        if values * self._limit > MAX_VALUES:
            raise InputError(
                f"{path} could pass the limit of {MAX_VALUES:,} values; give fewer points, "
                f"or --max-failures {MAX_VALUES // values} or less"
            )

    def add(self, link: Link, block: Block) -> None:
        """Look through a link's next block."""
        found = self._numbers.setdefault(link, [])
        if len(found) == self._limit or not block.tally.errors(self._kind):
            return
        failed = block.failed(self._kind).tolist()
        for start in range(0, len(failed), GROUP):
            numbers = failed[start : start + GROUP]
            found += self._right_in_float(link, numbers) if self._only_fixed else numbers
            if len(found) >= self._limit:
                del found[self._limit :]
                return

    def _right_in_float(self, link: Link, numbers: list[int]) -> list[int]:
        llr, codeword = redrawn(link, numbers)
        wrong = link.code.wrong(decode_float(self._design, llr).hard, codeword)
        if self._kind == "frame":
            wrong &= link.code.information & ~link.code.filler
        return [number for number, row in zip(numbers, wrong, strict=True) if not row.any()]

    def save(self, path: PathLike) -> None:
        """Write them as a NumPy archive, with where each came from."""
        found = {link: numbers for link, numbers in self._numbers.items() if numbers}
        llr, codewords = zip(
            *(redrawn(*each, self._as_sent) for each in found.items()), strict=True
        )
        places = [link.place for link, numbers in found.items() for _ in numbers]
        scales: dict[str, Any] = {name: [each[name] for each in places] for name in places[0]}
        with replacing(path) as partial, open(partial, "wb") as file:
            np.savez(
                file,
                llr=np.concatenate(llr),
                codeword=np.concatenate(codewords),
                **scales,
                frame=np.concatenate(list(found.values())),
                seed=np.uint64(next(iter(found)).seed),
                format_version=FORMAT_VERSION,
            )
