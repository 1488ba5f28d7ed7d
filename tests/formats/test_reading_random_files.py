"""Random valid objects, in every form that is read, come back the same or are refused."""

import io
import json
import math
import os
import random
import warnings
from collections import Counter

import numpy as np
import pytest

from sds_sage import DifferenceFamily, HadamardMatrix, SdsError, goethals_seidel_matrix
from sds_sage.formats import read_stream, write_stream
from sds_sage.formats.common.found import is_valid

FILES = 500 if os.environ.get("SDS_LONG_TESTS") else 25
FAMILIES = [
    DifferenceFamily(group, blocks)
    for group, blocks in [
        (7, [[1, 2, 4]]),
        (11, [[1, 3, 4, 5, 9]]),
        (13, [[0, 1, 3, 9]]),
        (21, [[3, 6, 7, 12, 14]]),
        (13, [[0, 1, 4], [0, 2, 7]]),
        (10, [[0, 1, 3, 5], [0, 1, 4]]),
        (19, [[0, 1, 4], [0, 2, 9], [0, 5, 11]]),
        (11, [[0, 1, 3, 5], [0, 1, 4, 5], [0, 2, 5]]),
        (5, [[2, 3], [1, 4], [0], [0]]),
        (7, [[1, 2, 4], [1, 2, 4], [1, 2, 4], [0]]),
        (8, [[3, 6], [3, 4, 5, 7], [3, 6], [3, 4, 5, 7]]),
        (9, [[1, 8], [1, 2, 7, 8], [2, 4, 5, 7], [0, 4, 5]]),
        (11, [[0, 5, 6], [3, 5, 7, 8], [3, 5, 7, 8], [0, 1, 4, 8, 9]]),
        ([3, 3], [[0, 4, 6, 7], [1, 3, 4], [0, 1, 6, 8], [3, 7]]),
        ([2, 2, 4], [[0, 1, 2, 4, 8, 15]]),
    ]
]
# For each v, the members of a subgroup and lists of representatives.
ORBITS = {
    7: ([1, 2, 4], [[1], [3], [0]]),
    13: ([1, 3, 9], [[0, 1]]),
    19: ([1, 7, 11], [[1, 4, 5], [0, 1, 2], [0, 1, 4], [0, 1, 5]]),
}
MATRICES = [
    np.array([[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]]),
    np.array([[(-1) ** (i & j).bit_count() for j in range(8)] for i in range(8)]),
    np.array(goethals_seidel_matrix(DifferenceFamily(3, [[1], [1], []]))),
    np.array(goethals_seidel_matrix(FAMILIES[8])),
]
COMMENTS = [
    "# found on 2024-03-01 by run 17",
    "# see [3] and [5, Theorem 2]",
    "# An earlier attempt used Z_8 and a border.",
    "# TODO: try Z_23 next",
    "// checked twice",
]


def random_family(rng):
    family = rng.choice(FAMILIES)
    group, v = family.group, family.group.order
    unit = rng.choice([u for u in range(1, v) if math.gcd(u, v) == 1]) if group.rank == 1 else 1
    blocks = [group.add([unit * x % v for x in block], rng.randrange(v)) for block in family.blocks]
    return DifferenceFamily(group, rng.sample([x.tolist() for x in blocks], len(blocks)))


def random_matrix(rng):
    array = rng.choice(MATRICES)
    order = range(len(array))
    signs = np.outer(*([rng.choice([1, -1]) for _ in order] for _ in range(2)))
    return HadamardMatrix((array * signs)[rng.sample(order, len(order))])


def statement(rng, family, slip=0):
    v, lambda_ = family.group.order, family.parameters.lambda_ + slip
    sizes = ",".join(map(str, family.sizes))
    ways = [f"({v};{sizes};{lambda_})", f"{len(family.sizes)}-{{{v};{sizes};{lambda_}}}"]
    if len(family.sizes) == 1:
        # With a wrong lambda, the other ways would rightly call for several blocks.
        ways = [f"({v},{sizes},{lambda_}) difference set", *([] if slip else ways)]
    elif len(set(family.sizes)) == 1 and not slip:
        ways.append(f"({v},{family.sizes[0]},{lambda_}) difference family")
    if not slip:
        ways.append(f"v = {v}, k = {sizes}, lambda = {lambda_}")
    is_named = v in (9, 16) or rng.random() < 0.3
    return rng.choice(ways) + (f" in {family.group}" if is_named else "")


