"""Building a matrix by its order: the constructions, and the routes through them."""

import inspect
import itertools
import json
import tracemalloc

import numpy as np
import pytest

from sds_sage import (
    HadamardMatrix,
    SdsError,
    family_matrix,
    hadamard_matrix,
    known_families,
    parse,
    skew_hadamard_matrix,
)
from sds_sage.algebra import sage_matrices
from sds_sage.arrays import Goal
from sds_sage.catalogue.designs import shipped_designs, shipped_symmetric_design, shipped_t_matrices
from sds_sage.hadamard import products
from sds_sage.hadamard.checks import WATCHER
from sds_sage.orders import blocks, fields, has_route, plugging
from sds_sage.orders.resolver import Resolver
from sds_sage.orders.routes import Means, Need
from sds_sage.orders.table import CONSTRUCTIONS, PRODUCTS
from sds_sage.survey.designs import designs
from sds_sage.survey.designs import main as print_design

# The search's finds grow, so tests of what is missing take the paper's families alone.
PAPER, NOTHING = known_families(source="paper"), known_families(source="nobody")


@pytest.fixture(scope="module")
def sage():
    import sage.all
    import sage.combinat.matrices.hadamard_matrix

    return sage.combinat.matrices.hadamard_matrix


def assert_hadamard(signs, order, skew=False):
    """Multiply in floating point, which is exact for such small integers."""
    h, identity = np.array(signs, dtype=float), np.eye(order)
    assert np.array_equal(abs(h), np.ones((order, order)))
    assert np.array_equal(h @ h.T, order * identity)
    assert not skew or np.array_equal(h + h.T, 2 * identity)


@pytest.mark.parametrize("q", [3, 7, 11, 19, 23, 27, 31, 43, 243, 343])
def test_the_skew_orders_q_plus_1_and_three_times_that(q):
    assert_hadamard(fields.paley_first(q), q + 1, skew=True)
    assert_hadamard(blocks.skew_triple(q), 3 * (q + 1), skew=True)


@pytest.mark.parametrize("q", [5, 9, 13, 17, 25, 29, 37, 53, 81, 125])
def test_the_orders_twice_q_plus_1(q):
    assert_hadamard(fields.paley_second(q), 2 * (q + 1))
    if q % 8 == 5:
        assert_hadamard(fields.spence(q), 2 * (q + 1), skew=True)


def test_every_williamson_quadruple_of_sages_multiplies_with_t_sequences(sized):
    lengths = [w for w in range(1, 100) if sage_matrices.williamson_sequences(w) is not None]
    assert len(lengths) > 15
    slow = sized([], [(67, 3), (107, 1)])
    for t, w in [(3, w) for w in lengths] + [(1, 23), (47, 1), *slow]:
        williamson = blocks.williamson_blocks(sage_matrices.williamson_sequences(w))
        assert_hadamard(blocks.t_product(sage_matrices.t_sequences(t), williamson), 4 * t * w)


@pytest.mark.parametrize("row", CONSTRUCTIONS + PRODUCTS, ids=lambda row: row.name)
def test_a_construction_gives_what_it_offers(row):
    """Build its first orders, with prime fields and others, and not only those that need it."""
    resolver = Resolver(NOTHING)
    for goal in row.goals:
        needs = (Need(n, goal, max(Means), resolver.route) for n in range(12, 1901, 4))
        count = 2 if row.means == Means.SAGE_MATRICES else 12
        routes = list(itertools.islice(filter(None, map(row.route, needs)), count))
        assert routes
        for route in [routes[0], *(route for route in routes[1:] if route.order < 800)]:
            entries = route.matrix(normalize=True).entries
            assert_hadamard(entries, route.order, goal is Goal.SKEW)
            assert goal is not Goal.SYMMETRIC or np.array_equal(entries, entries.T)
            assert entries[0].min() == 1
            assert goal is Goal.SKEW or entries[:, 0].min() == 1


@pytest.mark.parametrize("q", [5, 17, 25, 41])
def test_miyamotos_blocks_multiply_with_t_sequences(q):
    williamson = sage_matrices.williamson_sequences({25: 3, 41: 5}.get(q, 1))
    matrix = blocks.commuting_miyamoto_blocks(q, williamson)
    assert_hadamard(blocks.t_product(sage_matrices.t_sequences(5), matrix), 20 * q)


