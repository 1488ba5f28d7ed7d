"""Canonical forms and automorphism groups of families, under ``multiplier`` and ``full``.

The ``multiplier`` moves shift any block, permute the blocks, and apply one automorphism of the
group to all blocks. The ``full`` moves also negate or complement any single block.
"""

import hashlib
import itertools
import math
import reprlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from sds_sage.equivalence.family_moves import BlockMove, FamilyMove
from sds_sage.model import AbelianGroup, DifferenceFamily, SdsError
from sds_sage.model.group import Indices
from sds_sage.model.limits import check_limit

if TYPE_CHECKING:
    from sds_sage.equivalence.family_search import BasisSearch, Leaf

__all__ = ["CanonicalFamily", "FamilyMove", "canonical_family", "family_automorphism_group"]

FAMILY_RELATIONS = ("multiplier", "full")
DIGEST_VERSION = 1
# Each of t blocks can give a few generators, and each of those permutes tv points.
_MAX_GENERATOR_SIZE = 2**22


@dataclass(frozen=True)
class CanonicalFamily:
    """The representative of a class of families. Two are equal when their digests are.

    ``digest`` is the relation, the version of the canonical form, and its SHA-256 hash.

    ``automorphisms`` is the order of the stabiliser of the family in the group of moves. Two moves
    count as one if they do the same to every list of t subsets of G. So there are
    v^t t! |Aut(G)| ``multiplier`` moves, and 2^(2t-1) times as many ``full`` ones (2^t times
    if x = -x throughout G). Their number over ``automorphisms`` is the number of ordered lists of
    blocks in the class.
    """

    digest: str
    automorphisms: int = field(compare=False)
    _source: AbelianGroup = field(compare=False, repr=False)
    _leaf: "Leaf" = field(compare=False, repr=False)

    @cached_property
    def family(self) -> DifferenceFamily:
        """The canonical family, in the group written by its invariant factors n1 | n2 | ...

        Its blocks are by descending size, and each is the least of its shifts. Under ``full`` no
        block has more than v/2 elements.
        """
        from sds_sage.equivalence.family_search import group_tables

        packed = np.frombuffer(self._leaf.form, np.uint8).reshape(len(self._leaf.positions), -1)
        blocks = [row.nonzero()[0].tolist() for row in np.unpackbits(packed, axis=1)]
        return DifferenceFamily(group_tables(self._source).standard, blocks)

    @cached_property
    def move(self) -> FamilyMove:
        """A move that carries the given family to the canonical one."""
        return _move_to_form(self._source, self._leaf)


def canonical_family(family: DifferenceFamily, by: str) -> CanonicalFamily:
    """Return the canonical form of a family, valid or not, under ``multiplier`` or ``full``.

    Two families get the same form exactly if an isomorphism of their groups and the moves of the
    relation carry one to the other. ``TimeoutError`` means undecided: the search would take more
    than 2^36 steps, where one colouring of the group by t blocks counts t·v².

    >>> canonical = canonical_family(DifferenceFamily(7, [[5], [3, 5, 6]]), "multiplier")
    >>> canonical.family.blocks, canonical.automorphisms
    (((0, 1, 3), (0,)), 3)
    >>> print(canonical.move)
    f(x) = 5x; Y1 = f(X2) + 6; Y2 = f(X1) + 3
    >>> canonical.digest
    'multiplier-1:...'
    >>> twins = DifferenceFamily(7, [[1, 2, 4], [1, 2, 4]])
    >>> opposites = DifferenceFamily(7, [[1, 2, 4], [3, 5, 6]])
    >>> [canonical_family(twins, by) == canonical_family(opposites, by) for by in FAMILY_RELATIONS]
    [False, True]
    """
    search = _search(family, by)
    factors = ",".join(map(str, search.tables.standard.factors))
    name = f"{by}-{DIGEST_VERSION}"
    content = hashlib.sha256(f"{name}:{factors}:".encode() + search.best.form)
    order = _stabiliser_order(search, by)
    return CanonicalFamily(f"{name}:{content.hexdigest()}", order, family.group, search.best)


def family_automorphism_group(family: DifferenceFamily, by: str) -> Any:
    """Return the moves that fix a family, as a libgap permutation group.

    With i and x counted from 0, the point iv + x + 1 stands for "x is in block i". Under ``full``
    the point (t + i)v + x + 1 stands for "x is not in block i". The order of the group is
    ``canonical_family(family, by).automorphisms``. t²v may be at most 2^22.

    >>> family_automorphism_group(DifferenceFamily(7, [[1, 2, 4]]), "multiplier")
    Group([ (2,5,3)(4,6,7) ])
    """
    from sds_sage.algebra.conversion import permutation_group

    search = _search(family, by)
    size = len(family.blocks) ** 2 * family.group.order
    check_limit("t²v for the automorphism group of t blocks", size, _MAX_GENERATOR_SIZE)
    moves = _stabiliser_generators(family, search)
    permutations = [_on_points(move, by == "full") for move in moves]
    return permutation_group(permutations, _stabiliser_order(search, by))


