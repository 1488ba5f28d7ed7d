"""The kernels against plain Python."""

import itertools
import math
import random

import numpy as np
import pytest

from sds_sage import DifferenceFamily, MultiplierGroup
from sds_sage.kernels.search.images import FARTHEST, Hashing
from sds_sage.search.engine.cells import nearest_cells
from sds_sage.search.engine.joins import Join, visit_job
from sds_sage.search.engine.lists import (
    Selection,
    locate,
    run_inline,
    sorted_hashes,
    sorted_images,
    within,
)
from sds_sage.search.lifting.cosets import Quotient
from sds_sage.search.lifting.fibre import Fibre, layout_of
from sds_sage.search.planner.roles import Role
from sds_sage.search.pools.source import Source
from sds_sage.search.pools.store import Store
from sds_sage.search.structures.coordinates import coordinates_of
from sds_sage.search.structures.slot import Slot
from sds_sage.search.walks.space import space_of

SLOTS = [
    Slot(MultiplierGroup(47), 22, "x"),
    Slot(MultiplierGroup(83), 37, "x"),
    Slot(MultiplierGroup(331, [74]), 165, "k"),
    Slot(MultiplierGroup(91, [16]), 40, "x"),
    Slot(MultiplierGroup(30), 13, "s"),
    Slot(MultiplierGroup(61), 30, "k", ((11,),)),
    Slot(MultiplierGroup([5, 5], [(1, 24)]), 10, "x"),
]


def whole(slot):
    fibre = Fibre.whole(slot, coordinates_of(slot.subgroup))
    return fibre, space_of(fibre.layout)


def walk(fibre, threshold, starts=3):
    offsets = np.tile(-fibre.centre.round().astype(int), (starts, 1))
    return *space_of(fibre.layout).walk(fibre, offsets, threshold, 10**5, seed=1)[:2], offsets[:1]


@pytest.mark.parametrize("slot", SLOTS)
def test_walked_blocks_have_the_vectors_and_the_type_they_claim(slot):
    (fibre, space), group = whole(slot), slot.subgroup.group
    masks, norms, offsets = walk(fibre, 10**6)
    vectors, coordinates = space.vectors(masks, offsets), space.coordinates
    for i in random.Random(0).sample(range(len(masks)), 30):
        block = space.elements(masks[i])
        copies = [twist[block] for twist in slot.carriers]
        counts = DifferenceFamily(group, copies, slot.subgroup).difference_counts()[1:]
        counts = counts + offsets[0, 0]
        assert len(block) == slot.size
        assert (counts == vectors[i][coordinates.labels[1:]]).all()
        assert norms[i] * coordinates.unit == (counts**2).sum()
        shared = len(set(block) & set(group.negate(block)))
        assert shared == {"k": 0, "s": slot.size}.get(slot.type, shared)


def test_a_walk_keeps_only_blocks_under_its_threshold():
    assert walk(whole(SLOTS[0])[0], 12)[1].max() in (11, 12)


def test_an_aimed_walk_keeps_blocks_whose_sum_with_their_aim_is_flat():
    fibre, space = whole(SLOTS[0])
    offsets = np.random.default_rng(0).integers(-11, -8, (5, 23))
    masks, norms, counts = space.walk(fibre, offsets, 22, 10**5, seed=1)
    rows = np.repeat(np.arange(5, dtype=np.uint16), counts)
    assert counts.all()
    assert ((space.vectors(masks, offsets, rows) ** 2).sum(axis=1) == norms).all()


@pytest.mark.parametrize("block_type", "xk")
def test_a_walk_stays_in_its_fibre(block_type):
    subgroup = MultiplierGroup(65, [16])
    quotient = Quotient(subgroup.group, tuple(range(0, 65, 5)))
    layout = layout_of(Slot(subgroup, 32, block_type), coordinates_of(subgroup), quotient)
    loads = (7, 6, 9, 4, 6) if block_type == "x" else (7, 4)
    fibre = Fibre(layout, (loads,))
    blocks = map(space_of(layout).elements, walk(fibre, 10**6)[0][::50])
    compressions = {tuple(np.bincount(block % 5).tolist()) for block in blocks}
    assert compressions == {tuple((layout.base + np.array(loads) @ layout.parts).tolist())}


