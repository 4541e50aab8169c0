"""A file's lifting size, which no digest covers and a replay may never look at."""

from collections.abc import Iterator

from refmodel.codes.lifting import is_quasi_cyclic
from refmodel.codes.matrix import Matrix
from refmodel.codes.standards.catalogue import find
from refmodel.design.design import values_of
from refmodel.errors import brief
from refmodel.vectors.read import Vectors, attribute_of


def false_lifting(vectors: Vectors) -> Iterator[str]:
    """A phrase, if the stored matrix or design contradicts the attribute."""
    matrix, keys = vectors.design.code.full_matrix, values_of(vectors.design)
    lifting = attribute_of(vectors, "/code", "lifting")
    claim = f"the attribute lifting of /code is {'absent' if lifting is None else brief(lifting)}"
    wanted = keys["matrix.lifting"] or _built_in_lifting(str(keys["code"]), matrix)
    if wanted not in (None, lifting):
        yield f"{claim}, but the design's code has lifting size {wanted}"
    elif lifting != wanted and not (isinstance(lifting, int) and is_quasi_cyclic(matrix, lifting)):
        yield f"{claim}, but the matrix is not made of circulants of that size"


def _built_in_lifting(name: str, matrix: Matrix) -> int | None:
    """A name is only a label, so it counts only if the matrix is that standard's."""
    standard = find(name)
    return standard.lifting if standard and standard.build().digest == matrix.digest else None
