"""Two's-complement words."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Format:
    """A signed word of `width` bits, whose LSB is worth 2^-fraction."""

    width: int
    fraction: int
    range: str

    @property
    def high(self) -> int:
        """The largest positive value."""
        return (1 << self.width - 1) - 1

    @property
    def low(self) -> int:
        """The most negative value."""
        return -self.high if self.range == "symmetric" else -self.high - 1

    @property
    def dtype(self) -> str:
        """The NumPy type that holds it."""
        return "<i1" if self.width <= 8 else "<i2" if self.width <= 16 else "<i4"

    @property
    def notation(self) -> str:
        """Its name in fxpmath's notation."""
        return f"fxp-s{self.width}/{self.fraction}"

    def sat(self, x: int) -> int:
        """Clamp to the range."""
        return max(self.low, min(x, self.high))
