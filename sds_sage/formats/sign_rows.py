"""Matrices as rows of ``+`` and ``-``."""

import re
from collections.abc import Iterator

import numpy as np

from sds_sage.hadamard import HadamardMatrix
from sds_sage.model import SdsError
from sds_sage.model.limits import MAX_MATRIX_ORDER, check_limit

# In ASCII the comma lies between + and -, so a sign and its character add up to it.
_COMMA = np.int8(ord(","))
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def format_rows(matrix: HadamardMatrix) -> Iterator[bytes]:
    r"""Yield the rows of a matrix as lines of ASCII.

    >>> list(format_rows(HadamardMatrix([[1, 1], [-1, 1]])))
    [b'++\n', b'-+\n']
    """
    for row in matrix.entries:
        yield (_COMMA - row).tobytes() + b"\n"


def parse_matrices(text: str) -> Iterator[HadamardMatrix]:
    r"""Yield the matrices in a text. Each ends once it is square; blank lines mean nothing.

    >>> list(parse_matrices("++\n-+\n\n+"))
    [<HadamardMatrix of order 2>, <HadamardMatrix of order 1>]
    """
    rows = _rows(text)
    for first_line, first in rows:
        order = len(first)
        check_limit(f"line {first_line}: the length of the row", order, MAX_MATRIX_ORDER)
        characters = bytearray(first)
        for count in range(1, order):
            line, row = next(rows, (0, b""))
            if not row:
                raise SdsError(
                    f"the matrix from line {first_line} is not square: "
                    f"it has {order} columns but ends after row {count}"
                )
            if len(row) != order:
                raise SdsError(f"line {line}: the row has length {len(row)}, not {order}")
            characters += row
        signs = np.frombuffer(characters, dtype=np.int8).reshape(order, order)
        yield HadamardMatrix(np.subtract(_COMMA, signs, out=signs))


def _rows(text: str) -> Iterator[tuple[int, bytes]]:
    for number, line in enumerate(_LINE.finditer(text), 1):
        row = line.group().strip().encode()
        if stray := row.translate(None, b"+-"):
            raise SdsError(f"line {number}: {stray.decode()[0]!r} is neither + nor -")
        if row:
            yield number, row
