"""Hadamard matrices: the Goethals-Seidel array and the exact checks."""

from sds_sage.hadamard.goethals_seidel import goethals_seidel_family, goethals_seidel_matrix
from sds_sage.hadamard.matrix import HadamardMatrix

__all__ = ["HadamardMatrix", "goethals_seidel_family", "goethals_seidel_matrix"]
