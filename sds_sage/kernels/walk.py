"""A tabu walk that collects blocks with flat difference vectors.

A block is a set of orbits, and its centred difference vector is the quadratic form

    d = constant + sum of linear[a] + sum over pairs a < b of quadratic[a, b].

With ``gain[b] = linear[b] + sum over a in the block of quadratic[a, b]``, swapping
orbit a for orbit b gives ``d - gain[a] + gain[b] - quadratic[a, b]``. The walk
minimises the norm ``sum of weights[j] * d[j]**2``. Rows are padded to whole vectors.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as unsigned

from sds_sage.kernels.compiler import Array, Lanes, Word, inlined, kernel, standalone
from sds_sage.kernels.lanes import LANES, fold, load, pair_products, store

# Nearly all flat neighbours are among the swaps whose two halves are best on their own.
_SWAPS_PER_STEP = 30
_STEPS_PER_RESTART = 2000
_TABU = 1 << 30
# A norm is first found as this many partial sums.
_PARTS = LANES // 2


class Form(NamedTuple):
    """The quadratic form and the weights of the norm, aligned to cache lines."""

    constant: Array
    linear: Array
    quadratic: Array
    weights: Array


@inlined
def _random_below(state: Array, bound: int) -> Word:
    state[0] = state[0] * unsigned(6364136223846793005) + unsigned(1442695040888963407)
    return np.int64((state[0] >> unsigned(32)) * unsigned(bound) >> unsigned(32))


@inlined
def _flip(masks: Array, row: int, orbit: int) -> None:
    masks[row, unsigned(orbit >> 3)] ^= 1 << (orbit & 7)


@inlined
def _squares(d: Lanes, form: Form, j: int) -> Lanes:
    return pair_products(d, d * load(form.weights, j))


@inlined
def _swapped(form: Form, gain: Array, d: Array, a: int, b: int, j: int, width: int) -> Lanes:
    """Lanes j onward of the difference vector once a has left and b has entered."""
    change = load(gain, b * width + j) - load(gain, a * width + j)
    return load(d, j) + change - load(form.quadratic, (a * len(gain) + b) * width + j)


@inlined
def _add_up(parts: Array, count: int, norms: Array) -> None:
    """Turn partial sums into norms, a vector of them at a time."""
    for first in range(0, count, LANES):
        at, step = first * _PARTS, LANES
        p = fold(load(parts, at), load(parts, at + step))
        q = fold(load(parts, at + 2 * step), load(parts, at + 3 * step))
        r = fold(load(parts, at + 4 * step), load(parts, at + 5 * step))
        s = fold(load(parts, at + 6 * step), load(parts, at + 7 * step))
        store(norms, first, fold(fold(p, q), fold(r, s)))


@inlined
def _flip_rows(
    form: Form, gain: Array, d: Array, a: int, b: int, seats: Array, parts: Array, width: int
) -> None:
    left, entered = a * gain.size, b * gain.size
    for x in range(len(gain)):
        row, sign = x * width, seats[0, x]
        squares = _squares(load(d, 0) - load(d, 0), form, 0)
        for j in range(0, width, LANES):
            change = load(form.quadratic, entered + row + j) - load(form.quadratic, left + row + j)
            g = load(gain, row + j) + change
            store(gain, row + j, g)
            squares += _squares(g + load(d, sign + j), form, j)
        store(parts, seats[1, x] * _PARTS, squares)


@standalone
def _score_flips(
    form: Form, gain: Array, d: Array, a: int, b: int, seats: Array, parts: Array, norms: Array
) -> None:
    """Update the gains for a swap, and find the norm after flipping each orbit alone.

    ``seats[0, x]`` locates d for an orbit outside the block and -d for one inside, and
    ``seats[1, x]`` is the place of its norm. Constant widths let the compiler unroll the rows.
    """
    width = gain.shape[1]
    if width == LANES:
        _flip_rows(form, gain, d, a, b, seats, parts, LANES)
    elif width == 2 * LANES:
        _flip_rows(form, gain, d, a, b, seats, parts, 2 * LANES)
    elif width == 3 * LANES:
        _flip_rows(form, gain, d, a, b, seats, parts, 3 * LANES)
    else:
        _flip_rows(form, gain, d, a, b, seats, parts, width)
    _add_up(parts, len(gain), norms)


@inlined
def _swap_rows(
    form: Form, gain: Array, d: Array, swaps: Array, count: int, parts: Array, width: int
) -> None:
    for i in range(count):
        a, b = swaps[i] >> 16 & 0xFFFF, swaps[i] & 0xFFFF
        squares = _squares(load(d, 0) - load(d, 0), form, 0)
        for j in range(0, width, LANES):
            squares += _squares(_swapped(form, gain, d, a, b, j, width), form, j)
        store(parts, i * _PARTS, squares)


@standalone
def _score_swaps(
    form: Form, gain: Array, d: Array, swaps: Array, count: int, parts: Array, norms: Array
) -> None:
    """Find the norm after each swap, which is given as ``a << 16 | b``."""
    width = gain.shape[1]
    if width == LANES:
        _swap_rows(form, gain, d, swaps, count, parts, LANES)
    elif width == 2 * LANES:
        _swap_rows(form, gain, d, swaps, count, parts, 2 * LANES)
    elif width == 3 * LANES:
        _swap_rows(form, gain, d, swaps, count, parts, 3 * LANES)
    else:
        _swap_rows(form, gain, d, swaps, count, parts, width)
    _add_up(parts, count, norms)


@inlined
def _shortlist(orbits: Array, first: int, last: int, norms: Array, slack: int, best: Array) -> int:
    """Write ``excess << 32 | orbit`` for the places whose norm exceeds the least by little."""
    least = np.int32(_TABU - slack - 1)
    for place in range(first, last):
        least = min(least, norms[unsigned(place)])
    count = 0
    for place in range(first, last):
        excess = norms[unsigned(place)] - least
        best[unsigned(count)] = excess << 32 | orbits[unsigned(place)]
        count += excess <= slack
    return count


@standalone
def _choose_swaps(
    orbits: Array,
    starts: Array,
    profile: Array,
    norms: Array,
    slack: int,
    halves: Array,
    swaps: Array,
) -> int:
    """List the swaps within each kind whose two halves together exceed the best by little."""
    leaving, entering, count = halves[0], halves[1], 0
    for kind in range(len(profile)):
        split = starts[kind] + profile[kind]
        outs = _shortlist(orbits, starts[kind], split, norms, slack, leaving)
        ins = _shortlist(orbits, split, starts[kind + 1], norms, slack, entering)
        for i in range(outs):
            half = leaving[i] >> 32 << 32 | (leaving[i] & 0xFFFF) << 16
            for k in range(ins):
                swaps[unsigned(count)] = half + entering[k]
                count += (half + entering[k]) >> 32 <= slack
    return count


@inlined
def _enter(form: Form, gain: Array, d: Array, b: int) -> None:
    for j in range(0, gain.shape[1], LANES):
        store(d, j, load(d, j) + load(gain, b * gain.shape[1] + j))
    for j in range(0, gain.size, LANES):
        store(gain, j, load(gain, j) + load(form.quadratic, b * gain.size + j))


@standalone
def _start(
    form: Form, gain: Array, d: Array, orbits: Array, starts: Array, profile: Array, state: Array
) -> None:
    """Draw a block of a profile. Within each kind, its orbits come first in ``orbits``."""
    for j in range(0, gain.shape[1], LANES):
        store(d, j, load(form.constant, j))
    for j in range(0, gain.size, LANES):
        store(gain, j, load(form.linear, j))
    for kind in range(len(profile)):
        for place in range(starts[kind], starts[kind] + profile[kind]):
            other = place + _random_below(state, starts[kind + 1] - place)
            orbits[other], orbits[place] = orbits[place], orbits[other]
            _enter(form, gain, d, orbits[place])


@kernel
def walk(
    form: Form,
    starts: Array,
    profiles: Array,
    threshold: int,
    steps: int,
    seed: int,
    scratch: Array,
    masks: Array,
    vectors: Array,
    norms: Array,
) -> tuple[int, int]:
    """Walk, and write out every scored neighbour whose norm is at most ``threshold``.

    Swaps stay within a kind, a range of orbits; a profile says how many of each kind a block
    has. Returns the number of blocks written and of steps taken, fewer if the output filled up.
    """
    n, width = form.linear.shape
    gain, d = scratch[:n], scratch[n:]
    state = np.full(1, seed, np.uint64)
    orbits, seats, halves = np.arange(n), np.zeros((2, n), np.int64), np.zeros((2, n + 1), np.int64)
    recent, free_at = np.zeros(8, np.int64), np.zeros(8, np.int64)
    swaps = np.zeros(n * n // 4 + n + LANES, np.int64)
    parts, scores = np.zeros(len(swaps) * _PARTS, np.int32), np.zeros(len(swaps), np.int32)
    mask = np.zeros((1, masks.shape[1]), np.uint8)
    profile = profiles[0].copy()
    found, restart, a, b = 0, 0, 0, 0
    slack = 16.0 * form.weights.max()
    for step in range(steps):
        if step >= restart:
            restart, a, b = step + _STEPS_PER_RESTART, 0, 0
            chosen = _random_below(state, len(profiles))
            for kind in range(len(profile)):
                profile[kind] = profiles[chosen, kind]
            _start(form, gain, d, orbits, starts, profile, state)
            mask[:], free_at[:] = 0, 0
            for kind in range(len(profile)):
                for place in range(starts[kind], starts[kind + 1]):
                    inside = place < starts[kind] + profile[kind]
                    seats[0, orbits[place]], seats[1, orbits[place]] = width * inside, place
                    if inside:
                        _flip(mask, 0, orbits[place])
        for j in range(0, width, LANES):
            store(d, width + j, load(d, j) - load(d, j) - load(d, j))
        _score_flips(form, gain, d, a, b, seats, parts, scores)
        for i in range(len(recent)):
            scores[unsigned(seats[1, unsigned(recent[i])])] |= _TABU * (free_at[i] > step)
        count = _choose_swaps(orbits, starts, profile, scores, int(slack), halves, swaps)
        slack = min(1e6, max(1.0, slack * (1.02 if count < _SWAPS_PER_STEP else 0.98)))
        if count == 0:
            restart = 0
            continue

        _score_swaps(form, gain, d, swaps, count, parts, scores)
        best = _TABU << 32
        for i in range(count):
            norm = scores[i] & (_TABU - 1)
            best = min(best, norm << 32 | swaps[i] & 0xFFFFFFFF)
            if norm <= threshold:
                a, b = swaps[i] >> 16 & 0xFFFF, swaps[i] & 0xFFFF
                for j in range(0, width, LANES):
                    store(vectors, found * width + j, _swapped(form, gain, d, a, b, j, width))
                for byte in range(masks.shape[1]):
                    masks[unsigned(found), byte] = mask[0, byte]
                _flip(masks, unsigned(found), a)
                _flip(masks, unsigned(found), b)
                norms[found] = norm
                found += 1
                if found == len(norms):
                    return found, step + 1

        a, b = best >> 16 & 0xFFFF, best & 0xFFFF
        for j in range(0, width, LANES):
            store(d, j, _swapped(form, gain, d, a, b, j, width))
        orbits[seats[1, a]], orbits[seats[1, b]] = b, a
        seats[0, a], seats[0, b], seats[1, a], seats[1, b] = 0, width, seats[1, b], seats[1, a]
        for i, orbit in enumerate((a, b)):
            _flip(mask, 0, orbit)
            recent[(2 * step + i) & 7] = orbit
            free_at[(2 * step + i) & 7] = step + 2 + _random_below(state, 3)
    return found, steps
