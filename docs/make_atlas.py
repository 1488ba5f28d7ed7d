"""Write atlas.md, atlas.csv and the pictures from the catalogue: ``python docs/make_atlas.py``."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from atlas_picture import COLOURS, picture
from atlas_rows import AGAIN, BUILT, NEW, OPEN, REPORTED, Row, rows, symmetric_rows

from sds_sage import DifferenceFamily, MultiplierGroup, known_families, write
from sds_sage.arrays import Goal
from sds_sage.arrays.builders import sequences_of
from sds_sage.arrays.twisting import core_shift
from sds_sage.catalogue.literature import as_of
from sds_sage.hadamard.families import arrangement
from sds_sage.search.planner.wording import duration

HERE = Path(__file__).parent
CHEAPEST = 20
# A target that has had less than this has had only a short try.
LONG_SECONDS = 60
NO_REPORT = "found by this program; we know of no earlier report"
HERE_AS = {AGAIN: "found", BUILT: "built by [a construction](orders.md)", REPORTED: "not built yet"}

CHECK = """\
from itertools import product
from sage.all import ZZ, block_matrix, matrix, ones_matrix

def check(moduli, H, *representatives, sigma=None, twist=None, shift=None):
    G = list(product(*map(range, moduli)))
    v, t = len(G), len(representatives)
    point = lambda x: x if isinstance(x, tuple) else (x,)
    mod = lambda x: tuple(int(a) % int(m) for a, m in zip(x, moduli))
    maps = [matrix(ZZ, [point(x) for x in point(h)]) for h in H]
    def signs(X):
        X, size = {mod(point(x)) for x in X}, -1
        while size < len(X):
            size = len(X)
            X |= {mod((matrix(ZZ, [x]) * h)[0]) for x in X for h in maps}
        return matrix(ZZ, [[-1 if mod(b - a for a, b in zip(x, y)) in X else 1 for y in G] for x in G])
    blocks = [signs(X) for X in representatives]
    image = lambda h: matrix(ZZ, v, {(G.index(mod((matrix(ZZ, [x]) * h)[0])), i): 1 for i, x in enumerate(G)}, sparse=False)
    R = image(-matrix.identity(len(moduli)))
    if sigma is not None:
        P = image(matrix(ZZ, [point(x) for x in point(sigma)]))
        A, B, C, D = (X * P for X in blocks)
        S = block_matrix([[-A, B*R, C*R, D*R], [C*R, R*D, A, -R*B],
                          [B*R, A, -R*D, R*C], [D*R, -R*C, R*B, A]])
        assert S * S.T == 4 * v and S == S.T
        return 4 * v
    if twist is not None:
        A, P = blocks[0], image(matrix(ZZ, [point(x) for x in point(twist)]))
        core = matrix(ZZ, (A + A.T) / 2)
        M = core.matrix_from_columns([G.index(mod(map(sum, zip(x, point(shift))))) for x in G])
        blocks[0] = M * M[0, 0] + (A - core) * P
        assert all(X * P == P * X for X in blocks[1:])
    assert blocks[0] + blocks[0].T == 2
    if sum(X * X.T for X in blocks) + t * ones_matrix(ZZ, v) == t * (v + 1):
        return t * (v + 1)  # the blocks of a bordered array
    assert t == 4
    A, B, C, D = blocks
    S = block_matrix([[A, B*R, C*R, D*R], [-B*R, A, D.T*R, -C.T*R],
                      [-C*R, -D.T*R, A, B.T*R], [-D*R, C.T*R, -B.T*R, A]])
    assert S * S.T == 4 * v and S + S.T == 2
    return 4 * v
"""  # noqa: E501

PAGE = """\
# Atlas

