"""Fields that lack a figure, against closed forms and least squares."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from cropfc.stats.batch import Segments
from cropfc.stats.borrowing import Trait, complete
from cropfc.stats.design import Design

pytestmark = pytest.mark.usefixtures("quiet")


def completed(own, strata=None, **more):
    strata = np.zeros(len(own), int) if strata is None else strata
    design = Design(Segments(np.array([len(own)])), strata)
    return design, complete(design, own, np.ones(len(own), bool), 0.2, **more)


def test_the_variance_with_half_missing_is_that_of_the_half_that_is_there():
    own = np.random.default_rng(1).normal(100, 20, 4000)
    own[2000:] = np.nan
    design, found = completed(own)
    weight = np.ones(4000)
    mean, influence = design.mean(found.value, weight)
    variance = design.se(influence) ** 2 + found.variance(design, weight)
    assert mean == approx(np.nanmean(own))
    assert variance == approx(np.nanvar(own) / 2000 / mean**2, rel=0.01)


def test_a_missing_field_takes_the_least_squares_line():
    rng = np.random.default_rng(2)
    day = rng.uniform(0, 30, 500)
    own = np.where(day < 25, 150 - 2 * day + rng.normal(0, 10, 500), np.nan)
    line = np.polyval(np.polyfit(day[day < 25], own[day < 25], 1), day)
    found = completed(own, traits=[Trait(day, 0.01)])[1]
    assert found.value == approx(np.where(day < 25, own, line), rel=0.002)


def test_a_field_borrows_within_its_stratum_even_if_its_trait_is_missing_too():
    strata = np.repeat([0, 1, 2], 20)
    own = np.array([40.0, 150, 160])[strata] * np.random.default_rng(3).normal(1, 0.1, 60)
    own[::2] = np.nan
    trait = Trait(np.where(strata == 0, 0.6, 1) + 0 * own, 1.0)
    found = completed(own, strata, traits=[trait])[1]
    assert found.value[::20] == approx(np.nanmean(own.reshape(3, 20), axis=1), rel=0.05)


@given(st.integers(0, 10**6), st.floats(1e-3, 1e4))
def test_good_figures_stand_and_the_unit_does_not_matter(seed, unit):
    rng = np.random.default_rng(seed)
    own, error = rng.uniform(50, 150, 9), rng.choice([0, 0.01, 0.1, 4], 9)
    own[0] = np.nan
    (design, one), (_, other) = (completed(own * each, error=error) for each in (1, unit))
    is_good = (error <= 0.01) & ~np.isnan(own)
    assert (one.value[is_good] == own[is_good]).all() and one.borrowed[0] == 1
    assert other.value == approx(one.value * unit)
    assert other.variance(design, np.ones(9)) == approx(one.variance(design, np.ones(9)))
