"""A text that a design names."""

import hashlib
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Source:
    """`name` is what the design calls it, and `path` what a message does. Only its text counts."""

    name: str = field(compare=False)
    text: str = field(repr=False)
    path: str = field(default="", compare=False)

    @property
    def digest(self) -> str:
        """Identifies the text, on any machine."""
        return hashlib.sha256(self.text.encode()).hexdigest()

    def __str__(self) -> str:
        return self.path or self.name