def elements(family):
    return [[family.group.element_name(x) for x in block] for block in family.blocks]


def sets(pattern, between, separator=","):
    def spelt(family):
        blocks = enumerate(elements(family))
        return between.join(pattern.format(separator.join(x), "ABCD"[i], i + 1) for i, x in blocks)

    return spelt


def signs_of(item):
    if isinstance(item, HadamardMatrix):
        return item.entries.tolist()
    return [[-1 if x in block else 1 for x in range(item.group.order)] for block in item.blocks]


def rows(pattern="{}", between="\n", separator="", around="{}", digits=False, turn=list):
    def spelt(item):
        cells = ([str(x) if digits else "+-"[x < 0] for x in row] for row in turn(signs_of(item)))
        lines = (
            pattern.format(separator.join(x), chr(97 + i % 26), i + 1) for i, x in enumerate(cells)
        )
        return around.format(between.join(lines), len(signs_of(item)[0]))

    return spelt


def transposed(signs):
    return list(zip(*signs, strict=True))


def record(family):
    blocks = [family.group.coordinates(x).tolist() for x in family.blocks]
    blocks = blocks if family.group.rank > 1 else list(map(list, family.blocks))
    return {"group": list(family.group.factors), "base_blocks": blocks}


def ours(format):
    def spelt(item):
        stream = io.BytesIO()
        write_stream([item], stream, format)
        return stream.getvalue().decode().strip()

    return spelt


# These fit in a line, so that their statement may share it.
INLINE = {
    "braces": sets("{{{}}}", ", "),
    "named": sets("{1} = {{{0}}}", ", ", ", "),
    "latex": sets(r"$X_{2} = \{{{0}\}}$", " and "),
    "nested": lambda family: "[" + sets("[{}]", ", ")(family) + "]",
}
OF_BOTH = {
    "signs": rows(),
    "spaced signs": rows(separator=" "),
    "numbers": rows(separator=" ", digits=True),
    "csv": rows(separator=",", digits=True),
    "bare labels": rows("{1} {0}"),
    "assigned": rows("{1} = [{0}]", separator=", ", digits=True),
    "numbered": rows("{2},{0}", separator=",", digits=True),
    "lists": rows("[{}]", ",\n", ",", "[{}]", digits=True),
    "pari": rows("{}", "; ", ", ", "%1 = [{}]", digits=True),
    "mathematica": rows("{{{}}}", ", ", ", ", "{{{}}}", digits=True),
    "latex array": rows("{}", " \\\\\n", " & ", "\\begin{{pmatrix}}\n{}\n\\end{{pmatrix}}", True),
    "r by rows": rows("{}", ",", ",", "matrix(c({}), ncol={}, byrow=TRUE)", digits=True),
    "r by columns": rows("{}", ",", ",", "H <- matrix(c({}), ncol={})", True, transposed),
    **{f"our {format}": ours(format) for format in ("json", "signs", "gap", "magma", "latex")},
}
OF_FAMILIES = {
    **INLINE,
    **OF_BOTH,
    "a set to a line": sets("{{{}}}", "\n"),
    "gap lists": sets("{1} := [ {0} ];", "\n", ", "),
    "lines of numbers": sets("{}", "\n", " "),
    "labelled lines": sets("Block {2}: {0}", "\n", " "),
    "words": rows(between=" "),
    "words with commas": rows(between=","),
    "after the length": rows(between=" ", around="{1} {0}"),
    "bracketed words": rows("  [{}]", around="[\n{}\n]"),
    "end to end": rows(between=""),
    "columns": rows(separator=",", digits=True, turn=transposed),
    "their json": lambda family: json.dumps(record(family)),
    "python": lambda family: repr(record(family)),
    "json signs": lambda x: json.dumps({"group": str(x.group), "sequences": rows()(x).split()}),
    "our csv": ours("csv"),
}
OF_MATRICES = {
    **OF_BOTH,
    "sage": rows("[{}]", separator=" ", digits=True),
    "zero and one": lambda matrix: rows(separator=" ", digits=True)(matrix).replace("-1", "0"),
    "flat call": rows("{}", ",", ",", "M := Matrix({1}, {1}, [{0}]);", digits=True),
    "json object": lambda matrix: json.dumps({"matrix": signs_of(matrix)}),
    "our csv": ours("csv"),
    "our hex": ours("hex"),
}


