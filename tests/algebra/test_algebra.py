"""The algebra layer, against brute force and known counts."""

import itertools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from sds_sage.algebra import (
    abelian_groups,
    automorphism_group,
    multiplier_subgroups,
    normaliser,
    paley_todd_set,
    subgroup_list_is_complete,
    units,
)
from sds_sage.algebra.gap_process import call_gap
from sds_sage.algebra.runtime import load_gap
from sds_sage.model import AbelianGroup, DifferenceFamily, MultiplierGroup, SdsError


def all_automorphisms(group):
    found = []
    for images in itertools.product(range(group.order), repeat=group.rank):
        try:
            found.append(group.automorphism(images))
        except SdsError:
            continue
    return found


def members(subgroup):
    return set(map(tuple, subgroup.elements.tolist()))


def normalises(permutation, subgroup):
    conjugates = permutation[subgroup.permutations[:, np.argsort(permutation)]]
    return set(map(tuple, conjugates.tolist())) <= members(subgroup)


def python_output(code):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(("v", "count"), [(2, 1), (15, 1), (72, 6), (275, 2), (343, 3), (64, 11)])
def test_number_of_abelian_groups(v, count):
    groups = abelian_groups(v)
    assert groups[0] == AbelianGroup([v])
    assert len(set(groups)) == len(groups) == count
    assert {group.order for group in groups} == {v}


@pytest.mark.parametrize("factors", [[2], [16], [4, 2], [3, 5], [6, 4], [2, 2, 2], [9, 3]], ids=str)
def test_automorphism_group_is_everything(factors):
    group = AbelianGroup(factors)
    assert members(automorphism_group(group)) == set(map(tuple, all_automorphisms(group)))


@pytest.mark.parametrize("factors", [[2], [21], [3, 5], [2, 4], [2, 6], [3, 3]], ids=str)
@pytest.mark.parametrize("odd_only", [False, True])
def test_each_orbit_partition_occurs_once_with_least_order(factors, odd_only):
    group = AbelianGroup(factors)
    automorphisms = all_automorphisms(group)

    def partition_class(orbits):
        return min(
            tuple(sorted(tuple(sorted(a[list(orbit)].tolist())) for orbit in orbits))
            for a in automorphisms
        )

    # Two generators suffice for every subgroup of these groups.
    images = [a[list(group.basis)] for a in automorphisms]
    subgroups = [MultiplierGroup(group, pair) for pair in itertools.product(images, repeat=2)]
    pairs = {(h.order, h.orbits) for h in subgroups if h.order % 2 or not odd_only}
    least = {partition_class(orbits): order for order, orbits in sorted(pairs, reverse=True)}
    listed = multiplier_subgroups(group, odd_only)
    assert subgroup_list_is_complete(group, odd_only)
    assert [h.order for h in listed] == sorted(least.values())
    assert {partition_class(h.orbits): h.order for h in listed} == least


@pytest.mark.parametrize("v", [*range(2, 41), 63, 105, 120, 243, 331, 345, 819])
def test_without_gap_a_cyclic_group_gets_what_gap_gives(v):
    def span(generators):
        return set(MultiplierGroup(v, generators))

    assert span(units.automorphism_group(v)) == span(call_gap("SDSAutomorphismGroup", [v]))
    for odd_only in (True, False):
        listed = units.multiplier_subgroups(v, odd_only)
        assert listed == call_gap("SDSMultiplierSubgroups", [v], odd_only)
    for h in listed[:3]:
        assert span(units.normaliser(v, h, 512)) == span(call_gap("SDSNormaliser", [v], h, 512))
        for index in (2, 3, 4):
            assert units.block_orbits(v, h, index) == call_gap("SDSBlockOrbits", [v], h, index)


def test_the_abelian_groups_come_in_the_order_of_gap():
    for v in [*range(2, 150), 512, 576, 900, 1296]:
        others = call_gap("SDSAbelianGroups", v)[1:]
        expected = [sorted(call_gap("AbelianInvariantsOfList", factors)) for factors in others]
        assert [list(group.factors) for group in abelian_groups(v)] == [[v], *expected]


def test_known_numbers_of_subgroups():
    assert len(multiplier_subgroups(331)) == 16  # The divisors of 330.
    assert len(multiplier_subgroups(24)) == 16  # The subspaces of GF(2)^3.


@pytest.mark.parametrize("factors", [[3, 3, 3], [7, 7, 7], [3] * 5], ids=str)
def test_multiplicative_subgroups_are_listed_and_fix_the_squares(factors):
    group = AbelianGroup(factors)
    q, squares = group.order, paley_todd_set(group)
    orders = {
        h.order
        for h in multiplier_subgroups(group, odd_only=True)
        if len(h.orbits) == 1 + (q - 1) // h.order and h.fixes(squares)
    }
    assert orders == {d for d in range(1, q, 2) if (q - 1) % d == 0}


