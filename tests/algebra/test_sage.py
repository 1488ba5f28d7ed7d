"""Sage's objects going in, and ours coming out."""

import itertools
import pickle

import pytest

import sds_sage
from sds_sage import (
    AbelianGroup,
    DifferenceFamily,
    HadamardMatrix,
    MultiplierGroup,
    Parameters,
    SdsError,
    goethals_seidel_matrix,
    known_families,
    skew_hadamard_matrix,
)
from sds_sage.algebra import paley_todd_set
from sds_sage.algebra.runtime import load_gap

PAPER = known_families(source="paper")


@pytest.fixture(scope="module")
def sage():
    """A function that evaluates an expression as a Sage session would, preparser included."""
    import sage.all

    field = sage.all.GF(27, "a")
    names = vars(sage.all) | {"sds": sds_sage, "F": field, "a": field.gen()}
    return lambda text, **more: eval(sage.all.preparse(text), names | more)


def test_all_of_sages_families_for_hadamard_matrices_convert_and_verify(sage):
    from sage.combinat.designs.difference_family import supplementary_difference_set_hadamard

    groups = []
    for v in range(2, 700):
        if supplementary_difference_set_hadamard(v, existence=True):
            family = DifferenceFamily(*supplementary_difference_set_hadamard(v, check=False))
            assert family.verify(), v
            assert family.parameters.n == v
            groups.append(family.group.factors)
            if family.group.rank > 1:
                assert goethals_seidel_matrix(family).verify().skew
    assert {(3, 3, 3, 3), (13, 13), (631,)} <= set(groups)


@pytest.mark.parametrize(
    ("text", "factors"),
    [
        ("Zmod(12)", (12,)),
        ("GF(7)", (7,)),
        ("GF(9)", (3, 3)),
        ("GF(8, 'b', impl='ntl')", (2, 2, 2)),
        ("GF(25, 'b', impl='pari_ffelt')", (5, 5)),
        ("Zmod(4)['x'].quotient(Zmod(4)['x'].gen()^2 + 1)", (4, 4)),
        ("AdditiveAbelianGroup([2, 3, 4])", (2, 3, 4)),
        ("AdditiveAbelianGroup([7])", (7,)),
        ("ZZ^2 / span([[2, 2], [0, 4]], ZZ)", (2, 4)),
        ("AbelianGroup([3, 6])", (3, 6)),
        ("GF(3)^2", (3, 3)),
        ("cartesian_product([GF(4), Zmod(3)])", (2, 2, 3)),
    ],
)
def test_coordinates_are_an_isomorphism(sage, text, factors):
    parent = sage(text)
    group = AbelianGroup(parent)
    assert group.factors == factors

    def index(x):
        return DifferenceFamily(parent, [[x]]).blocks[0][0]

    elements = list(parent)
    assert sorted(map(index, elements)) == list(range(group.order))
    for x, y in itertools.product(elements, elements[1::5]):
        total = x * y if text.startswith("Abelian") else x + y
        assert index(total) == group.add(index(x), index(y))


@pytest.mark.parametrize(
    "text",
    [
        "sds.DifferenceFamily(7, [[1, 2, 2^2]])",
        "sds.DifferenceFamily(14/2, matrix([[1, 2, 4]]))",
        "sds.DifferenceFamily(Zmod(7), [Set([1, 2, 4])])",
        "sds.DifferenceFamily(7, [{x^2 for x in GF(7) if x}])",
        "sds.DifferenceFamily(GF(7), [[1, Mod(9, 7), GF(7)(4)]])",
        "sds.DifferenceFamily(vector([7]), libgap([[1, 2, 4]]))",
        "sds.DifferenceFamily.from_orbits(GF(7), [GF(7)(2)], [[GF(7)(4)]])",
    ],
)
def test_the_ways_to_write_one_family(sage, text):
    family = sage(text)
    assert family == DifferenceFamily(7, [[1, 2, 4]])
    assert {type(x) for x in family.blocks[0]} == {int}


