# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a matrix of codewords as NumPy, MATLAB and spreadsheets save one (docs/codebooks.md)."""

import io
import os
import re
import subprocess
import sys
import warnings
from typing import Any

import numpy as np

from .._support.damage import reading
from . import matrix_text
from .codebook import Codebook
from .matrix import MAX_MATRIX_ENTRIES

SUFFIXES = (".npy", ".mat", ".csv")
_MAX_FILE_BYTES = 128 << 20
# In a process of its own, since one wrong byte in a file can crash SciPy's reader.
_LOAD_MAT = """
import sys
sys.path[:] = [folder for folder in sys.path if folder]
import io, numpy, scipy.io
path, name = sys.argv[1:]
x, out = scipy.io.loadmat(path, appendmat=False, variable_names=[name])[name], io.BytesIO()
numpy.save(out, x.toarray() if hasattr(x, "toarray") else x, allow_pickle=False)
sys.stdout.buffer.write(out.getvalue())
"""
_NUMERIC_CLASSES = re.compile(r"double|single|u?int\d+|logical|sparse")


def read(path: str) -> Codebook:
    """Raises ValueError, naming the file."""
    reader = {".npy": _from_numpy, ".mat": _from_matlab, ".csv": _from_text}[path[-4:].lower()]
    file = os.path.expanduser(path)
    try:
        if not os.path.isfile(file):
            os.stat(file)
            raise ValueError(f"{path} is not a regular file")
        if os.path.getsize(file) > _MAX_FILE_BYTES:
            raise ValueError(f"{path} is larger than {_MAX_FILE_BYTES >> 20} MB")
        with reading(path, "cannot be read as a codebook"):
            return Codebook.from_codewords(reader(file), path)
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from None


def _from_numpy(path: str) -> Any:
    with open(path, "rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of how Python parsed the header
        if file.read(6) != b"\x93NUMPY":
            raise ValueError("it is not what numpy.save writes")
        if re.search(rb"'descr': *'\|?O", file.read(512)):
            raise ValueError("it holds Python objects, which are never unpickled: save numbers")
        matrix = np.load(path, mmap_mode="r", allow_pickle=False)
    return _as_typed(matrix, path)


def _from_matlab(path: str) -> Any:
    from scipy.io import whosmat

    with open(path, "rb") as file:
        start = file.read(20)
    is_text = re.fullmatch(rb"[\s\d.eE+-]+", start)
    if is_text or start.startswith((b"MATLAB 7.3", b"# Created by Octave", b"\x89HDF")):
        raise ValueError("it is HDF5 or text: save it again with the option -v7")
    variables = whosmat(path, appendmat=False)
    numeric = {name: shape for name, shape, kind in variables if _NUMERIC_CLASSES.fullmatch(kind)}
    arrays = [name for name, shape in numeric.items() if max(shape) > 1]
    nested = [name for name, _, kind in variables if kind in ("struct", "cell")]
    matrices = [name for name in arrays if min(numeric[name]) > 1]
    # A vector as long as the matrix may be the constellation, and the matrix only its bits.
    sizes = {max(numeric[name]) for name in matrices}
    choices = [name for name in arrays if max(numeric[name]) in sizes or not (sizes or nested)]
    if len(choices) != 1:
        held = f"could be any of {', '.join(choices)}" if choices else "is in none of its variables"
        raise ValueError(f"the matrix {held}: save it alone, as in save('book.mat', 'X')")
    if len(arrays + nested) > 1:
        warnings.warn(f"{path}: the codewords are taken from {choices[0]}", stacklevel=1)
    if np.prod(numeric[choices[0]], dtype=float) > 2 * MAX_MATRIX_ENTRIES:
        raise ValueError(f"{choices[0]} has more than {MAX_MATRIX_ENTRIES} entries")
    child = subprocess.run([sys.executable, "-c", _LOAD_MAT, path, *choices], capture_output=True)
    if child.returncode:
        said = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(said or "it is damaged")
    return _as_typed(np.load(io.BytesIO(child.stdout), allow_pickle=False), path)


def _from_text(path: str) -> Any:
    with open(path, "rb") as file:
        return matrix_text.parse(file.read(), path)


def _as_typed(matrix: Any, path: str) -> Any:
    if (
        matrix.dtype.kind in "iuf"
        and matrix.ndim == 2
        and len(matrix) > 1
        and matrix.shape[1] % 2 == 0
    ):
        warnings.warn(
            f"{path} is read as real codewords: if its columns are real and imaginary parts, save "
            "it as complex numbers",
            stacklevel=1,
        )
    return matrix