@pytest.mark.parametrize(
    ("order", "skew", "words"),
    [
        (2, True, "[1], doubled"),
        (20, True, "Paley I with q = 19"),
        (36, False, "Paley II with q = 17"),
        (1360, False, "Kronecker product"),
        (156, True, "Sage: "),
        (552, True, "Sage: skew difference family, doubled"),
        (996, True, "3(q+1) with q = 331"),
        (748, True, "Spence"),
        (428, False, "Cooper and Wallis"),
        (404, False, "Miyamoto"),
        (764, False, "Đoković"),
    ],
)
def test_each_kind_of_route_is_named_and_built(order, skew, words):
    route = Resolver(NOTHING).route(order, Goal.of(skew))
    assert words in str(route)
    assert_hadamard(route.build().entries, order, skew)


def test_the_quickest_means_come_first():
    assert Resolver(PAPER).route(24, Goal.SKEW).construction.endswith("in Z3, doubled")
    assert Resolver(NOTHING, most=Means.PRIME_FIELDS).route(28, Goal.SKEW) is None
    assert "q = 27" in Resolver(NOTHING).route(28, Goal.SKEW).construction


@pytest.mark.parametrize("skew", [False, True])
def test_whatever_sage_builds_has_a_route_without_the_catalogue(sage, skew):
    from sage.all import ZZ
    from sage.misc.unknown import UnknownError

    theirs, resolver = [], Resolver(NOTHING)
    for order in range(4, 2001, 4):
        try:
            function = sage.skew_hadamard_matrix if skew else sage.hadamard_matrix
            theirs += [order] * (function(ZZ(order), existence=True) is True)
        except UnknownError:
            pass
    assert len(theirs) > 350
    assert [order for order in theirs if resolver.route(order, Goal.of(skew)) is None] == []


@pytest.mark.parametrize("order", [1212, 1676, 1940, 2620, 2776, 3292, 3532])
def test_an_order_that_sage_lacks_has_a_route(order):
    assert has_route(order, Goal.PLAIN)


@pytest.mark.parametrize("step", [36, pytest.param(4, marks=pytest.mark.long)])
def test_sage_takes_our_matrices_for_normalised(sage, step):
    for order in range(4, 401 if step == 4 else 200, step):
        assert sage.is_hadamard_matrix(hadamard_matrix(order), normalized=True)


def test_a_power_of_two_is_sylvesters_matrix(sds):
    from scipy.linalg import hadamard

    for order in 1, 2, 4, 16, 256:
        assert parse(sds("matrix", order).out)[0] == hadamard(order).tolist()
    assert "Sylvester" not in sds("matrix", 16, "--skew").err


@pytest.mark.parametrize("goal", Goal)
def test_the_normal_form_keeps_the_kind_that_was_asked_for(sds, goal):
    family = '{"group": [7], "blocks": [[0, 1, 3], [1, 2, 4], [0]]}'
    for origin in "-", 56, 128:
        out = sds("matrix", origin, "--normalize", *goal.option.split(), stdin=family).out
        (matrix,) = parse(out)
        assert goal.is_met(matrix.verify())
        assert set(matrix[0]) == {1}
        assert set(matrix[1:, 0]) == {-1 if goal is Goal.SKEW else 1}
    assert family_matrix(*parse(family), normalize=True)[:, 0].min() == 1
    with pytest.raises(SdsError, match="not skew"):
        HadamardMatrix([[1, 1], [1, -1]]).normalized(skew=True)


def test_a_product_is_what_numpy_makes_and_is_not_held_whole(sds, tmp_path):
    from scipy.linalg import hadamard

    factor = parse(sds("matrix", 12).out)[0].entries
    tracemalloc.start()
    assert sds("matrix", 12 * 256, "-o", tmp_path / "h.npy").status == 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(np.load(tmp_path / "h.npy"), np.kron(hadamard(256, np.int8), factor))
    assert peak < (12 * 256) ** 2 / 2