@pytest.mark.parametrize(
    "text",
    [
        "sds.DifferenceFamily(F, [{x^2 for x in F if x}])",
        "sds.DifferenceFamily([3, 3, 3], [[1] + [a^(2*i) for i in range(1, 13)]])",
        "sds.DifferenceFamily(F, [[GF(3)(1)] + [a^(2*i) for i in range(1, 13)]])",
        "sds.DifferenceFamily([3, 3, 3], [[vector(a^(2*i)) for i in range(13)]])",
        "sds.DifferenceFamily([3, 3, 3], [[tuple(vector(a^(2*i))) for i in range(13)]])",
        "sds.DifferenceFamily.from_orbits(F, [a^2], [[1]])",
    ],
)
def test_the_squares_of_a_field_are_the_paley_todd_set(sage, text):
    assert sage(text).blocks == (paley_todd_set([3, 3, 3]),)


def test_ring_elements_are_multipliers(sage):
    assert sage("sds.MultiplierGroup(F, [a^2])").order == 13
    assert sage("sds.MultiplierGroup(F, [GF(3)(2)])") == MultiplierGroup([3, 3, 3], [-1])
    ring = sage("cartesian_product([GF(25, 'b'), Zmod(11)])")
    assert sage("sds.MultiplierGroup(R, [R((GF(25, 'b').gen()^8, 3))])", R=ring).order == 15


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sds.DifferenceFamily(11, [[Mod(1, 7)]])", "modulo 7"),
        ("sds.DifferenceFamily(Zmod(7), [[Mod(1, 14)]])", "modulo 14"),
        ("sds.DifferenceFamily(27, [[a]])", r"\[3, 3, 3\], but the group is Z27"),
        ("sds.DifferenceFamily(F, [[5]])", "if it is an index"),
        ("sds.DifferenceFamily(AdditiveAbelianGroup([3, 3]), [[1]])", "no element"),
        ("sds.DifferenceFamily(F, [[GF(27, 'c').gen()]])", "and not in"),
        ("sds.DifferenceFamily(F, [[1, F(1)]])", "repeated"),
        ("sds.DifferenceFamily([3, 3], [[(0, 3)]])", "not an element of Z3 x Z3"),
        ("sds.DifferenceFamily(7, [[1/2]])", "must be an integer"),
        ("sds.DifferenceFamily(7, [[1.0]])", "must be an integer"),
        ("sds.DifferenceFamily(7, [ZZ])", "infinite"),
        ("sds.AbelianGroup(ZZ)", "finite abelian group"),
        ("sds.AbelianGroup(AdditiveAbelianGroup([0, 3]))", "finite abelian group"),
        ("sds.AbelianGroup(SymmetricGroup(3))", "finite abelian group"),
        ("sds.AbelianGroup(GF(2^61 - 1))", "above the limit"),
        ("sds.MultiplierGroup(7, [Mod(2, 5)])", "modulo 5"),
        ("sds.MultiplierGroup(F, [F(0)])", "not an automorphism"),
        ("sds.HadamardMatrix(matrix([[1, 3/2], [1, -1]]))", "not 1 or -1"),
        ("sds.HadamardMatrix(matrix([[1, 2^64 + 1], [1, -1]]))", "not 1 or -1"),
        ("sds.HadamardMatrix(matrix([[1, 1 + 1/2^80], [1, -1]]))", "not 1 or -1"),
    ],
)
def test_what_does_not_fit_is_refused(sage, text, cause):
    with pytest.raises(SdsError, match=cause):
        sage(text)


