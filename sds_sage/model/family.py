"""Difference families, and their exact check."""

import itertools
import json
import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, SupportsIndex

import numpy as np

from sds_sage.model.errors import SdsError
from sds_sage.model.group import AbelianGroup, GroupLike, Indices, as_group
from sds_sage.model.integers import as_integers, as_tuple
from sds_sage.model.limits import MAX_BLOCKS, check_limit
from sds_sage.model.multipliers import MultiplierGroup
from sds_sage.model.parameters import Parameters
from sds_sage.model.verdict import Verdict

# Bounds the memory used for counting, whatever the size of a block.
_DIFFERENCES_AT_ONCE = 2**20


@dataclass(frozen=True, init=False)
class DifferenceFamily:
    """Blocks X_1, ..., X_t in a finite abelian group, which may or may not pass ``verify``.

    They are a difference family (supplementary difference sets) when every nonzero element
    is a difference a - b, with a and b in one block, the same number lambda of times.

    ``group`` is an order, a list of factors or an ``AbelianGroup``. ``subgroup``, if given,
    must fix every block. ``provenance`` is any JSON data on where the family came from.
    Families compare by group and blocks alone.

    >>> family = DifferenceFamily(7, [[1, 2, 4], [1, 2, 4], [0]])
    >>> print(family.parameters)
    (7;3,3,1;2)
    >>> family.verify()
    Verdict(valid=True, skew=True, reason='every nonzero difference occurs 2 times')
    >>> DifferenceFamily(7, [[0, 1, 2]]).verify().reason
    'the difference 1 occurs 2 times, not 1'
    """

    group: AbelianGroup
    blocks: tuple[tuple[int, ...], ...]
    subgroup: MultiplierGroup | None = field(compare=False)
    # Kept as text, so that no caller can change it.
    _provenance_json: str = field(compare=False, repr=False)

    def __init__(
        self,
        group: GroupLike,
        blocks: Iterable[Iterable[SupportsIndex]],
        subgroup: MultiplierGroup | None = None,
        provenance: Mapping[str, Any] | None = None,
    ) -> None:
        group = as_group(group)
        given = as_tuple(blocks, "the blocks")
        if not given:
            raise SdsError("a family needs at least one block")
        check_limit("the number of blocks", len(given), MAX_BLOCKS)
        checked = tuple(_block(group, block, f"block {i}") for i, block in enumerate(given, 1))
        if subgroup is not None:
            _check_subgroup(group, checked, subgroup)
        object.__setattr__(self, "group", group)
        object.__setattr__(self, "blocks", checked)
        object.__setattr__(self, "subgroup", subgroup)
        object.__setattr__(self, "_provenance_json", _provenance_text(provenance))

    @property
    def provenance(self) -> dict[str, Any]:
        """A copy of the data on where the family came from."""
        return dict(json.loads(self._provenance_json))

    @property
    def sizes(self) -> tuple[int, ...]:
        """The sizes of the blocks."""
        return tuple(map(len, self.blocks))

    @property
    def parameters(self) -> Parameters:
        """The parameter set; an error if the sizes break the counting identity."""
        return Parameters(self.group.order, self.sizes)

    @property
    def skew_position(self) -> int | None:
        """The position from 0 of the first skew block X: the group is {0}, X and -X, disjoint.

        >>> DifferenceFamily(7, [[0], [0, 1, 3], [1, 2, 4]]).skew_position
        2
        """
        v = self.group.order
        for position, block in enumerate(self.blocks):
            if 2 * len(block) + 1 == v and set(block).isdisjoint(self.group.negate(block).tolist()):
                return position
        return None

    def difference_counts(self) -> Indices:
        """Return, for each element c, the number of pairs a, b in one block with a - b = c.

        >>> DifferenceFamily(7, [[0, 1, 2]]).difference_counts().tolist()
        [3, 2, 1, 0, 0, 1, 2]
        """
        v = self.group.order
        counts = np.zeros(v, dtype=np.int64)
        for block in filter(None, self.blocks):
            members = np.array(block, dtype=np.int64)
            step = _DIFFERENCES_AT_ONCE // len(block)
            for start in range(0, len(block), step):
                differences = self.group.subtract(members[start : start + step, None], members)
                counts += np.bincount(differences.ravel(), minlength=v)
        return counts

    def verify(self) -> Verdict:
        """Count every difference. A valid family is skew when one of its blocks is."""
        counts = self.difference_counts()[1:]
        lambda_, remainder = divmod(int(counts.sum()), len(counts))
        if remainder:
            rare, common = int(counts.argmin()), int(counts.argmax())
            return Verdict(
                False,
                False,
                f"{self._occurrences(rare + 1, counts[rare])} but "
                f"{self._occurrences(common + 1, counts[common])}; "
                f"no lambda fits the block sizes {','.join(map(str, self.sizes))}",
            )
        wrong = np.flatnonzero(counts != lambda_)
        if len(wrong):
            fault = self._occurrences(int(wrong[0]) + 1, counts[wrong[0]])
            return Verdict(False, False, f"{fault}, not {lambda_}")
        reason = f"every nonzero difference occurs {_times(lambda_)}"
        return Verdict(True, self.skew_position is not None, reason)

    def _occurrences(self, difference: int, count: int) -> str:
        return f"the difference {self.group.element_name(difference)} occurs {_times(count)}"


def as_family(family: object) -> DifferenceFamily:
    """Return the argument if it is a family, and refuse anything else."""
    if not isinstance(family, DifferenceFamily):
        raise SdsError(f"expected a DifferenceFamily, not {type(family).__name__}")
    return family


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"


def _block(group: AbelianGroup, elements: Any, name: str) -> tuple[int, ...]:
    block = sorted(as_integers(elements, name))
    if block and (block[0] < 0 or block[-1] >= group.order):
        stray = block[0] if block[0] < 0 else block[-1]
        raise SdsError(f"{name} has the element {stray}, out of the range 0..{group.order - 1}")
    if len(set(block)) < len(block):
        repeated = next(a for a, b in itertools.pairwise(block) if a == b)
        raise SdsError(f"{name} has the repeated element {group.element_name(repeated)}")
    return tuple(block)


def _check_subgroup(group: AbelianGroup, blocks: Iterable[tuple[int, ...]], subgroup: Any) -> None:
    if not isinstance(subgroup, MultiplierGroup) or subgroup.group != group:
        raise SdsError(f"the subgroup must be a MultiplierGroup of {group}")
    for number, block in enumerate(blocks, 1):
        if not subgroup.fixes(block):
            raise SdsError(f"block {number} is not a union of orbits of the subgroup")


def _provenance_text(provenance: Mapping[str, Any] | None) -> str:
    if not provenance:
        return "{}"
    try:
        return json.dumps(dict(provenance), default=operator.index, allow_nan=False)
    except (TypeError, ValueError, RecursionError) as error:
        raise SdsError(f"the provenance must be a mapping of JSON data: {error}") from None