def test_a_product_of_wrong_factors_fails_its_check():
    skew, ones = HadamardMatrix(fields.paley_first(3)), HadamardMatrix(np.ones((4, 4)))
    symmetric = HadamardMatrix(fields.paley_first_symmetric(3))
    other = HadamardMatrix(1 - 2 * np.eye(4))
    assert products.Product(symmetric, skew, skew).verify().skew
    for factors in (skew, ones), (ones, skew), (symmetric, symmetric, skew), (other, skew, skew):
        product = products.Product(*factors)
        assert not product.verify()
        assert not HadamardMatrix(product.entries).verify()


def test_a_large_order_prefers_a_product_to_paleys_matrix():
    assert "doubled" in Resolver(NOTHING).route(29568, Goal.PLAIN).construction
    assert "Paley I with q = 20011" in Resolver(NOTHING).route(20012, Goal.PLAIN).construction


def test_a_long_check_reports_its_progress():
    shares = []
    token = WATCHER.set(shares.append)
    HadamardMatrix(fields.paley_first(199)).verify()
    WATCHER.reset(token)
    assert (len(shares) > 3, shares == sorted(shares), shares[-1]) == (True, True, 1)


def test_both_functions_take_sages_arguments(sage):
    for ours in hadamard_matrix, skew_hadamard_matrix:
        theirs = inspect.signature(getattr(sage, ours.__name__)).parameters.values()
        mine = inspect.signature(ours).parameters.values()
        assert [(p.name, p.default) for p in mine if p.kind != p.KEYWORD_ONLY] == [
            (p.name, p.default) for p in theirs
        ]


def test_hadamard_matrix_follows_sages_conventions(sage):
    from sage.all import ZZ, Unknown

    for order in 1, 2, 12, 92:
        matrix = hadamard_matrix(ZZ(order))
        assert (matrix.base_ring(), matrix.nrows()) == (ZZ, order)
        assert sage.is_hadamard_matrix(matrix)
    answers = [hadamard_matrix(n, True, catalogue=PAPER) for n in (92, 10, 668)]
    assert all(a is b for a, b in zip(answers, (True, False, Unknown), strict=True))
    assert hadamard_matrix(10, existence=True, construction_name=True) is False
    assert HadamardMatrix(hadamard_matrix(12, construction_name=True)).verify()
    assert "Kotsireas" in skew_hadamard_matrix(1324, existence=True, construction_name=True)
    for bad, cause in (10, "does not exist"), (-4, "positive"), (4.0, "integer"):
        with pytest.raises(ValueError, match=cause):
            hadamard_matrix(bad)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [(np.ones((8, 8)), "failed its check"), ([[1]], "order 1, not 8")],
)
def test_a_wrong_construction_is_caught(monkeypatch, wrong, cause):
    monkeypatch.setattr(products, "doubled", lambda *_: HadamardMatrix(wrong))
    with pytest.raises(RuntimeError, match=cause):
        hadamard_matrix(8, catalogue=NOTHING)


@pytest.mark.parametrize(
    "arguments", ["--order 276 --skew", "--order 668", "92", "856 --skew", "996 --skew"]
)
def test_the_command_builds_and_credits(sds, arguments):
    status, out, err = sds("matrix", *arguments.split())
    order = int(arguments.removeprefix("--order").split()[0])
    assert (status, err.startswith(f"sds: order {order} from "), "[" in err) == (0, True, True)
    assert_hadamard(parse(out)[0].entries, order, "skew" in arguments)


def test_a_file_named_by_a_number_is_still_a_file(sds, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "92").write_text('{"group": [3], "blocks": [[1], [1], []]}')
    (tmp_path / "28").mkdir()
    assert [len(sds("matrix", name).out.splitlines()) for name in ("92", "28")] == [12, 28]


def test_each_shipped_design_gives_its_skew_matrix():
    assert list(shipped_designs()) == [1900, 2772]
    for order, design in shipped_designs().items():
        assert HadamardMatrix(fields.seberry(*design)).verify().skew
        route = Resolver(NOTHING, most=Means.PRIME_FIELDS).route(order, Goal.SKEW)
        assert len(route.build().entries) == order
        assert "Seberry" in route.due_to


