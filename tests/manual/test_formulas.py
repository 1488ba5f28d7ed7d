"""The formulas of the walk by flips, as docs/search.md prints them."""

import numpy as np
import pytest


def terms(a):
    """r, N, A and F by their definitions."""
    v, places = len(a), np.arange(len(a))
    r = np.array([a @ np.roll(a, -s) / 4 if s else 0 for s in places])
    half = places[1 : v // 2 + 1]
    agreeing = np.array([(a[(i + half) % v] == a[(i - half) % v]).sum() for i in places])
    return r, (r[half] ** 2).sum(), agreeing, np.array([r @ np.roll(a, -i) for i in places])


@pytest.mark.parametrize("v", [7, 13, 15])
def test_a_flip_changes_the_terms_as_printed(v):
    rng, i = np.random.default_rng(v), np.arange(v)
    a = rng.choice([-1, 1], v)
    for j in rng.integers(v, size=40):
        (r, norm, agreeing, f), sign, z = terms(a), a[j], a * (i != j)
        a[j] = -sign
        new_r, new_norm, new_agreeing, new_f = terms(a)
        halfway = (i + j) * (v + 1) // 2 % v
        p = (4 * r + 1 - v / 2) * (i != 0)
        assert new_norm == norm + agreeing[j] - sign * f[j]
        assert (new_r == r - sign * (z[(j + i) % v] + z[(j - i) % v]) / 2).all()
        assert (new_agreeing == agreeing - sign * z[(2 * i - j) % v]).all()
        rest = p[(i - j) % v] + 2 * agreeing[halfway]
        assert (new_f == f + 2 * z + z[(2 * j - i) % v] - sign * rest).all()