def with_statement(data, words, side, style):
    if style == "sentence":
        return (
            f"Take the {words} with {data}." if side == "before" else f"Then {data} is a {words}."
        )
    line = f"# {words}" if style == "comment" else words
    return f"{line}\n{data}" if side == "before" else f"{data}\n{line}"


def random_file(rng, parts, is_inline=False):
    """Join objects and their statements, in one manner throughout or in a mixture."""
    sides, styles = ["before", "after"], ["line", "comment", *["sentence"] * is_inline]
    if rng.random() < 0.7:
        sides, styles = [rng.choice(sides)], [rng.choice(styles)]
    pieces = []
    for data, words in parts:
        piece = [with_statement(data, words, rng.choice(sides), rng.choice(styles))]
        if rng.random() < 0.25:
            piece.insert(rng.randrange(2), rng.choice(COMMENTS))
        pieces.append("\n".join(piece))
    return rng.choice(["\n", "\n\n"]).join(pieces) + "\n"


def verdicts(content):
    """Return what `sds verify` gives its verdicts on, or None if it refuses."""
    with warnings.catch_warnings(record=True, action="always") as notes:
        try:
            items = read_stream(io.BytesIO(content), "file")
        except SdsError:
            return None
    is_doubted = any("two ways" in str(x.message) for x in notes)
    return None if is_doubted else [(x, is_valid(x)) for x in items]


def check(cases, least_share):
    outcomes = Counter()
    for text, expected in cases:
        found = verdicts(text if isinstance(text, bytes) else text.encode())
        assert found in (None, expected), text
        outcomes[found is None] += 1
    assert outcomes[False] >= least_share * outcomes.total()


def family_files(form, may_slip=False):
    rng = random.Random(form)
    for _ in range(FILES):
        families = [random_family(rng) for _ in range(rng.randint(1, 4))]
        slips = [may_slip and rng.random() < 0.4 for _ in families]
        pairs = list(zip(families, slips, strict=True))
        parts = [(OF_FAMILIES[form](x), statement(rng, x, slip)) for x, slip in pairs]
        yield random_file(rng, parts, form in INLINE), [(x, not slip) for x, slip in pairs]


def matrix_files(form):
    rng = random.Random(form)
    for _ in range(FILES):
        matrices = [random_matrix(rng) for _ in range(rng.randint(1, 3))]
        parts = [(OF_MATRICES[form](x), f"Hadamard matrix of order {x.order}") for x in matrices]
        yield random_file(rng, parts), [(x, True) for x in matrices]


def orbit_files():
    rng = random.Random(1)
    for _ in range(FILES):
        parts, families = [], []
        for v in rng.choices(list(ORBITS), k=rng.randint(1, 3)):
            members, lists = ORBITS[v]
            lists = [[x * rng.choice(members) % v for x in block] for block in lists]
            families.append(DifferenceFamily.from_orbits(v, members, lists))
            named = (f"{name} = {set(x)}" for name, x in zip("JKLM", lists, strict=False))
            parts.append((", ".join(named), f"{statement(rng, families[-1])}, H = {set(members)}"))
        yield random_file(rng, parts, is_inline=True), [(x, True) for x in families]


@pytest.mark.parametrize("form", OF_FAMILIES)
def test_families_come_back_the_same_or_are_refused(form):
    check(family_files(form), least_share=0.15)


@pytest.mark.parametrize("form", [*INLINE, "a set to a line", "signs", "words"])
def test_a_wrong_lambda_is_held_against_its_own_family(form):
    check(family_files(form, may_slip=True), least_share=0.5)


def test_representatives_come_back_as_their_orbits_or_are_refused():
    check(orbit_files(), least_share=0.5)


@pytest.mark.parametrize("form", OF_MATRICES)
def test_matrices_come_back_the_same_or_are_refused(form):
    check(matrix_files(form), least_share=0.7)


def test_arrays_saved_one_after_another_come_back_the_same():
    rng = random.Random(1)
    for _ in range(FILES):
        items = [rng.choice([random_matrix, random_family])(rng) for _ in range(3)]
        items = [x for x in items if isinstance(x, HadamardMatrix) or x.group.rank == 1]
        stream = io.BytesIO()
        for item in items:
            np.save(stream, np.array(signs_of(item), dtype=rng.choice(["i1", ">i4", "f8"])))
        assert verdicts(stream.getvalue()) == ([(x, True) for x in items] or None)
