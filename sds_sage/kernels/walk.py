"""A tabu walk that collects blocks with flat difference vectors.

A block is a set of orbits, and its centred difference vector is the quadratic form

    d = constant + sum of linear[a] + sum over pairs a < b of quadratic[a, b].

With ``gain[b] = linear[b] + sum over a in the block of quadratic[a, b]``, swapping
orbit a for orbit b gives ``d - gain[a] + gain[b] - quadratic[a, b]``. The walk
minimises the norm ``sum of weights[j] * d[j]**2``. Rows are padded to whole vectors.
"""

import numpy as np
from numpy import uint64 as unsigned

from sds_sage.kernels.compiler import Array, Lanes, Word, inlined, kernel
from sds_sage.kernels.lanes import LANES, load, pair_products, store, total

# Nearly all flat neighbours are among the swaps whose two halves are best on their own.
SWAPS_PER_STEP = 32
_STEPS_PER_RESTART = 2000
_TABU = 1 << 30


@inlined
def _random_below(state: Array, bound: int) -> Word:
    state[0] = state[0] * unsigned(6364136223846793005) + unsigned(1442695040888963407)
    return np.int64((state[0] >> unsigned(32)) * unsigned(bound) >> unsigned(32))


@inlined
def _flip(mask: Array, start: int, orbit: int) -> None:
    mask[start + (orbit >> 3)] ^= 1 << (orbit & 7)


@inlined
def _swapped(d: Array, gain: Array, quadratic: Array, a: int, b: int, j: int) -> Lanes:
    """Lanes j onward of the difference vector once a has left and b has entered."""
    n, width = gain.shape
    change = load(gain, b * width + j) - load(gain, a * width + j)
    return load(d, j) + change - load(quadratic, (a * n + b) * width + j)


@inlined
def _squares(d: Lanes, weights: Array, j: int) -> Lanes:
    return pair_products(d, d * load(weights, j))


@inlined
def _enter(d: Array, gain: Array, quadratic: Array, b: int) -> None:
    for j in range(0, gain.shape[1], LANES):
        store(d, j, load(d, j) + load(gain, b * gain.shape[1] + j))
    for j in range(0, gain.size, LANES):
        store(gain, j, load(gain, j) + load(quadratic, b * gain.size + j))


@inlined
def _move_and_score(
    d: Array, gain: Array, quadratic: Array, weights: Array, a: int, b: int, signs: Array
) -> None:
    """Update the gains for a swap, and set ``signs[1, x]`` to the norm after flipping x alone.

    ``signs[0, x]`` is the position of d for an orbit outside the block, of -d for one inside.
    """
    n, width = gain.shape
    left, entered = a * gain.size, b * gain.size
    for x in range(n):
        row, sign = x * width, signs[0, x]
        g = load(gain, row) + load(quadratic, entered + row) - load(quadratic, left + row)
        store(gain, row, g)
        squares = _squares(g + load(d, sign), weights, 0)
        j = LANES
        while j < width:
            at = row + j
            g = load(gain, at) + load(quadratic, entered + at) - load(quadratic, left + at)
            store(gain, at, g)
            squares += _squares(g + load(d, sign + j), weights, j)
            j += LANES
        signs[1, x] = total(squares)


@inlined
def _shortlist(
    orbits: Array, first: int, last: int, norms: Array, margin: int, chosen: Array
) -> int:
    """Choose the places whose norm is within ``margin`` of the least; keep each one's excess."""
    least = _TABU - margin - 1
    for place in range(first, last):
        least = min(least, norms[unsigned(orbits[unsigned(place)])])
    count = 0
    for place in range(first, last):
        excess = norms[unsigned(orbits[unsigned(place)])] - least
        chosen[unsigned(count)] = excess << 32 | place
        count += excess <= margin
    return count


