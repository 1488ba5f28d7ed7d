"""Search for an orthogonal design that gives a matrix of some order, by default a skew one."""

import argparse
import itertools
import json
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from sds_sage.catalogue.designs import Sequences
from sds_sage.formats import family_to_json
from sds_sage.model import AbelianGroup, DifferenceFamily, MultiplierGroup, SdsError
from sds_sage.model.integers import prime_power_base
from sds_sage.orders.plugging import GROUP, propus_sequences
from sds_sage.search.lifting.branches import some_branches
from sds_sage.search.lifting.cosets import Quotient
from sds_sage.search.planner.forecast import obstacle
from sds_sage.search.structures.candidates import list_structures
from sds_sage.search.structures.coordinates import one_blas_thread
from sds_sage.search.structures.request import MAX_GROUP_ORDER, Request
from sds_sage.survey.joined_designs import MOST_SIGNS, propus_designs, t_matrices
from sds_sage.survey.sparse_designs import SparseDesigns

Entry = dict[str, Any]
# T-matrices of order 103, the hardest that are shipped, take a few hundred.
_MOST_TRIES = 1000


def designs(order: int, q: int, seed: int) -> Iterator[Sequences]:
    """Yield the sequences of designs for a prime q = 3 (mod 4), from one sample of each structure.

    In Z_t × GF(q), let each coset of GF(q) hold the squares or the others, or be empty or full. A
    compression is then four sequences over 1, -1, q and -q, and most solutions of its identity are
    designs as ``fields.seberry`` needs them. So no family has to be lifted from it.

    >>> next(designs(132, 11, 0))
    [[1, ...], [...], [...], [...]]
    """
    v, t = order // 4, order // 4 // q
    squares = {x * x % q for x in range(1, q)}
    subgroup = MultiplierGroup(v, [x for x in range(1, v, t) if x % q in squares])
    quotient = Quotient(subgroup.group, tuple(range(0, v, t)))
    request = Request.of(order, True, group=v, subgroup=subgroup)
    for structure in list_structures(request):
        if structure.ties or structure.paley_todd or obstacle(structure):
            continue
        branches = some_branches(structure, quotient, seed)
        for branch in map(branches.__getitem__, range(len(branches))):
            fibres = [branch.fibres[at] for at in sorted(branch.fibres)]
            rows = q - 2 * np.array([f.layout.base + f.loads[0] @ f.layout.parts for f in fibres])
            units = rows * (abs(rows) == 1)
            is_design = np.isin(abs(rows), (1, q)).all()
            if is_design and not np.einsum("bij,bj->i", units[:, quotient.sums], units)[1:].any():
                yield rows.tolist()


def _skew(order: int, seed: int, multiplier: int | None) -> Entry | None:
    for q in range(11, order, 8):
        t, rest = divmod(order, 4 * q)
        fits = not rest and t % 2 and t % q and 4 * t % (q + 1) == 0 and prime_power_base(q) == q
        if not fits:
            continue
        found = designs(order, q, seed)
        if multiplier is not None:
            found = SparseDesigns(MultiplierGroup(t, [multiplier]), q).designs(seed)
        if sequences := next(found, None):
            return {"q": q, "sequences": sequences}
    return None


def _t_matrices(order: int, seed: int) -> Entry | None:
    """Try the cyclic subgroups with few enough orbits, last those that force symmetry."""
    t = order // 4
    if order % 4 or not 2 < t <= MAX_GROUP_ORDER:
        return None
    cyclic = dict.fromkeys(MultiplierGroup(t, [x]) for x in range(1, t) if math.gcd(x, t) == 1)
    for subgroup in sorted(cyclic, key=lambda h: ((t - 1,) in h, h.order)):
        if len(subgroup.orbits) <= 2 * MOST_SIGNS and (found := _first(t_matrices(subgroup, seed))):
            return {"sequences": found}
    return None


def _symmetric(order: int, seed: int) -> Entry | None:
    """Return the design for its own order, and for a multiple the family that it gives."""
    began, (w, rest) = time.monotonic(), divmod(order, 4 * GROUP.order)
    if rest or w < 1 or (w > 1 and not (w % 2 and prime_power_base(2 * w - 1))):
        return None
    if (design := _first(propus_designs(seed))) is None:
        return None
    if w == 1:
        return {"sequences": design}
    group = AbelianGroup([*GROUP.factors, w])
    blocks = [np.flatnonzero(row < 0).tolist() for row in propus_sequences(design, 2 * w - 1)]
    reflection = MultiplierGroup(group, [[*group.basis[:-1], w - 1]])
    family = DifferenceFamily(group, blocks, reflection)
    structure = f"{family.parameters} in {group}, subgroup of order 2, tied, from a design"
    search = {"seed": seed, "seconds": round(time.monotonic() - began, 3), "threads": 1}
    return family_to_json(family) | {"search": search | {"structure": structure}}


def _first(tries: Iterator[Sequences | None]) -> Sequences | None:
    return next(filter(None, itertools.islice(tries, _MOST_TRIES)), None)


def main() -> None:
    parser = argparse.ArgumentParser("python -m sds_sage.survey.designs", description=__doc__)
    parser.add_argument("order", type=int)
    parser.add_argument("--seed", type=int, default=0)
    kinds = parser.add_mutually_exclusive_group()
    kinds.add_argument("--subgroup", type=int, metavar="H", help="a skew one that H fixes")
    kinds.add_argument("--t-matrices", action="store_true", help="T-matrices of a quarter of it")
    kinds.add_argument(
        "--symmetric", action="store_true", help="the design of order 36, or its family for 18(q+1)"
    )
    given = parser.parse_args()
    option = "" if given.subgroup is None else f" --subgroup {given.subgroup}"
    search: Callable[[int, int], Entry | None] = partial(_skew, multiplier=given.subgroup)
    if given.t_matrices:
        option, search = " --t-matrices", _t_matrices
    elif given.symmetric:
        option, search = " --symmetric", _symmetric
    try:
        with one_blas_thread():
            entry = search(given.order, given.seed)
    except SdsError as error:
        parser.error(str(error))
    if entry is None:
        parser.exit(1, f"no design found for order {given.order}; that does not rule one out\n")
    command = f"python -m sds_sage.survey.designs {given.order}{option} --seed {given.seed}"
    print(json.dumps(entry | {"command": command}))


if __name__ == "__main__":
    main()
