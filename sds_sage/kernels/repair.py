"""How far from a difference family each single edit leaves some blocks.

With N(c) the number of times that c is a difference, adding (s = 1) or removing (s = -1) the orbit
O in the block X changes N(c) by s sum_{x in O} ([x + c in X] + [x - c in X]) + |O & (O - c)|.
N is constant on the orbits of the multipliers and -1, so one c of each such class is followed.
An edit is the number (block) * (number of orbits) + (orbit).
"""

import numpy as np

from sds_sage.kernels.compiler import Array, inlined, kernel

# The elements by orbit, where each orbit starts, x + c, x - c, and |O & (O - c)|.
Tables = tuple[Array, Array, Array, Array, Array]


@inlined
def _count_after(block: Array, orbit: int, tables: Tables, before: Array, after: Array) -> int:
    """Put N after the edit in ``after``, and return the change in the size of the block."""
    members, starts, plus, minus, overlaps = tables
    sign = 1 - 2 * block[members[starts[orbit]]]
    for c in range(len(after)):
        after[c] = before[c] + overlaps[orbit, c]
    for place in range(starts[orbit], starts[orbit + 1]):
        x = members[place]
        for c in range(len(after)):
            after[c] += sign * (block[plus[x, c]] + block[minus[x, c]])
    change: int = sign * (starts[orbit + 1] - starts[orbit])
    return change


@kernel
def edit_errors(
    blocks: Array,
    counts: Array,
    weights: Array,
    surplus: Array,
    penalty: int,
    tables: Tables,
    states: Array,
) -> Array:
    """Return the error after each state, a row of edits, and each one further edit.

    The error is (v - 1) sum N(c)^2 - (sum N(c))^2 over c != 0, which is 0 just when N is constant,
    plus ``penalty`` for each element by which a block is too large or small. It is infinite for an
    edit that the state has made already. ``weights`` are the sizes of the classes.
    """
    members, starts = tables[0], tables[1]
    orbits, differences = len(starts) - 1, weights.sum()
    errors = np.empty((len(states), len(blocks) * orbits))
    after = np.empty_like(counts)
    for row in range(len(states)):
        edited, before, excess = blocks.copy(), counts.copy(), surplus.copy()
        for edit in states[row]:
            i, orbit = divmod(edit, orbits)
            excess[i] += _count_after(edited[i], orbit, tables, before, before)
            for place in range(starts[orbit], starts[orbit + 1]):
                edited[i, members[place]] ^= 1
        misfit = np.abs(excess).sum()
        for i in range(len(blocks)):
            block = edited[i]
            for orbit in range(orbits):
                change = _count_after(block, orbit, tables, before, after)
                total = squares = 0
                for c in range(len(after)):
                    total += weights[c] * after[c]
                    squares += weights[c] * after[c] * after[c]
                wrong = misfit - abs(excess[i]) + abs(excess[i] + change)
                errors[row, i * orbits + orbit] = differences * squares - total**2 + penalty * wrong
        for edit in states[row]:
            errors[row, edit] = np.inf
    return errors
