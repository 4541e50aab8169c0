"""The codes that one set of settings has to serve, and a design on each of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from refmodel.design import Design
from refmodel.design.design import given_of

Settings = Mapping[str, Any]


class Family:
    """A design's modes, or the design alone, under each of some `cases` that change its code."""

    def __init__(self, base: Design, cases: Sequence[Settings] = ({},)) -> None:
        self.base = base.changed(cases[0])
        self.members: list[Design] = []
        self._fixed: list[set[str]] = []  # what each mode sets for itself
        for design in map(base.changed, cases):
            for mode in design.modes or (design,):
                self.members.append(mode)
                shared = given_of(design)
                self._fixed.append({k for k, v in given_of(mode).items() if shared.get(k) != v})

    def __len__(self) -> int:
        return len(self.members)

    def member(self, place: int, settings: Settings) -> Design:
        """One member with these settings, but for those that its mode overrides."""
        shared = {key: value for key, value in settings.items() if key not in self._fixed[place]}
        return self.members[place].changed(shared)

    @cached_property
    def largest(self) -> list[int]:
        """The members that size the memories: with the most edges, and the most columns."""
        sizes = [(each.code.matrix.edges, each.code.matrix.columns) for each in self.members]
        return sorted({sizes.index(max(sizes)), sizes.index(max(sizes, key=lambda s: s[::-1]))})


@dataclass(frozen=True)
class Variant:
    """A family, with the settings that set it apart. Its designs are built when first used."""

    settings: Settings
    family: Family
    _built: dict[int, Design] = field(default_factory=dict, init=False, compare=False, repr=False)

    def member(self, place: int = 0) -> Design:
        """The design on one of the family's codes."""
        if place not in self._built:
            self._built[place] = self.family.member(place, self.settings)
        return self._built[place]

    @property
    def members(self) -> list[Design]:
        """On all of them."""
        return [self.member(place) for place in range(len(self.family))]

    @property
    def design(self) -> Design:
        """As a design file would give it, modes and all."""
        return self.family.base.changed(self.settings)

    def changed(self, settings: Settings) -> "Variant":
        """With these settings too."""
        return Variant({**self.settings, **settings}, self.family)
