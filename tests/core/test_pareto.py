"""Pareto fronts of finite sets, against their definitions."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from plslasso.core.pareto import pareto_front, supported

# Small whole numbers, so that ties, copies and collinear points are common.
candidates = st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)), max_size=15)


def objectives(points):
    return np.array(points, dtype=float).reshape(-1, 2).T


@given(candidates)
def test_the_front_is_what_nothing_dominates(points):
    undominated = {
        p
        for p in points
        if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)
    }
    expected = [points.index(p) for p in sorted(undominated)]
    assert pareto_front(*objectives(points)).tolist() == expected


@given(candidates)
def test_supported_points_are_those_that_a_scan_of_prices_finds(points):
    # Ties fall at fractions of numbers up to 7, and this grid passes between them all.
    prices = np.geomspace(0.1, 10.1, 400)
    winners = {
        min(points, key=lambda p: p[0] + price * p[1]) for price in prices if points
    }
    expected = [points.index(p) for p in sorted(winners)]
    assert supported(*objectives(points)).tolist() == expected


def test_a_dent_and_a_point_on_a_chord_are_optimal_but_never_the_only_winner():
    f1, f2 = objectives([(0, 8), (3, 7), (4, 4), (8, 0), (9, 9)])
    assert pareto_front(f1, f2).tolist() == [0, 1, 2, 3]
    assert supported(f1, f2).tolist() == [0, 3]
