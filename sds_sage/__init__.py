"""Supplementary difference sets and the skew-Hadamard matrices they give.

The names here are the public interface. Each is loaded when first used, so that importing
the package costs nothing.

>>> import sds_sage
>>> family = sds_sage.DifferenceFamily(7, [[1, 2, 4], [0]])
>>> sds_sage.goethals_seidel_matrix(family).verify().reason
'H H^T = 28 I and H + H^T = 2 I'
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_MODULE_OF = {
    "AbelianGroup": "model",
    "DifferenceFamily": "model",
    "HadamardMatrix": "hadamard",
    "MultiplierGroup": "model",
    "Parameters": "model",
    "SdsError": "model",
    "automorphism_group": "equivalence",
    "canonical_form": "equivalence",
    "classify": "equivalence",
    "equivalent": "equivalence",
    "tournament": "equivalence",
    "known_families": "catalogue",
    "skew_hadamard_matrix": "catalogue",
    "parse": "formats",
    "repair": "repairing",
    "find_families": "search",
    "find_family": "search",
    "goethals_seidel_matrix": "hadamard",
    "paley_parameters": "model",
    "parameter_sets": "model",
    "plan_search": "search",
    "read": "formats",
    "write": "formats",
}
__all__ = list(_MODULE_OF)

if TYPE_CHECKING:
    # The same table, in the form that type checkers and editors can follow.
    from sds_sage.catalogue import known_families as known_families
    from sds_sage.catalogue import skew_hadamard_matrix as skew_hadamard_matrix
    from sds_sage.equivalence import automorphism_group as automorphism_group
    from sds_sage.equivalence import canonical_form as canonical_form
    from sds_sage.equivalence import classify as classify
    from sds_sage.equivalence import equivalent as equivalent
    from sds_sage.equivalence import tournament as tournament
    from sds_sage.formats import parse as parse
    from sds_sage.formats import read as read
    from sds_sage.formats import write as write
    from sds_sage.hadamard import HadamardMatrix as HadamardMatrix
    from sds_sage.hadamard import goethals_seidel_matrix as goethals_seidel_matrix
    from sds_sage.model import AbelianGroup as AbelianGroup
    from sds_sage.model import DifferenceFamily as DifferenceFamily
    from sds_sage.model import MultiplierGroup as MultiplierGroup
    from sds_sage.model import Parameters as Parameters
    from sds_sage.model import SdsError as SdsError
    from sds_sage.model import paley_parameters as paley_parameters
    from sds_sage.model import parameter_sets as parameter_sets
    from sds_sage.repairing import repair as repair
    from sds_sage.search import find_families as find_families
    from sds_sage.search import find_family as find_family
    from sds_sage.search import plan_search as plan_search
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
