"""The ways in which kernels are compiled."""

from collections.abc import Callable
from typing import Any

from numba import njit
from numpy.typing import NDArray

Array = NDArray[Any]
# Values that exist only in compiled code: a machine integer of some width, and a vector of them.
Word = Any
Lanes = Any


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python threads call: cached, and free of the interpreter lock.

    Numba's own threading is not used, because it would break ``fork`` in a Sage session.
    """
    compiled: Callable[..., Any] = njit(cache=True, nogil=True, error_model="numpy")(function)
    return compiled


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a step of a hot loop into its callers. It may not allocate."""
    compiled: Callable[..., Any] = njit(forceinline=True, error_model="numpy", _nrt=False)(function)
    return compiled


def standalone(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a hot loop that kernels call, apart from them. It may not allocate."""
    compiled: Callable[..., Any] = njit(error_model="numpy", _nrt=False)(function)
    return compiled
