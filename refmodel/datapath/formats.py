"""Two's-complement words."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Format:
    """A word of `width` bits, whose LSB is worth 2^-fraction.

    Its range is `symmetric`, `full` or, for `state`, `unsigned`.
    """

    width: int
    fraction: int
    range: str

    @property
    def signed(self) -> bool:
        """Whether its top bit is a sign."""
        return self.range != "unsigned"

    @property
    def high(self) -> int:
        """The largest positive value."""
        return (1 << self.width - self.signed) - 1

    @property
    def low(self) -> int:
        """The most negative value."""
        return {"symmetric": -self.high, "full": -self.high - 1, "unsigned": 0}[self.range]

    @property
    def dtype(self) -> str:
        """The signed NumPy type that holds it."""
        return "<i1" if self.high < 1 << 7 else "<i2" if self.high < 1 << 15 else "<i4"

    @property
    def notation(self) -> str:
        """Its name in fxpmath's notation."""
        return f"fxp-{'s' if self.signed else 'u'}{self.width}/{self.fraction}"

    def sat(self, x: int) -> int:
        """Clamp to the range."""
        return max(self.low, min(x, self.high))