def _search(family: DifferenceFamily, by: str) -> "BasisSearch":
    if not isinstance(family, DifferenceFamily):
        raise SdsError(f"expected a DifferenceFamily, not {type(family).__name__}")
    if not isinstance(by, str) or by not in FAMILY_RELATIONS:
        raise SdsError(f"the relation must be multiplier or full, not {reprlib.repr(by)}")
    # Imported here, because it loads Numba.
    from sds_sage.equivalence.family_search import BasisSearch

    return BasisSearch(family, by == "full")


def _block_forms(leaf: "Leaf") -> list[bytes]:
    width = len(leaf.form) // len(leaf.positions)
    return [leaf.form[start : start + width] for start in range(0, len(leaf.form), width)]


def _stabiliser_order(search: "BasisSearch", by: str) -> int:
    """Multiply the symmetries of the group, those of each block, and the swaps of equal blocks."""
    variants = [4 - row.count(-1) for row in search.best.origins.tolist()]
    swaps = map(math.factorial, Counter(_block_forms(search.best)).values())
    order: int = math.prod([search.order, *search.periods.tolist(), *variants, *swaps])
    if by == "multiplier":
        return order
    # Negating all blocks is an automorphism of G; and if that is trivial, so is negating one.
    return order >> (len(variants) if search.tables.orders[0] == 2 else 1)


def _move_to_form(group: AbelianGroup, leaf: "Leaf") -> FamilyMove:
    from sds_sage.equivalence.family_search import group_tables

    tables = group_tables(group)
    names = np.argsort(tables.span(leaf.basis))
    blocks = []
    for position in leaf.positions:
        variant, s = next((n, s) for n, s in enumerate(leaf.origins[position].tolist()) if s >= 0)
        complement, negate = map(bool, divmod(variant, 2))
        shift = int(names[s if negate else tables.negation[s]])
        blocks.append(BlockMove(position, shift, negate, complement))
    images = tuple(names[list(group.basis)].tolist())
    return FamilyMove(group, tables.standard, images, tuple(blocks))


def _stabiliser_generators(family: DifferenceFamily, search: "BasisSearch") -> Iterator[FamilyMove]:
    """Yield generators. Most are another way to the least form, followed by the way back."""
    group, best = family.group, search.best
    leaves = [search.leaf(tuple(g[list(best.basis)].tolist())) for g in search.symmetries]
    for n, (first, second) in enumerate(itertools.pairwise(_block_forms(best))):
        if first == second:
            positions = list(best.positions)
            positions[n], positions[n + 1] = positions[n + 1], positions[n]
            leaves.append(best._replace(positions=positions))
    for position, row in enumerate(best.origins):
        for variant in np.flatnonzero(row >= 0)[1:]:
            origins = best.origins.copy()
            origins[position, :variant] = -1
            leaves.append(best._replace(origins=origins))
    back = _move_to_form(group, best).inverse()
    for leaf in leaves:
        yield _move_to_form(group, leaf).then(back)
    for position, block in enumerate(family.blocks):
        for period in _period_generators(group, block, int(search.periods[position])):
            blocks = (BlockMove(i, period * (i == position)) for i in range(len(family.blocks)))
            yield FamilyMove(group, group, group.basis, tuple(blocks))


def _period_generators(group: AbelianGroup, block: tuple[int, ...], count: int) -> Iterator[int]:
    """Yield generators of the group, of order ``count``, of the shifts that fix a block."""
    members = np.array(block, dtype=np.int64)
    inside = np.isin(np.arange(group.order), members)
    reached = {0}
    for x in range(group.order):
        if len(reached) == count:
            return
        if x not in reached and inside[group.add(members, x)].all():
            yield x
            coset = group.add(list(reached), x)
            while coset[0] not in reached:
                reached.update(coset.tolist())
                coset = group.add(coset, x)


def _on_points(move: FamilyMove, with_complements: bool) -> Indices:
    t, v = len(move.blocks), move.source.order
    images = np.empty((1 + with_complements, t, v), dtype=np.int64)
    for side in range(len(images)):
        for position, block in enumerate(move.blocks):
            start = ((side ^ block.complement) * t + position) * v
            images[side, block.origin] = start + move.element_map(block)
    return images.ravel()