Which skew and symmetric orders and which parameter sets of [𝒫](mathematics.md#three-blocks-in-place-of-four)
this program has found, and what the open ones would cost. `python docs/make_atlas.py` writes this page
from the [catalogue](catalogue.md) and its record of [surveys](catalogue.md#surveys).
[atlas.csv](atlas.csv) has a row for every order and set.

![Found and open parameter sets and orders](atlas.png)

| | skew orders | sets of 𝒫 |
|---|---|---|
{counts}

The orders are 4v with odd 3 ≤ v < 1000, and the multiples of 8 on [our list](orders.md); the sets are
those with v < 500. "Known" follows the census [[DS2025]](references.md) for orders, and
[[DK2016]](references.md) for sets. Reports were collected up to {as_of}; those of 2026 are not peer
reviewed, and there may be more. We claim no priority. "Open" does not mean that none exists.

## Skew orders found

These are the finds beyond the census. Each is verified in exact integers when it is given out, and
`sds catalogue --order N --skew` prints its blocks and its command; for one with a [*twisted* block](matrices.md#twisted-blocks), give `--twisted`. H is the order of the multiplier
subgroup, *PT* marks a Paley–Todd block, and *tied* blocks that are [images of each other](search.md#structures). A time is that of one run.

{found_orders}

## The cheapest open orders

The [price](search.md#the-queue) is for one thread, with the memory of the survey, at its latest ranking or turn, and without twisted blocks. Beyond days it is an extrapolation.
[Long runs](long-runs.md#the-hardest-open-cases) has the cost of 892 and 404, and says how to search on a cluster.

{cheapest}

## Searched without success

The rate is the number of families that an hour of the latest work should give, and the chance is that
all the work so far would have given one. Both apply the planner's model to the work that was measured.
The rate grows as the pools do, and the time left allows for that.

{tried}

## Symmetric orders

These are the orders 4v with odd v < 1000 that the census leaves undecided; {open_symmetric} more have
neither a report nor a route. A find goes into the [propus array](matrices.md#symmetric-matrices),
and `sds catalogue --order N --symmetric` prints its blocks.

{found_symmetric}

## Sets of 𝒫 found

{found_sets}

## Families of the orders with no earlier report

In the notation of [[DK2016]](references.md), each block is the union of the orbits of H on its
representatives. For a skew order the first block is skew, or twisted by `twist`, with a core that `shift` makes skew. In a group that is not cyclic, an automorphism
is given by the images of the unit vectors. This function needs only Sage. It builds the
Goethals–Seidel array, or with `sigma` the propus array, checks that it is a skew or symmetric Hadamard matrix, and returns its
order. For a [bordered array](matrices.md#other-arrays-and-borders) it checks the identity of the blocks.

```sage
{check}```

{families}
"""  # noqa: E501


def brief(structure: str) -> str:
    """Shorten the name of a structure to its group, the order of H and its special blocks."""
    group = structure.split(" in ")[1].split(",")[0].replace(" x ", "×")
    order = re.search(r" of order (\d+)", structure)
    marks = ", PT" * ("Paley" in structure) + ", tied" * ("tied" in structure)
    marks += ", twisted" * ("types t" in structure)
    return f"{group}, H {order[1] if order else 1}{marks}"


def table(heading: str, lines: Iterable[Iterable[str]]) -> str:
    body = [f"| {' | '.join(cells)} |" for cells in lines]
    rule = "|---" * (heading.count("|") + 1) + "|"
    return "\n".join([f"| {heading} |", rule, *body]) if body else "None so far."


def on_threads(seconds: float, threads: int) -> str:
    return f"{duration(seconds)} on {threads} thread{'s' * (threads > 1)}"


def finds(first_column: str, listed: list[Row]) -> str:
    """List the finds with no earlier report, and then credit the others by their reports."""
    new = (
        [row.label, brief(search["structure"]), on_threads(search["seconds"], search["threads"])]
        for row in listed
        if row.kind == NEW and (search := row.search)
    )
    groups: dict[tuple[str, str], list[str]] = {}
    for row in listed:
        if row.kind in HERE_AS:
            key = HERE_AS[row.kind], row.earlier or "none that we know of"
            groups.setdefault(key, []).append(row.label)
    credited = ([", ".join(labels), how, by] for (how, by), labels in sorted(groups.items()))
    return "\n\n".join(
        [
            table(f"{first_column}, with no report known | structure | time", new),
            table(f"{first_column}, reported before | here | by", credited),
        ]
    )


def cheapest(orders: list[Row]) -> str:
    still_open = [row for row in orders if row.kind == OPEN]
    priced = [row for row in still_open if row.status.price is not None and row.status.structure]
    priced.sort(key=lambda row: row.status.predicted_seconds)
    by_theory = [row for row in priced if not row.status.is_guess][:CHEAPEST]
    lines = ([row.label, brief(row.status.structure), row.status.cost] for row in by_theory)
    text = table("order | best structure | price", lines)
    # Guesses are many and mostly empty, so in the table they would hide the real prices.
    if guesses := [row.label for row in priced if row.status.is_guess][:CHEAPEST]:
        text += f"\n\nOf the orders whose price is a guess, the cheapest are {', '.join(guesses)}."
    unranked = sum(not row.status.is_ranked for row in still_open)
    return text + f"\n\n{unranked} of the open orders have not been ranked." * bool(unranked)


def tried(listed: list[Row]) -> str:
    searched = [row for row in listed if row.kind in (OPEN, REPORTED) and row.status.measured]
    lines = []
    for row in (row for row in searched if row.status.seconds >= LONG_SECONDS):
        status, measured = row.status, row.status.measured
        lines.append(
            [
                row.label + (", symmetric" if row.target.goal is Goal.SYMMETRIC else ""),
                f"{brief(measured.structure)}; {measured.method}",
                on_threads(status.seconds, measured.threads),
                f"{measured.finds_per_hour:.2g}",
                f"{100 * status.chance:.2g}%" if status.chance < 0.99 else "over 99%",
                "it is empty" if status.work_left is None else duration(measured.seconds_left),
            ]
        )
    text = table("target | structure | time | rate | chance so far | median time left", lines)
    if short := len(searched) - len(lines):
        text += f"\n\n{short} more had under a minute; [atlas.csv](atlas.csv) has their figures."
    return text


def notation(family: DifferenceFamily, goal: Goal = Goal.SKEW) -> str:
    """Return a family as the paper would print it, in the array's order, and its check."""
    placed, group, twist = arrangement(family, goal), family.group, ""
    blocks = placed.family.blocks
    if placed.sigma is not None:
        images = [group.element_name(x) for x in placed.sigma[list(group.basis)].tolist()]
        sigma = images[0] if group.rank == 1 else f"({','.join(images).replace(' ', '')})"
        twist = f", sigma={sigma}"
        if goal is Goal.SKEW:
            shift = core_shift(group, sequences_of(placed.family)[0])
            twist = f", twist={sigma}, shift={group.element_name(shift)}"
    subgroup = family.subgroup
    if subgroup is None or not all(map(subgroup.fixes, blocks)):
        subgroup = MultiplierGroup(group)
    lines = str(DifferenceFamily(group, blocks, subgroup).representatives).splitlines()
    names = ", ".join(line.split(" = ")[0] for line in lines)
    multipliers = str(subgroup).replace("<", "[").replace(">", "]")
    return "\n".join([multipliers, *lines, f"check({list(group.factors)}, H, {names}{twist})"])


def families(orders: list[Row]) -> str:
    sections = [
        f"### {'Symmetric order' if row.target.goal is Goal.SYMMETRIC else 'Order'} {row.label}\n\n"
        f"{row.family.parameters} in {row.family.group}, {NO_REPORT}.\n\n"
        f"```sage\n{notation(row.family, row.target.goal)}\n```"
        for row in orders
        if row.kind == NEW
    ]
    return "\n\n".join(sections) or "The catalogue has no such order so far."


def page(sets: list[Row], orders: list[Row]) -> str:
    mirrored = symmetric_rows()
    of_orders, of_sets = (Counter(row.kind for row in listed) for listed in (orders, sets))
    return PAGE.format(
        counts="\n".join(f"| {kind} | {of_orders[kind]} | {of_sets[kind]} |" for kind in COLOURS),
        as_of=as_of(),
        found_orders=finds("order", orders),
        cheapest=cheapest(orders),
        tried=tried(orders + mirrored + sets),
        found_sets=finds("parameters", sets),
        open_symmetric=sum(row.kind == OPEN for row in mirrored),
        found_symmetric=finds("symmetric order", mirrored),
        check=CHECK,
        families=families(orders + mirrored),
    )


def data(sets: list[Row], orders: list[Row]) -> str:
    """Return every row as CSV. A time is that of the find, or else all that the target has had."""
    names = "target state earlier structure seconds threads predicted_seconds price chance"
    stream = io.StringIO()
    columns = [*names.split(), "searched", "method", "finds_per_hour", "seconds_left"]
    writer = csv.DictWriter(stream, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for row in orders + sets + symmetric_rows():
        fields = {"target": row.target.name, "state": row.kind, "earlier": row.earlier}
        if row.family or row.construction:
            fields |= row.search or {"structure": row.construction or row.family.parameters}
        elif row.status.is_ranked:
            if measured := row.status.measured:
                fields |= vars(measured) | {"searched": measured.structure}
            fields |= vars(row.status)
        writer.writerow(fields)
    return stream.getvalue()


if __name__ == "__main__":
    tables = rows()
    (HERE / "atlas.md").write_text(page(*tables), encoding="utf-8")
    (HERE / "atlas.csv").write_text(data(*tables), encoding="utf-8")
    picture(*tables).save(HERE / "atlas.png", optimize=True)
    # No find changes this picture.
    if not (path := HERE / "order-1324.png").exists():
        from sds_sage import goethals_seidel_matrix

        write(goethals_seidel_matrix(known_families(331, source="paper")[0]), path)
