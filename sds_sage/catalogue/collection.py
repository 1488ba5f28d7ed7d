"""The catalogue as an object: a sequence of verified families that can be narrowed."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import SupportsIndex, overload

from sds_sage.arrays import Goal
from sds_sage.arrays.fitting import MisfitError, arranged
from sds_sage.catalogue.entries import SHIPPED, Entry, folder_entries
from sds_sage.hadamard.families import completed
from sds_sage.model import DifferenceFamily, Parameters, SdsError
from sds_sage.model.integers import as_integer
from sds_sage.model.parameters import matrix_order

FOLDERS_VARIABLE = "SDS_CATALOGUE"
_ATTRIBUTE = re.compile(r"v([1-9][0-9]{0,8})")


@dataclass(frozen=True)
class _Condition:
    v: int | None
    source: str | None
    parameters: Parameters | None
    order: int | None
    goal: Goal
    twisted: bool

    def admits(self, entry: Entry) -> bool:
        """Test what can be seen without expanding the blocks."""
        return (
            self.v in (None, entry.v)
            and (self.order is None or self.order in entry.possible_orders)
            and self.source in (None, entry.data.get("source"))
            and (self.parameters is None or self.parameters.v == entry.v)
        )

    def holds(self, entry: Entry) -> bool:
        """Test the rest."""
        if self.parameters and sorted(self.parameters.sizes) != sorted(entry.family.sizes):
            return False
        if self.order is not None and order_given(entry.family) != self.order:
            return False
        if self.twisted:
            return is_twisted(entry.family)
        return self.goal is Goal.PLAIN or gives(entry.family, self.goal)


class Catalogue(Sequence[DifferenceFamily]):
    """The known families: those of Đoković and Kotsireas, other published ones, and our finds.

    Each is verified as it is given out, and its ``provenance`` says where it is from. Call the
    catalogue to narrow it, or use an attribute such as ``v331``; the tab key lists them.

    >>> family = known_families.v239[0]
    >>> print(family.parameters, family.subgroup.order, family.provenance["source"])
    (239;119,112,106;158) 7 paper
    >>> known_families(331, source="paper")
    <catalogue of 6 families with v = 331>

    The folders in the environment variable ``SDS_CATALOGUE`` are read beside the shipped one.
    """

    def __init__(
        self, folders: tuple[Path, ...] = (), conditions: tuple[_Condition, ...] = ()
    ) -> None:
        self._folders = folders
        self._conditions = conditions

    def __call__(
        self,
        v: SupportsIndex | None = None,
        *,
        source: str | None = None,
        parameters: Parameters | str | None = None,
        order: SupportsIndex | None = None,
        skew: bool = False,
        symmetric: bool = False,
        twisted: bool = False,
    ) -> "Catalogue":
        """Return the part of the catalogue that meets all the given conditions.

        ``parameters`` match whatever the order of the blocks. ``order`` asks for families that
        give a Hadamard matrix of that order: those with v = order/4 if there are any, and else
        those that fit another array. ``skew`` and ``symmetric`` ask for a matrix of that kind.
        ``twisted`` asks instead for the families that have no skew block, and whose matrix is
        skew only in ``family_matrix(family, skew=True)``.

        >>> len(known_families(source="paper", order=956, skew=True))
        3
        >>> known_families(parameters="7;1,3,3")[0].blocks
        ((0, 1, 3), (0, 1, 3), (0,))
        """
        if twisted and symmetric:
            raise SdsError("a twisted block gives a skew matrix, not a symmetric one")
        condition = _Condition(
            None if v is None else as_integer(v, "v"),
            source,
            None if parameters is None else Parameters.parse(str(parameters)),
            None if order is None else as_integer(order, "the order"),
            Goal.of(skew, symmetric),
            bool(twisted),
        )
        return Catalogue(self._folders, (*self._conditions, condition))

    def including(self, *folders: str | os.PathLike[str]) -> "Catalogue":
        """Return this catalogue with the ``*.jsonl`` files of further folders."""
        if not all(isinstance(folder, str | os.PathLike) for folder in folders):
            raise SdsError("a catalogue folder must be given by its path")
        paths = tuple(Path(folder).absolute() for folder in folders)
        for path in paths:
            folder_entries(path)  # A wrong path fails here, not at some later look-up.
        return Catalogue(self._folders + paths, self._conditions)

    def __len__(self) -> int:
        return len(self._entries())

    def __iter__(self) -> Iterator[DifferenceFamily]:
        return (entry.family for entry in self._entries())

    @overload
    def __getitem__(self, position: SupportsIndex) -> DifferenceFamily: ...
    @overload
    def __getitem__(self, position: slice) -> list[DifferenceFamily]: ...
    def __getitem__(
        self, position: SupportsIndex | slice
    ) -> DifferenceFamily | list[DifferenceFamily]:
        entries = self._entries()
        if isinstance(position, slice):
            return [entry.family for entry in entries[position]]
        index = as_integer(position, "a position in the catalogue")
        if not -len(entries) <= index < len(entries):
            raise IndexError(f"there is no position {index} in the {repr(self)[1:-1]}")
        return entries[index].family

    def __getattr__(self, name: str) -> "Catalogue":
        if match := _ATTRIBUTE.fullmatch(name):
            if part := self(int(match[1])):
                return part
            raise AttributeError(f"the catalogue has no family with v = {match[1]}")
        raise AttributeError(f"the catalogue has no attribute {name!r}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *{f"v{entry.v}" for entry in self._entries()}]

    def __repr__(self) -> str:
        orders = sorted(entry.v for entry in self._entries())
        if not orders:
            return "<catalogue of no families>"
        count = "1 family" if len(orders) == 1 else f"{len(orders)} families"
        span = f"= {orders[0]}" if orders[0] == orders[-1] else f"from {orders[0]} to {orders[-1]}"
        return f"<catalogue of {count} with v {span}>"

    def _entries(self) -> list[Entry]:
        named = map(Path, filter(None, os.environ.get(FOLDERS_VARIABLE, "").split(os.pathsep)))
        folders = dict.fromkeys(path.resolve() for path in (SHIPPED, *named, *self._folders))
        entries = [
            entry
            for folder in folders
            for entry in folder_entries(folder)
            if not entry.is_misprint
            and all(condition.admits(entry) for condition in self._conditions)
            and all(condition.holds(entry) for condition in self._conditions)
        ]
        # Programs count on v = order/4, so other arrays stand in only where no family has that.
        orders = {condition.order for condition in self._conditions}
        return [entry for entry in entries if 4 * entry.v in orders] or entries


known_families = Catalogue()


def misprinted_families() -> list[DifferenceFamily]:
    """Return the families that the paper misprints, as printed: none of them is valid.

    >>> [family.group.order for family in misprinted_families()]
    [331, 331, 331, 331, 43, 71]
    """
    return [entry.unchecked for entry in folder_entries(SHIPPED) if entry.is_misprint]


def order_given(family: DifferenceFamily) -> int | None:
    """Return the order of the Hadamard matrix of a valid family, or ``None`` if it gives none."""
    if family.parameters.paley_todd_copies and not family.group.has_paley_todd_set:
        return None
    return matrix_order(family.parameters)


def gives(family: DifferenceFamily, goal: Goal) -> bool:
    """Tell whether a valid family gives a Hadamard matrix of this kind, without a twisted block.

    >>> [gives(DifferenceFamily(5, [[1, 4], [0], [0], [2, 3]]), goal) for goal in Goal]
    [True, False, True]
    """
    if order_given(family) is None:
        return False
    if goal is Goal.SKEW:
        # A Paley-Todd set is skew, and is not made here since that may load Sage.
        return bool(family.parameters.paley_todd_copies) or family.skew_position is not None
    return goal is Goal.PLAIN or _fits(family, goal)


def is_twisted(family: DifferenceFamily) -> bool:
    """Tell whether a valid family gives a skew matrix by a twisted block, and in no other way."""
    return gives(family, Goal.PLAIN) and not gives(family, Goal.SKEW) and _fits(family, Goal.SKEW)


def families_for(catalogue: Catalogue, order: int, goal: Goal) -> Catalogue:
    """Return families that give a matrix of this order and kind, twisted ones if need be."""
    families = catalogue(order=order, **goal.flags)
    return families if families or goal is not Goal.SKEW else catalogue(order=order, twisted=True)


# A catalogue tests its conditions at each look-up, and finding an involution takes a while.
@lru_cache(maxsize=1024)
def _fits(family: DifferenceFamily, goal: Goal) -> bool:
    try:
        arranged(completed(family), goal)
    except MisfitError:
        return False
    return True
