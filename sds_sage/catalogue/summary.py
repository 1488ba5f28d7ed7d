"""The catalogue at a glance: a row for each parameter set and group."""

from collections.abc import Iterable
from dataclasses import dataclass

from sds_sage.arrays import Goal
from sds_sage.catalogue.collection import gives, is_twisted, order_given
from sds_sage.catalogue.wording import source
from sds_sage.model import AbelianGroup, DifferenceFamily, Parameters


@dataclass(frozen=True)
class Shelf:
    """The families of one parameter set in one group.

    ``order`` is that of their Hadamard matrices, if any. One may be ``skew``, or ``symmetric``,
    or skew by a ``twisted`` block.
    """

    parameters: Parameters
    group: AbelianGroup
    families: int
    order: int | None
    skew: bool
    symmetric: bool
    sources: tuple[str, ...]
    twisted: bool = False


def shelves(families: Iterable[DifferenceFamily]) -> list[Shelf]:
    """Return the rows for valid families, by increasing v.

    >>> from sds_sage import known_families
    >>> [(row.families, row.order) for row in shelves(known_families(331, source="paper"))]
    [(6, 1324)]
    """
    alike: dict[tuple[Parameters, AbelianGroup], list[DifferenceFamily]] = {}
    for family in sorted(families, key=lambda family: family.group.order):
        alike.setdefault((family.parameters, family.group), []).append(family)
    return [
        Shelf(
            parameters,
            group,
            len(members),
            order_given(members[0]),
            any(gives(family, Goal.SKEW) for family in members),
            any(gives(family, Goal.SYMMETRIC) for family in members),
            tuple(sorted(set(map(source, members)))),
            any(map(is_twisted, members)),
        )
        for (parameters, group), members in alike.items()
    ]
