"""Families that come from Sage or GAP, and go back in the same elements."""

import pickle

import pytest

import sds_sage
from sds_sage import AbelianGroup, DifferenceFamily, SdsError, find_family, known_families


def sages_parameters(designs, orders):
    """Each (v, k, lambda) that Sage builds with lambda up to k."""
    from sage.combinat.designs.database import DF

    for v in orders:
        for k in range(2, v):
            for lambda_ in range(1, k + 1):
                is_possible = lambda_ * (v - 1) % (k * (k - 1)) == 0 or (v, k, lambda_) in DF
                if is_possible and designs.difference_family(v, k, lambda_, existence=True) is True:
                    yield v, k, lambda_


def test_each_family_of_sages_goes_in_and_comes_back_equal(sage, sized):
    designs, groups = sage("designs"), set()
    # The short list has each construction: a database, fields, McFarland, Turyn and twin powers.
    orders = sized([7, 15, 16, 25, 27, 35, 36, 45, 49, 96, 99, 144], range(2, 201))
    for parameters in sages_parameters(designs, orders):
        group, blocks = designs.difference_family(*parameters)
        family = DifferenceFamily(group, blocks)
        back, returned = family.sage_family()
        assert back is group
        assert [set(b) for b in returned] == [set(map(group, b)) for b in blocks], parameters
        # Sage counts a block that a shift fixes, a short orbit, only in part.
        is_short = any(
            set(family.group.add(b, family.group.subtract(x, b[0])).tolist()) == set(b)
            for b in family.blocks
            for x in b[1:]
        )
        assert family.verify() or is_short, parameters
        groups.add(family.group.factors)
    assert {(7,), (5, 5), (3, 3, 3), (3, 3, 11), (3, 3, 5)} <= groups


@pytest.mark.parametrize(
    ("order", "text"),
    [
        (100, "GF(25)"),
        pytest.param(108, "GF(27)", marks=pytest.mark.long),
        pytest.param(180, "AdditiveAbelianGroup([3, 15])", marks=pytest.mark.long),
        (72, "AdditiveAbelianGroup([3, 6])"),
        (72, "cartesian_product([Zmod(3), Zmod(6)])"),
        (180, "[3, 15]"),
        (52, "13"),
    ],
)
def test_sage_accepts_what_is_found(sage, order, text):
    from sage.combinat.designs.difference_family import (
        is_difference_family,
        is_supplementary_difference_set,
    )

    given = sage(text)
    family = find_family(order, group=given, seed=1, threads=1)
    group, blocks = family.sage_family()
    assert (group is given) == (text[0] not in "[1")
    lambda_ = family.parameters.lambda_
    if text.startswith("cartesian"):
        # That check of Sage's cannot tell the zero of a product.
        differences = [a - b for block in blocks for a in block for b in block]
        assert {differences.count(x) for x in group if x != group.zero()} == {lambda_}
    else:
        assert is_supplementary_difference_set(blocks, lmbda=lambda_, G=group)
    assert DifferenceFamily(group, blocks) == family
    assert is_difference_family(*DifferenceFamily(7, [[1, 2, 4]]).sage_family())


@pytest.mark.parametrize(
    ("text", "factors"),
    [
        ("AbelianGroup([3, 6])", (3, 6)),
        ("CyclicPermutationGroup(7)", (7,)),
        ("KleinFourGroup()", (2, 2)),
        ("PermutationGroup([[('a', 'b')], [('c', 'd', 'e')]])", (2, 3)),
        ("libgap.SmallGroup(21, 2)", (3, 7)),
        ("libgap.AbelianGroup([3, 9])", (3, 9)),
        ("libgap.eval('Group((1,2,3,4), (1,3)(2,4), (5,6))')", (4, 2)),
        ("libgap.GF(9)", (3, 3)),
    ],
)
def test_other_groups_get_coordinates_by_an_isomorphism(sage, text, factors):
    parent = sage(text)
    group = AbelianGroup(parent)
    assert sorted(group.factors) == sorted(factors)
    back, singletons = DifferenceFamily(group, [[x] for x in range(group.order)]).sage_family()
    assert back is parent
    assert DifferenceFamily(parent, singletons).blocks == tuple((x,) for x in range(group.order))
    for i, (x,) in enumerate(singletons):
        for j, (y,) in enumerate(singletons):
            assert (x + y if "GF" in text else x * y) == singletons[group.add(i, j)][0]


def test_a_permutation_group_takes_multipliers(sage):
    group = sage("CyclicPermutationGroup(7)")
    g = group.gen()
    family = DifferenceFamily.from_orbits(group, [2], [[g]])
    assert family.verify()
    assert family.sage_family() == (group, [[g, g**2, g**4]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sds.AbelianGroup(libgap.SmallGroup(21, 1))", "finite abelian group"),
        ("sds.AbelianGroup(libgap.FreeGroup(1))", "finite abelian group"),
        ("sds.AbelianGroup(libgap.CyclicGroup(2^20))", "above the limit"),
        ("sds.DifferenceFamily(KleinFourGroup(), [[SymmetricGroup(5)((1, 5))]])", "not an element"),
        ("sds.DifferenceFamily(libgap.CyclicGroup(3), [[libgap.eval('(1,2)')]])", "not an element"),
        ("sds.DifferenceFamily(cartesian_product([GF(9), GF(5)]), [[(1, 5)]])", "not an element"),
        ("sds.DifferenceFamily(cartesian_product([GF(9), GF(5)]), [[(4, 1)]])", "no element"),
        ("sds.DifferenceFamily(25, [[1]]).sage_family(GF(25))", "lies in Z25"),
    ],
)
def test_what_does_not_fit_is_refused(sage, text, cause):
    with pytest.raises(SdsError, match=cause):
        sage(text)


def test_a_pickle_holds_nothing_of_sages(sage):
    family = sage("sds.DifferenceFamily(GF(9), [[1]])")
    assert pickle.dumps(family) == pickle.dumps(DifferenceFamily([3, 3], [[3]]))


@pytest.mark.parametrize("art", ["ascii_art", "unicode_art"])
def test_a_large_matrix_is_displayed_as_a_summary(sage, art):
    large = sds_sage.family_matrix(known_families(43, source="paper")[0])
    assert str(sage(f"{art}(H)", H=large)) == "<HadamardMatrix of order 172>"
    assert str(sage(f"{art}(sds.HadamardMatrix([[1, 1], [-1, 1]]))")) == "++\n-+"
    assert sage("loads(dumps(H)) == copy(H) == H", H=large)
    assert sds_sage.parse(str(large)) == [large]
