"""Which kind of container a file is, judged by its content."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from refmodel.errors import InputError
from refmodel.parsers.containers import display, documents, literals, mat, npy, octave
from refmodel.parsers.containers.stored import Arrays
from refmodel.parsers.images import is_image
from refmodel.parsers.opening import File, head_of
from refmodel.parsers.tables.lines import is_text, opening_text, whole_text

MAX_SOURCE_ROWS = 500_000

_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_HDF5_OFFSETS = (0, 512, 1024, 2048, 4096)
_PICKLES = (b"\x80\x02", b"\x80\x03", b"\x80\x04\x95", b"\x80\x05\x95")


@contextmanager
def arrays_in(file: File) -> Iterator[Arrays | None]:
    """The file's arrays, or None if it is not a container."""
    head = head_of(file, 8192)
    if any(head.startswith(_HDF5_MAGIC, offset) for offset in _HDF5_OFFSETS):
        from refmodel.parsers.containers.hdf5 import hdf5_arrays

        with hdf5_arrays(file) as arrays:
            yield arrays
    elif head.startswith(npy.NPY_MAGIC):
        yield npy.npy_arrays(file)
    elif head.startswith(npy.ZIP_MAGIC):
        yield npy.npz_arrays(file)
    elif mat.byte_order(head):
        yield mat.mat_arrays(file)
    elif is_text(file):
        yield _in_text(file)
    elif head.startswith(b"MATLAB "):
        raise InputError("the MAT-file is damaged or cut short")
    elif head.startswith(_PICKLES):
        raise InputError("this looks like a Python pickle, which is never loaded; use numpy.save")
    else:
        yield None


def _in_text(file: File) -> Arrays | None:
    opening = opening_text(file)
    if octave.is_octave(opening):
        return octave.octave_arrays(_source(file))
    if is_image(opening):
        return None
    is_document = re.match(r'\s*(?:\{\s*"|\[\s*[-\d\[{"IN])', opening)
    if is_document and (arrays := documents.json_arrays(_source(file, "[{"))) is not None:
        return arrays
    if literals.has_literal(opening):
        return literals.literal_arrays(_source(file))
    return display.display_arrays(_source(file)) if display.is_display(opening) else None


def _source(file: File, counted: str = "\n;[{") -> str:
    source = whole_text(file)
    if max(map(source.count, counted)) > MAX_SOURCE_ROWS:
        raise InputError(
            f"arrays as source text may have {MAX_SOURCE_ROWS:,} rows or lines; save these as "
            "plain text or in a binary format"
        )
    return source
