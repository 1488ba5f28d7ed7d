"""Square matrices of signs."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from sds_sage.arrays import Goal
from sds_sage.hadamard.checks import Signs, non_orthogonal_rows, non_skew_entry, non_symmetric_entry
from sds_sage.hadamard.matrix_views import MatrixViews
from sds_sage.model import SdsError, Verdict
from sds_sage.model.limits import MAX_MATRIX_ORDER, check_limit

Position = tuple[int, int]


class HadamardMatrix(MatrixViews):
    """An immutable square matrix H with entries 1 and -1, which may or may not pass ``verify``.

    It is a Hadamard matrix when H H^T = nI. Such a matrix is skew when H + H^T = 2I, and symmetric
    when H = H^T.

    The entries come as lists of rows, or as a matrix of NumPy, Sage or GAP. ``matrix(H)``,
    ``numpy.array(H)``, ``libgap(H)`` and ``gap(H)`` go the other way.

    ``H[i, j]`` is an entry, counted from 0 as in Sage; ``H[i]`` and slices are NumPy arrays.
    Messages number rows and columns from 1.

    >>> HadamardMatrix([[1, 1], [-1, 1]])[1, 0]
    -1
    >>> HadamardMatrix([[1, 1], [-1, 1]]).verify()
    Verdict(valid=True, skew=True, reason='H H^T = 2 I and H + H^T = 2 I')
    >>> HadamardMatrix([[1, 1], [1, 1]]).verify().reason
    'rows 1 and 2 have inner product 2, not 0'
    """

    def __init__(self, entries: ArrayLike) -> None:
        self._signs = _as_signs(entries)

    @property
    def entries(self) -> Signs:
        """The entries, as a read-only array of ``int8``. Widen the type before multiplying."""
        return self._signs

    @property
    def order(self) -> int:
        """The number n of rows."""
        return len(self._signs)

    def verify(self) -> Verdict:
        """Check every pair of rows in exact integers, and then skewness and symmetry."""
        return self._verdict

    def normalized(self, *, skew: bool = False) -> "HadamardMatrix":
        """Return the matrix with rows and columns negated so that the first of each is all 1.

        A symmetric matrix stays so. With ``skew`` a skew one does, with only its first row all 1.

        >>> HadamardMatrix([[1, -1], [1, 1]]).normalized().entries.tolist()
        [[1, 1], [1, -1]]
        >>> HadamardMatrix([[1, -1], [1, 1]]).normalized(skew=True).entries.tolist()
        [[1, 1], [-1, 1]]
        """
        signs = self._signs
        if skew and non_skew_entry(signs):
            raise SdsError("the matrix is not skew, so it has no skew normal form")
        rows = signs[0] if skew else signs[:, 0] * signs[0, 0]
        scaled = signs * signs[0]
        scaled *= rows[:, np.newaxis]
        return HadamardMatrix(scaled)

    def strips(self) -> Iterator[Signs]:
        """Yield the rows, several at a time. A large product is never held whole."""
        yield self._signs

    @cached_property
    def _verdict(self) -> Verdict:
        if rows := non_orthogonal_rows(self._signs):
            i, j = rows
            product = self._signs[i].astype(np.int64) @ self._signs[j]
            reason = f"rows {i + 1} and {j + 1} have inner product {product}, not 0"
            return Verdict(False, False, reason)
        not_skew, not_symmetric = non_skew_entry(self._signs), non_symmetric_entry(self._signs)
        return _hadamard_verdict(self.order, not_skew, not_symmetric)

    def __getitem__(self, key: Any) -> Any:
        # Widened as by __array__, so that products of rows do not overflow.
        part = self._signs[key]
        return part.astype(np.int64) if part.ndim else int(part)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        # Wide by default: in int8, H @ H.T would overflow silently.
        return np.array(self._signs, dtype=np.int64 if dtype is None else dtype, copy=copy)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, list) or is_sage_matrix(other):
            try:
                other = HadamardMatrix(cast(ArrayLike, other))
            except SdsError:
                return False
        if not isinstance(other, HadamardMatrix):
            return NotImplemented
        return np.array_equal(self._signs, other._signs)

    def __hash__(self) -> int:
        return hash(np.packbits(self._signs < 0).tobytes())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._signs,)


def _hadamard_verdict(
    order: int, not_skew: Position | None, not_symmetric: Position | None
) -> Verdict:
    """Return the verdict on a Hadamard matrix, from the entries that break each property."""
    identity = f"H H^T = {order} I"
    if not_skew is None:
        return Verdict(True, True, f"{identity} and H + H^T = 2 I", not_symmetric is None)
    if not_symmetric is None:
        return Verdict(True, False, f"{identity}; symmetric, as H = H^T", True)
    i, j, k, m = (index + 1 for index in (*not_skew, *not_symmetric))
    fault = "is -1" if i == j else f"equals entry ({j},{i})"
    return Verdict(
        True,
        False,
        f"{identity}; not skew, as entry ({i},{j}) {fault}; "
        f"not symmetric, as entry ({k},{m}) differs from entry ({m},{k})",
    )


def checked_matrix(matrix: HadamardMatrix, goal: Goal) -> HadamardMatrix:
    """Return the matrix that a construction gave, after the exact check."""
    if not goal.is_met(verdict := matrix.verify()):
        raise RuntimeError(f"a constructed {goal.noun} failed its check: {verdict.reason}")
    return matrix


def is_sage_matrix(value: object) -> bool:
    """Tell a matrix of Sage, without loading Sage."""
    return hasattr(type(value), "nrows") and hasattr(type(value), "ncols")


def _sage_entries(matrix: Any) -> NDArray[Any]:
    """Keep the entries as they are: Sage's own conversion rounds rationals to floating point."""
    shape = int(matrix.nrows()), int(matrix.ncols())
    check_limit("the order of the matrix", max(shape), MAX_MATRIX_ORDER)
    return np.fromiter(matrix.list(), dtype=object).reshape(shape)


def _as_signs(entries: ArrayLike) -> Signs:
    if type(entries).__module__ in ("sage.interfaces.gap", "sage.libs.gap.element"):
        # NumPy would have GAP look up attributes of every entry, which takes far longer.
        with suppress(NotImplementedError):
            entries = cast(Any, entries).sage()
    if is_sage_matrix(entries):
        entries = _sage_entries(entries)
    try:
        array = np.asarray(entries)
    except ValueError:
        raise SdsError("the rows of a matrix must all have the same length") from None
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
        raise SdsError(f"a Hadamard matrix is square and not empty, not of shape {array.shape}")
    check_limit("the order of the matrix", len(array), MAX_MATRIX_ORDER)
    if array.dtype.kind not in "iufO":
        raise SdsError(f"the entries of a matrix must be 1 or -1, not of type {array.dtype}")
    for i, row in enumerate(array):
        stray = (row != 1) & (row != -1)
        if stray.any():
            j = int(stray.argmax())
            raise SdsError(f"entry ({i + 1},{j + 1}) of the matrix is {row[j]}, not 1 or -1")
    # Compared, not cast, so that -1 in a finite field stays -1.
    signs = np.ascontiguousarray(array == 1).view(np.int8)
    signs *= 2
    signs -= 1
    signs.flags.writeable = False
    return signs
