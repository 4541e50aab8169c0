"""Which kind of container a file is, judged by its content."""

from collections.abc import Iterator
from contextlib import contextmanager

from refmodel.errors import InputError, byte_size
from refmodel.parsers.containers import literals, mat, npy, octave
from refmodel.parsers.containers.stored import Arrays
from refmodel.parsers.opening import File, head_of, size_of
from refmodel.parsers.tables.lines import is_text, opening_text, text_blocks

# Literals and Octave text are read whole.
MAX_SOURCE_BYTES = 32_000_000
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
    return literals.literal_arrays(_source(file)) if literals.has_literal(opening) else None


def _source(file: File) -> str:
    if size_of(file) <= MAX_SOURCE_BYTES:
        source = "\n".join(text for _, text in text_blocks(file))
        if max(map(source.count, "\n;[{")) <= MAX_SOURCE_ROWS:
            return source
    raise InputError(
        f"arrays as source text may take {byte_size(MAX_SOURCE_BYTES)} and {MAX_SOURCE_ROWS:,} "
        "rows or lines; save these as plain text or in a binary format"
    )
