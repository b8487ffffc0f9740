"""Sampling dates with no year, beside flowering dates that have one."""

import pandas as pd
import pytest
from pytest import approx

import cropfc


@pytest.mark.parametrize("flowering", [["2024-05-14", "2025-05-17"], ["2023-12-10", "2024-12-12"]])
def test_each_row_takes_the_year_of_its_own_flowering(flowering):
    dated = pd.DataFrame(
        (plot, start, pd.Timestamp(start) + pd.Timedelta(days=day), mg)
        for plot, start in enumerate(flowering)
        for day, mg in ((6, 3), (12, 12), (18, 24), (24, 35), (30, 41), (36, 42), (42, 42))
    ).set_axis(["plot", "Anthesis date", "Date", "kernel_weight_mg"], axis=1)
    full, short = (
        cropfc.fit(dated.assign(Date=dated["Date"].dt.strftime(form)), by="plot", crop="wheat")
        for form in ("%Y-%m-%d", "%d %b")
    )
    assert list(short.to_frame()["time_50"]) == approx(list(full.to_frame()["time_50"]))