def test_a_design_that_is_searched_for_gives_a_skew_matrix(sized):
    order = sized(380, 1140)
    signs = fields.seberry(next(designs(order, 19, 0)), 19).astype(float)
    assert (abs(signs) == 1).all()
    assert (signs @ signs.T == order * np.eye(order)).all()
    assert (signs + signs.T == 2 * np.eye(order)).all()


def test_the_command_for_designs_prints_one_or_rules_nothing_out(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["designs", "132"])
    print_design()
    design = json.loads(capsys.readouterr().out)
    assert HadamardMatrix(fields.seberry(design["sequences"], design["q"])).verify().skew
    monkeypatch.setattr("sys.argv", ["designs", "404"])
    with pytest.raises(SystemExit, match="1"):
        print_design()
    assert "does not rule one out" in capsys.readouterr().err


def test_a_design_that_a_subgroup_fixes_is_found(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["designs", "1716", "--subgroup", "16"])
    print_design()
    rows = np.array(json.loads(capsys.readouterr().out)["sequences"])
    assert (rows[:, 16 * np.arange(39) % 39] == rows).all()
    for part in rows * (abs(rows) == 1), rows * (abs(rows) == 11), rows:
        assert not any((part * np.roll(part, shift, axis=1)).sum() for shift in range(1, 39))


@pytest.mark.parametrize(("multiplier", "cause"), [(1, "at most 23"), (2, "odd order"), (3, "3")])
def test_a_subgroup_that_does_not_suit_a_design_is_refused(monkeypatch, capsys, multiplier, cause):
    monkeypatch.setattr("sys.argv", ["designs", "1716", "--subgroup", str(multiplier)])
    with pytest.raises(SystemExit, match="2"):
        print_design()
    assert cause in capsys.readouterr().err


def are_t_matrices(rows):
    rows = np.array(rows)
    sums = [(rows * np.roll(rows, shift, axis=1)).sum() for shift in range(1, rows.shape[1])]
    return (abs(rows).sum(axis=0) == 1).all() and not any(sums)


def test_the_shipped_t_matrices_give_their_multiples():
    assert list(shipped_t_matrices()) == [103]
    assert are_t_matrices(shipped_t_matrices()[103])
    route = Resolver(NOTHING).route(2060, Goal.PLAIN)
    assert "Schneider" in route.due_to
    assert route.matrix().order == 2060


@pytest.mark.parametrize("t", [3, 11, 43])
def test_t_matrices_are_found(monkeypatch, capsys, t):
    monkeypatch.setattr("sys.argv", ["designs", str(4 * t), "--t-matrices"])
    print_design()
    rows = json.loads(capsys.readouterr().out)["sequences"]
    assert len(rows[0]) == t
    assert are_t_matrices(rows)


@pytest.mark.parametrize("q", [5, 9, 13, 25])
def test_the_symmetric_design_gives_the_order_18_times_q_plus_1(q):
    signs = plugging.symmetric_product(shipped_symmetric_design(), q).astype(np.int64)
    assert (abs(signs) == 1).all()
    assert (signs == signs.T).all()
    assert (signs @ signs == 18 * (q + 1) * np.eye(len(signs))).all()


def test_a_symmetric_design_is_found_and_gives_a_family(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["designs", "36", "--symmetric"])
    print_design()
    assert json.loads(capsys.readouterr().out)["sequences"] == shipped_symmetric_design()
    monkeypatch.setattr("sys.argv", ["designs", "252", "--symmetric", "--seed", "1"])
    print_design()
    (family,) = parse(capsys.readouterr().out)
    assert family_matrix(family, symmetric=True).order == 252


@pytest.mark.parametrize(
    "words", ["396 --symmetric", "0 --symmetric", "-4 --t-matrices", "428 --t-matrices"]
)
def test_an_order_that_no_design_is_tried_for_is_not_ruled_out(monkeypatch, capsys, words):
    monkeypatch.setattr("sys.argv", ["designs", *words.split()])
    with pytest.raises(SystemExit, match="1"):
        print_design()
    assert "does not rule one out" in capsys.readouterr().err


def test_the_t_sequences_taken_out_of_sages_matrix_of_order_268_are_t_sequences():
    assert are_t_matrices(sage_matrices.t_sequences(67).astype(int))