@kernel
def walk(
    constant: Array,
    linear: Array,
    quadratic: Array,
    weights: Array,
    kind_starts: Array,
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
    n, width = linear.shape
    gain, d = scratch[:n], scratch[n:]
    state = np.full(1, seed, np.uint64)
    # Within each kind, the orbits of the block come first.
    orbits = np.arange(n)
    flips = np.zeros((2, n), np.int64)
    flip_norms = flips[1]
    recent, free_at = np.zeros(8, np.int64), np.zeros(8, np.int64)
    leaving, entering = np.zeros(n + 1, np.int64), np.zeros(n + 1, np.int64)
    swaps = np.zeros(n * n // 4 + 2, np.int64)
    mask, written = np.zeros(masks.shape[1], np.uint8), masks.reshape(-1)
    profile, found, restart, a, b = 0, 0, 0, 0, 0
    margin = 16.0 * weights.max()
    for step in range(steps):
        if step >= restart:
            restart = step + _STEPS_PER_RESTART
            profile = _random_below(state, len(profiles))
            mask[:], flips[0], free_at[:], a, b = 0, 0, 0, 0, 0
            for j in range(0, width, LANES):
                store(d, j, load(constant, j))
            for j in range(0, gain.size, LANES):
                store(gain, j, load(linear, j))
            for kind in range(profiles.shape[1]):
                for place in range(kind_starts[kind], kind_starts[kind] + profiles[profile, kind]):
                    other = place + _random_below(state, kind_starts[kind + 1] - place)
                    orbits[other], orbits[place] = orbits[place], orbits[other]
                    _flip(mask, 0, orbits[place])
                    flips[0, orbits[place]] = width
                    _enter(d, gain, quadratic, orbits[place])
        for j in range(0, width, LANES):
            t = load(d, j)
            store(d, width + j, t - t - t)
        _move_and_score(d, gain, quadratic, weights, a, b, flips)
        for i in range(len(recent)):
            flip_norms[unsigned(recent[i])] |= _TABU * (free_at[i] > step)

        count, slack = 0, int(margin)
        for kind in range(profiles.shape[1]):
            first, last = kind_starts[kind], kind_starts[kind + 1]
            split = first + profiles[profile, kind]
            outs = _shortlist(orbits, first, split, flip_norms, slack, leaving)
            ins = _shortlist(orbits, split, last, flip_norms, slack, entering)
            for i in range(outs):
                half = leaving[i] >> 32 << 32 | (leaving[i] & 0xFFFF) << 16
                for k in range(ins):
                    swaps[unsigned(count)] = half + entering[k]
                    count += (half + entering[k]) >> 32 <= slack
        margin = min(1e6, max(1.0, margin * (1.02 if count < SWAPS_PER_STEP else 0.98)))
        if count == 0:
            restart = 0
            continue

        best = _TABU << 32
        for i in range(count):
            swap = swaps[i] & 0xFFFFFFFF
            a, b = orbits[unsigned(swap >> 16)], orbits[unsigned(swap & 0xFFFF)]
            squares = _squares(_swapped(d, gain, quadratic, a, b, 0), weights, 0)
            j = LANES
            while j < width:
                squares += _squares(_swapped(d, gain, quadratic, a, b, j), weights, j)
                j += LANES
            norm = total(squares) & (_TABU - 1)
            best = min(best, norm << 32 | swap)
            if norm <= threshold:
                for j in range(0, width, LANES):
                    store(vectors, found * width + j, _swapped(d, gain, quadratic, a, b, j))
                for j in range(len(mask)):
                    written[found * len(mask) + j] = mask[j]
                _flip(written, found * len(mask), a)
                _flip(written, found * len(mask), b)
                norms[found] = norm
                found += 1
                if found == len(norms):
                    return found, step + 1

        out, into = best >> 16 & 0xFFFF, best & 0xFFFF
        a, b = orbits[out], orbits[into]
        orbits[out], orbits[into] = b, a
        flips[0, a], flips[0, b] = 0, width
        for i, orbit in enumerate((a, b)):
            _flip(mask, 0, orbit)
            recent[(2 * step + i) & 7] = orbit
            free_at[(2 * step + i) & 7] = step + 2 + _random_below(state, 3)
        for j in range(0, width, LANES):
            store(d, j, _swapped(d, gain, quadratic, a, b, j))
    return found, steps
