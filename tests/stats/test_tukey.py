"""Tukey's test against SciPy, and its letters against their definition."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cropfc.stats.tukey import Pairs, critical_range, letters, range_tail, tukey


@pytest.mark.parametrize("count", [2, 3, 12, 200])
@pytest.mark.parametrize("df", [1, 2.4, 9, 50, 149, 3000])
def test_the_studentized_range_matches_scipy(count, df):
    q = np.array([0.05, 2, 4, 6, critical_range(0.95, count, df)])
    theirs = stats.studentized_range.sf(q, count, df)
    assert range_tail(q, count, df) == pytest.approx(theirs, rel=1e-5, abs=1e-7)
    assert theirs[-1] == pytest.approx(0.05, rel=1e-5)


def test_unequal_groups_match_scipy():
    sizes = np.array([3, 5, 4, 3])
    groups = [np.random.default_rng(i).normal(i, 1, n) for i, n in enumerate(sizes)]
    means, df = np.array([each.mean() for each in groups]), sizes.sum() - 4
    variance = sum(each.var() * len(each) for each in groups) / df
    a, b = np.triu_indices(4, 1)
    se = np.sqrt(variance * (1 / sizes[a] + 1 / sizes[b]))
    pairs, theirs = (
        tukey(a, b, means[a] - means[b], se, 0 * se + df, 0.95),
        stats.tukey_hsd(*groups),
    )
    assert pairs.p == pytest.approx(theirs.pvalue[a, b])
    assert pairs.difference + pairs.margin == pytest.approx(theirs.confidence_interval().high[a, b])


def test_many_pairs_are_read_off_a_close_curve():
    means, (a, b) = np.random.default_rng(0).normal(0, 2, 150), np.triu_indices(150, 1)
    pairs = tukey(a, b, means[a] - means[b], np.ones(len(a)), np.full(len(a), 149.0), 0.95)
    exact = range_tail(np.abs(pairs.difference) * np.sqrt(2), 150, 149)
    assert pairs.p == pytest.approx(exact, rel=1e-3, abs=1e-11)


@given(st.lists(st.booleans(), min_size=21, max_size=21))
def test_each_letter_is_a_largest_set_of_means_that_do_not_differ(differ):
    a, b = np.triu_indices(7, 1)
    marks = letters(np.arange(7.0), Pairs(a, b, 2.0 * np.array(differ), np.ones(21), np.ones(21)))
    apart = set(zip(a[differ], b[differ], strict=True))
    sets = [
        frozenset(each)
        for size in range(1, 8)
        for each in itertools.combinations(range(7), size)
        if apart.isdisjoint(itertools.combinations(each, 2))
    ]
    found = [frozenset(i for i in range(7) if c in marks[i]) for c in set("".join(marks))]
    assert sorted(map(sorted, found)) == sorted(
        sorted(each) for each in sets if not any(each < other for other in sets)
    )
    assert "a" in marks[-1]