def test_the_enumeration_lists_each_necklace_once():
    v, k = 23, 10
    fibre, space = whole(Slot(MultiplierGroup(v), k, "x"))
    masks = np.concatenate([space.enumerate(fibre, runs, 10**6)[0] for runs in space.slices(fibre)])
    # Burnside's count for the dihedral group of prime degree.
    bracelets = (math.comb(v, k) + v * math.comb(v // 2, k // 2)) // (2 * v)
    assert len(np.unique(masks, axis=0)) == len(masks) == bracelets


def multiplier_images(v):
    labels = coordinates_of(MultiplierGroup(v)).labels
    return labels[np.arange(1, v // 2 + 1)[:, None] * np.arange(1, v // 2 + 1) % v]


def test_a_store_keeps_one_of_each_class_and_then_the_flattest():
    (fibre, space), permutations = whole(SLOTS[0]), multiplier_images(47)
    masks, norms, offsets = walk(fibre, 16, starts=8)
    vectors = space.vectors(masks, offsets)
    classes = {
        min(map(bytes, vector[permutations])): n for vector, n in zip(vectors, norms, strict=True)
    }
    negated = np.unpackbits(masks, axis=1, count=47, bitorder="little")[:, np.arange(47) * 5 % 47]
    both = np.concatenate([masks, np.packbits(negated, axis=1, bitorder="little")])
    rows = np.zeros(len(both), np.uint16)
    batch = Source.of(fibre, 47, permutations, 100).stamped(both, offsets, rows)
    store = Store(len(classes), space.mask_bytes)
    store.forget(100 * len(both))
    store.append(batch, fresh := store.see(batch), rows)
    assert 0.99 * len(classes) <= len(fresh) <= len(classes)
    store.make_room(len(classes))
    kept = (space.vectors(store.masks[: len(store)], offsets) ** 2).sum(axis=1)
    assert sorted(kept) == sorted(batch.levels[fresh])[: len(store)] != sorted(batch.levels[fresh])


@pytest.mark.parametrize("radius", [40, FARTHEST])
def test_a_sorted_list_has_every_image_near_the_centre(monkeypatch, radius):
    monkeypatch.setattr("sds_sage.search.engine.lists._ENTRIES_PER_JOB", 1)
    monkeypatch.setattr("sds_sage.search.engine.lists._PART_BITS", 12)
    (fibre, space), permutations = whole(SLOTS[0]), multiplier_images(47)
    masks, _, offsets = walk(fibre, 18)
    masks = masks[:2000]
    low, high, key = np.random.default_rng(0).integers(2**32, size=(3, 23))
    hashing = Hashing(permutations, low, high, np.array([1, 5, 6]), key[:3], 255)
    rows, centre = np.zeros(len(masks), np.uint16), np.ones(23, np.int64)
    choice = within(centre, np.ones(23, np.int64), radius)
    selection = Selection(space.counting(offsets), masks, rows, hashing, choice)
    images = space.vectors(masks, offsets)[:, permutations].astype(np.int64)
    near = images[((4 * images[..., hashing.keys] - 1) ** 2).sum(axis=2) <= radius]
    expected = np.array([near[:, hashing.keys] @ key[:3] % 256, near @ low, near @ high]) % 2**32
    starts, occupied, hashes = sorted_images(selection, 8, len(near), len(near), run_inline)
    entries = np.vstack([np.repeat(np.arange(256), np.diff(starts)), hashes[:, : starts[-1]]])
    assert sorted(entries.T.tolist()) == sorted(expected.T.tolist())
    assert occupied.tolist() == sorted(set(expected[0].tolist()))
    (place,) = locate(selection, {tuple(expected[1:, -1].tolist())}, run_inline).values()
    assert (images[place] == near[-1]).all()


@pytest.mark.parametrize("roles", [(3,), (1, 3), (1, 2, 3), (0, 1, 2, 3)])
@pytest.mark.parametrize("bits", [0, 3])
def test_a_join_over_every_cell_finds_what_brute_force_finds(roles, bits):
    rng, size = np.random.default_rng(len(roles)), 180 if len(roles) < 3 else 16
    bits *= len(roles) > 1
    weights = rng.integers(2**32, size=(3, 3))
    vectors = {Role(role): rng.integers(-1, 2, (size, 3)) for role in roles}
    hashes = {role: weights @ rows.T % 2**32 for role, rows in vectors.items()}
    lists = {role: sorted_hashes(h[0], h[1:], bits, run_inline) for role, h in hashes.items()}
    joined = Join.of(lists, (weights.sum(axis=1) % 2**32).tolist(), bits, 0, 10)
    hits = visit_job(np.zeros(1, np.uint8), joined, np.arange(2**bits), 10**5)[0]
    expected = [
        [hashes[role][1:, i].tolist() for role, i in zip(roles, ids, strict=True)]
        for ids in itertools.product(range(size), repeat=len(roles))
        if (sum(vectors[role][i] for role, i in zip(roles, ids, strict=True)) == 1).all()
    ]
    assert expected
    assert sorted(hits[:, roles].tolist()) == sorted(expected)


def test_the_nearest_cells_come_first():
    centre, weights = np.array([1, -2, 7, 0]), 100 ** np.arange(4)
    keys, distances = nearest_cells(weights, centre, 300)
    points = np.array(list(itertools.product(range(-5, 8), repeat=4)))
    everywhere = dict(zip(points @ weights, ((4 * points - centre) ** 2).sum(axis=1), strict=True))
    assert [everywhere[key] for key in keys] == list(distances) == sorted(everywhere.values())[:300]


def test_a_cell_met_in_parts_has_the_hits_of_one_filter(monkeypatch):
    monkeypatch.setattr("sds_sage.search.planner.costs._LEAST_PARTED_PAIRS", 1)
    rng, stop = np.random.default_rng(0), np.zeros(1, np.uint8)
    weights = rng.integers(2**32, size=(3, 10))
    hashes = {role: weights @ rng.integers(-2, 3, (10, 400)) % 2**32 for role in Role}
    lists = {role: sorted_hashes(h[0], h[1:], 2, run_inline) for role, h in hashes.items()}
    totals = (weights.sum(axis=1) % 2**32).tolist()
    joins = [Join.of(lists, totals, 2, 0, 10**9, lossless) for lossless in (True, False)]
    whole, parted = (sorted(visit_job(stop, j, np.arange(4), 10**4)[0].tolist()) for j in joins)
    assert joins[1].stream_pairs
    assert len(whole) > 10
    assert parted == whole