def test_matrices_go_to_sage_and_gap_and_back(sage):
    ours = goethals_seidel_matrix(PAPER.v7[0])
    for text in ("matrix(H)", "matrix(ZZ, H)", "H.sage_matrix()", "matrix(ZZ, libgap(H))"):
        theirs = sage(text, H=ours)
        assert theirs.base_ring() is sage("ZZ")
        assert theirs * theirs.T == 28
        assert HadamardMatrix(theirs) == ours
    assert HadamardMatrix(sage("matrix(QQ, H).sparse_matrix()", H=ours)) == ours
    assert HadamardMatrix(sage("libgap(H)", H=ours)) == ours
    residues = sage("matrix(GF(3), H)", H=ours)
    assert (residues.base_ring().order(), HadamardMatrix(residues)) == (3, ours)


def test_a_family_is_a_gap_record(sage):
    family = PAPER.v67[0]
    record = sage("libgap(X)", X=family)
    assert DifferenceFamily(record["group"], record["blocks"]) == family
    assert load_gap().SDSIsDifferenceFamily(record["group"], record["blocks"])
    assert len(load_gap().SDSOrbits(record["group"], record["subgroup"])) == 23


def test_incidence_structures_are_designs():
    family = PAPER(parameters="19;7,7,7")[0]
    assert family.incidence_structure().is_t_design(2, 19, 7, 7)
    assert goethals_seidel_matrix(family).incidence_structure().is_t_design(2, 75, 37, 18)
    with pytest.raises(SdsError, match="not a Hadamard matrix"):
        HadamardMatrix([[1] * 4] * 4).incidence_structure()


@pytest.mark.parametrize(
    ("value", "latex"),
    [
        (AbelianGroup([3, 9]), r"\mathbb{Z}_{3} \times \mathbb{Z}_{9}"),
        (MultiplierGroup(7, [2]), r"\langle 2 \rangle"),
        (Parameters(7, [3]), "(7;3;1)"),
        (DifferenceFamily.from_orbits(7, [2], [[3]]), r"\{1,2,4\}"),
        (HadamardMatrix([[1, 1], [-1, 1]]), "- & +"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_objects_typeset_and_pickle(sage, value, latex):
    assert latex in sage("latex(X)", X=value)
    assert latex in value._repr_latex_()
    assert sage("loads(dumps(X))", X=value) == value == pickle.loads(pickle.dumps(value))


def test_text_is_short_in_a_session_and_whole_in_print():
    family = PAPER.v239[0]
    assert repr(family) == "<DifferenceFamily (239;119,112,106;158) in Z239>"
    assert repr(DifferenceFamily(7, [[0, 1]])) == "<DifferenceFamily (7;2) in Z7>"
    assert sds_sage.parse(str(family)) == [family]
    matrix = goethals_seidel_matrix(PAPER.v7[0])
    assert sds_sage.parse(str(matrix)) == [matrix]
    assert matrix._repr_latex_() is None
    assert matrix._repr_png_().startswith(b"\x89PNG")


# From [1], from the catalogue, by doubling, and from Sage.
@pytest.mark.parametrize("n", [1, 2, 16, 28, 88, 36, 72])
def test_skew_matrices_pass_sages_own_check(sage, n):
    from sage.combinat.matrices.hadamard_matrix import is_hadamard_matrix

    matrix = sage(f"sds.skew_hadamard_matrix({n}, catalogue=C)", C=PAPER)
    assert (matrix.nrows(), matrix.base_ring()) == (n, sage("ZZ"))
    assert is_hadamard_matrix(matrix, normalized=True, skew=True)


def test_the_catalogue_comes_before_sage():
    plain = skew_hadamard_matrix(28, skew_normalize=False, check=False)
    assert HadamardMatrix(plain) == goethals_seidel_matrix(PAPER.v7[0])


@pytest.mark.usefixtures("short_plans")
def test_existence_follows_sages_convention(sage):
    answers = [skew_hadamard_matrix(n, True, catalogue=PAPER) for n in (1912, 36, 10, 428)]
    assert all(a is b for a, b in zip(answers, (True, True, False, sage("Unknown")), strict=True))
    for n, cause in ((10, "does not exist"), (428, "known to Sage"), (0, "positive")):
        with pytest.raises(ValueError, match=cause):
            skew_hadamard_matrix(n, catalogue=PAPER)
