"""Everything that Sage and GAP compute. Sage is imported on the first call, not before."""

from sds_sage.algebra.fields import paley_todd_set
from sds_sage.algebra.groups import (
    abelian_groups,
    automorphism_group,
    multiplier_subgroups,
    normaliser,
    subgroup_list_is_complete,
)

__all__ = [
    "abelian_groups",
    "automorphism_group",
    "multiplier_subgroups",
    "normaliser",
    "paley_todd_set",
    "subgroup_list_is_complete",
]
