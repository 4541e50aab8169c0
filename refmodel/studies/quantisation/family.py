"""The codes that one set of settings has to serve, and a design on each of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from refmodel.design import Design
from refmodel.design.design import given_of, modes_of, with_modes
from refmodel.design.given import overlay
from refmodel.design.modes import Mode, may_vary

Settings = Mapping[str, Any]


class Family:
    """A design's modes, or the design alone.

    New settings hold in every mode, or with `keep_own` only in those that do not have their own.
    """

    def __init__(self, base: Design, keep_own: bool = False) -> None:
        self.base, self.members, shared = base, modes_of(base), given_of(base)
        self._own = [
            {k: v for k, v in given_of(mode).items() if may_vary(k) and shared.get(k) != v}
            for mode in self.members
        ]
        self._keep_own = keep_own and bool(base.modes)

    def __len__(self) -> int:
        return len(self.members)

    def heeding(self, key: str) -> Design | None:
        """The first member that does not set this key for itself."""
        pairs = zip(self.members, self._own, strict=True)
        return next((member for member, own in pairs if key not in own), None)

    def member(self, place: int, settings: Settings) -> Design:
        """One member with these settings."""
        kept = self._own[place] if self._keep_own else {}
        return self.members[place].changed({k: v for k, v in settings.items() if k not in kept})

    def design(self, settings: Settings) -> Design:
        """The whole design with these settings."""
        if not self._keep_own:
            return self.base.changed(settings)
        shared = overlay(given_of(self.base), settings)
        return with_modes(shared, [Mode(own, "") for own in self._own])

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
        return self.family.design(self.settings)

    def changed(self, settings: Settings) -> "Variant":
        """With these settings too."""
        return Variant({**self.settings, **settings}, self.family)
