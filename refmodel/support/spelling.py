"""American spellings, which are accepted wherever a British one is."""

import re

_AMERICAN = re.compile(r"(normali|optimi|quanti)z(?=e)")


def british(word: str) -> str:
    """`normalized` as `normalised`, and likewise for the other words that the project uses."""
    return _AMERICAN.sub(r"\1s", word)