def test_a_bounded_list_says_so_and_keeps_the_field():
    assert not subgroup_list_is_complete([3] * 4)
    subgroups = multiplier_subgroups([3] * 4)
    semiregular = {h.order for h in subgroups if len(h.orbits) == 1 + 80 / h.order}
    assert semiregular == {1, 2, 4, 5, 8, 10, 16, 20, 40, 80}


@pytest.mark.parametrize("factors", [[2], [35], [2, 4], [3, 3], [2, 2, 2], [3, 9]], ids=str)
def test_normaliser_agrees_with_brute_force(factors):
    automorphisms = all_automorphisms(AbelianGroup(factors))
    for subgroup in multiplier_subgroups(factors):
        expected = {tuple(a) for a in automorphisms if normalises(a, subgroup)}
        index = len(expected) // subgroup.with_negation.order
        assert members(normaliser(subgroup, limit=index)) == expected


@pytest.mark.parametrize("factors", [[331], [5, 5, 11], [3] * 4], ids=str)
@pytest.mark.parametrize("limit", [1, 10, 100])
def test_normaliser_keeps_to_its_limit(factors, limit):
    for subgroup in multiplier_subgroups(factors, odd_only=True):
        base, result = subgroup.with_negation, normaliser(subgroup, limit)
        assert members(base) <= members(result)
        assert result.order <= limit * base.order
        assert all(normalises(a, subgroup) for a in result.permutations)


def test_a_limited_normaliser_is_large():
    assert normaliser(MultiplierGroup([7, 7, 7])).order > 256


@pytest.mark.parametrize("factors", [[3], [331], [3, 3, 3], [7, 7, 7]], ids=str)
def test_paley_todd_set_is_a_skew_difference_set(factors):
    verdict = DifferenceFamily(factors, [paley_todd_set(factors)]).verify()
    assert verdict.valid
    assert verdict.skew


@pytest.mark.parametrize("p", [3, 7, 43, 331])
def test_the_squares_mod_a_prime_are_those_of_gap(p):
    assert list(paley_todd_set(p)) == call_gap("SDSPaleyToddSet", [p])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: paley_todd_set(13), "3 mod 4"),
        (lambda: paley_todd_set(15), "field"),
        (lambda: paley_todd_set([3, 9]), "field"),
        (lambda: paley_todd_set([3, 5]), "field"),
        (lambda: abelian_groups(0), "at least"),
        (lambda: abelian_groups(2.5), "integer"),
        (lambda: normaliser(MultiplierGroup(7), limit=0), "at least 1"),
        (lambda: normaliser([2]), "MultiplierGroup"),
        (lambda: ThreadPoolExecutor(1).submit(load_gap).result(), "main thread"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(SdsError, match=message):
        call()


def test_importing_does_not_load_sage():
    assert python_output("import sys, sds_sage.algebra; print('sage' in sys.modules)") == "False\n"


def test_a_search_in_a_cyclic_group_does_not_load_sage():
    code = "import sys, sds_sage as s; s.find_family(172, skew=True); print('sage' in sys.modules)"
    assert python_output(code) == "False\n"


def test_gaps_process_is_closed_without_a_warning():
    code = "from sds_sage.algebra.gap_process import start_gap; start_gap()"
    run = subprocess.run([sys.executable, "-X", "dev", "-c", code], capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")


def test_results_do_not_depend_on_the_session(sized):
    """Full Sage comes before or after, GAP's random state differs, and GAP prints nothing."""
    report = f"""
for factors in {sized([[2, 2, 2], [3, 3, 3, 3]], [[5, 15], [3, 3, 3], [3, 3, 3, 3]])}:
    for odd_only in (False, True):
        for h in multiplier_subgroups(factors, odd_only)[::{sized(10, 5)}]:
            print('H', h.generators, normaliser(h, 20).generators)
"""
    imports = "from sds_sage.algebra import *\n"
    sage = """
from sage.all import *
set_random_seed(7)
libgap.eval('List([1 .. 9], i -> Random(GL(3, 3)))')
assert matrix(ZZ, [[1, 2], [3, 4]]).det() == -2 and len(abelian_groups(Integer(8))) == 3
multiplier_subgroups([3, 3, 3, 3], True), multiplier_subgroups([5, 5])
"""
    first = python_output(imports + report + sage)
    assert first == python_output(imports + sage + report)
    assert {line[:2] for line in first.splitlines()} == {"H "}
