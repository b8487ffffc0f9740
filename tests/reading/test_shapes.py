"""One table in many shapes. Its curve is exact, so each must give 150 and 30 days, or an error."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cropfc

DAYS = np.arange(7, 64, 7)
LONG = pd.DataFrame(
    [
        (day, f"P{i}", k * 150 / (1 + np.exp((30 - day) / 8)))
        for day in DAYS
        for i, k in enumerate((0.9, 1, 1.1))
    ],
    columns=["day", "plot", "grain"],
).round(4)
DATES = pd.Timestamp("2024-07-15") + pd.to_timedelta(LONG["day"], "D")
BY_DAY = LONG.pivot(index="plot", columns="day", values="grain")
BY_PLOT = LONG.pivot(index="day", columns="plot", values="grain")
JULY = {"origin": "2024-07-15"}


def csv(table=LONG, **how):
    return table.to_csv(**{"index": False, "lineterminator": "\n", **how})


def dated(form, shift=0):
    return csv(LONG.assign(day=(DATES - pd.DateOffset(years=shift)).dt.strftime(form)))


def summarised(label, **others):
    means = LONG.groupby("day", as_index=False)["grain"].sum().assign(**{"plot": label, **others})
    return csv(pd.concat([LONG, means]).sort_values("day", kind="stable"))


def traits(trait, value="value"):
    both = LONG.assign(height=7).melt(["day", "plot"], var_name=trait)
    return csv(both.rename(columns={"value": value}))


def wide(name):
    return csv(BY_DAY.rename(columns=name).reset_index())


def under_header(row):
    return csv().replace("\n", f"\n{row}\n", 1)


def as_r(separator):
    rows = LONG.set_axis([f'"{i + 1}"' for i in LONG.index]).assign(
        plot=lambda t: '"' + t["plot"] + '"'
    )
    return csv(rows, index=True, sep=separator, quoting=3).removeprefix(separator)


SHAPES = {
    "label once": (csv(LONG.assign(day=LONG["day"].where(LONG["plot"] == "P0"))), {}),
    "ditto": (csv(LONG.assign(day=LONG["day"].astype(str).where(LONG["plot"] == "P0", '"'))), {}),
    "totals": (summarised("Total"), {}),
    "named totals": (summarised("Day total"), {}),
    "totals marked aside": (summarised("", remark="sum"), {}),
    "an average ear": (csv(LONG.assign(look=["good", "average", "poor"] * 9)), {}),
    "states": (csv(LONG.assign(state=["ND", "SD", "NE"] * 9)), {}),
    "spanning heading": (csv(BY_PLOT.reset_index()).replace("P0,P1,P2", "grain,,"), {}),
    "spanning heading, numbered": (
        csv(BY_PLOT.reset_index()).replace("P0,P1,P2", "grain,,\n,1,2,3"),
        {},
    ),
    "two header lines": (
        "plot,Days after silking" + "," * 8 + "\n" + wide(str).removeprefix("plot"),
        {"value": "day*"},
    ),
    "LSD rows": (
        wide("day {}".format) + "".join(f"{w}{',4' * 9}\n" for w in ("LSD (0.05)", "CV", "SEm±")),
        {"value": "day*"},
    ),
    "statistics beside": (csv(BY_PLOT.assign(P_sd=3).reset_index()), {"value": "P*"}),
    "treatments as columns": (csv(BY_PLOT.reset_index()).replace("P", "T"), {"value": "T0,T1,T2"}),
    "means in Welsh": (summarised("cyfanswm").replace("P", ""), {}),
    "a total loss": (csv(LONG.assign(hail=["0", "0", "total"] * 9)), {}),
    "a lone remark": (csv(LONG.assign(note=[*[""] * 8, "average", *[""] * 18])), {}),
    "YYMMDD": (dated("%y%m%d"), {**JULY, "date_order": "ymd"}),
    "days beside dates": (csv(LONG.assign(date=DATES)), JULY),
    "unknown units": (under_header("DAA,,g DM/ear"), {}),
    "tibble": (under_header("<dbl>,<chr>,<dbl>"), {}),
    "printed": (LONG.to_string() + "\n", {}),
    "knitted": ("".join(f"## {line}\n" for line in LONG.to_string().split("\n")), {}),
    **{f"write.table {s!r}": (as_r(s), {}) for s in " \t,;"},
    **{
        f"{title} {s!r}": (f"{title}\n{csv(sep=s)}", {})
        for title in (
            "Grain by day; north, 2024",
            "a;b;c;d;e",
            "day grain trial 2024 north",
            "x|y\tz",
        )
        for s in " ,;\t"
    },
    "YYYYMMDD": (dated("%Y%m%d"), JULY),
    "YYYYDDD": (dated("%Y%j"), JULY),
    **{
        f"YYDDD {2024 - n}": (dated("%y%j", n), {"origin": f"{2024 - n}-07-15"})
        for n in (0, -2, 19, 42, 64)
    },
    "Excel serials": (csv(LONG.assign(day=LONG["day"] + 45_123)), {"origin": "2023-07-16"}),
    "origin once": (
        csv(LONG.assign(day=DATES, silked=["2024-07-15", *[""] * 26])),
        {"origin": "silked"},
    ),
    "dates under a bracket": (
        csv(LONG.assign(**{"Silked (approx)": "7/15/2024"})),
        {"cluster": "plot"},
    ),
    "by replicate": (csv(BY_PLOT.reset_index()), {"value": "P0,P1,P2"}),
    "by replicate, listed": (csv(BY_PLOT.reset_index()), {"value": ["P0", "P1", "P2"]}),
    "by bare day": (wide(str), {"value": ",".join(map(str, DAYS))}),
    "by DAA": (wide("{} DAA".format), {"value": "*DAA"}),
    "by R's names": (wide("X{}".format), {"value": "X*"}),
    "by date": (
        wide(dict(zip(DAYS, DATES.dt.strftime("grain %m/%d/%Y").unique(), strict=True))),
        {"value": "grain*", **JULY},
    ),
    **{f"long by {name}": (traits(name), {}) for name in ("trait", "variable", "name")},
    "melted replicates": (
        csv(LONG.set_axis(["day", "variable", "value"], axis=1)),
        {"value": None},
    ),
}


@pytest.mark.parametrize("name", SHAPES)
def test_shape(write, name):
    text, settings = SHAPES[name]
    result = cropfc.fit(write("t.txt", text), **{"value": "grain", **settings})
    growth = result.growth
    assert (result[0].n, growth.final.value, growth.time_50.value) == approx(
        (27, 150, 30), rel=1e-4
    )


REFUSED = {
    "YYYYMMDD": (dated("%Y%m%d"), "--origin"),
    "YYDDD": (dated("%y%j"), "--origin"),
    "traits": (traits("trait", "grain"), "--by trait"),
    "wide by replicate": (csv(BY_PLOT.reset_index()), "wide.* --value P0,P1,P2"),
    "second header": (csv() + csv(LONG[["grain", "plot", "day"]]), "second header"),
    "decimal commas": (csv().replace(".", ","), "more cells"),
    "section title": (csv() + "Hybrid B\n" + csv(header=False), "heads a section"),
    "tibble cut short": (LONG.to_string() + "\n# i 8 more rows\n", "only part"),
    "YYMMDD": (dated("%y%m%d"), "--origin"),
    "header only": ("day,grain\n", "no rows of data"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_skipping_rows_never_turns_a_refusal_into_a_misread(write, name):
    text, words = REFUSED[name]
    with pytest.raises(cropfc.CropfcError, match=words):
        cropfc.fit(write("t.txt", text), value="grain", skip_bad_rows=True)


@pytest.mark.parametrize("unit", [1 / 7, 1 / 30, 24, 1000, 1e-3, 12.5, 3.3])
def test_the_unit_of_time_changes_no_answer(unit):
    table = pd.read_csv(Path(__file__).with_name("cases") / "time-units.csv")
    fit = cropfc.fit(pd.DataFrame({"t": table["day"] * unit, "y": table["dry_g"]}))
    assert fit.growth.final.value == approx(17.72, abs=0.005)


def test_a_tables_unit_is_converted_for_a_yield(write):
    table = LONG.assign(grain=1000 * LONG["grain"]).rename(columns={"grain": "Dry weight (mg)"})
    counts = {"silked_per_acre": 18_000, "survival": 1}
    stored = write("fit.json", cropfc.render(cropfc.fit(table), "json"))
    for data in (table, stored):
        assert cropfc.worksheet(data, **counts)["dry_weight_g"].value == approx(150, rel=1e-4)
    with_counts = cropfc.worksheet(table.assign(**counts), cluster="plot")
    assert with_counts["dry_weight_g"].value == approx(150, rel=1e-4)
    with pytest.raises(cropfc.CropfcError, match="not weights of one plant"):
        cropfc.worksheet(
            LONG.rename(columns={"grain": "grain_kg_per_ha"}), value="grain_kg_per_ha", **counts
        )


def test_weather_time_on_a_table_with_its_own_origins(write):
    days = pd.date_range("2024-07-01", "2024-10-01")
    weather = pd.concat(
        pd.DataFrame({"site": site, "date": days, "tmax_c": t, "tmin_c": t})
        for site, t in (("a", 20), ("b", 25))
    )
    table = pd.concat(
        LONG.assign(day=DATES, flowered="2024-07-15", site=s, series=s * 2) for s in "ab"
    )
    given = {"value": "grain", "origin": "flowered", "by": "series", "clock": "gdd"}
    frame = cropfc.fit(table, weather=write("w.csv", weather), **given).to_frame()
    assert frame["time_50"].tolist() == approx([300, 450], rel=1e-4)


def test_a_silking_date_written_once_a_field(small):
    plants = small.plants.assign(silk_date="2025-07-10")
    expected = cropfc.fit(fields=small.fields, plants=plants).growth.final
    first = ~plants["field"].duplicated()
    once = plants.assign(**{name: plants[name].where(first) for name in ("field", "silk_date")})
    assert cropfc.fit(fields=small.fields, plants=once).growth.final == expected


def test_counts_that_are_shares_or_fractions(small):
    with pytest.raises(cropfc.CropfcError, match="looks like a share"):
        cropfc.fit(
            fields=small.fields.assign(plants_silked=0.95), plants=small.plants, skip_bad_rows=True
        )
    found = cropfc.check(fields=small.fields.assign(plants_silked=9.5), plants=small.plants)
    assert set(found.to_frame()["kind"]) == {"fractional count", "unlikely share"}


@pytest.mark.parametrize(
    "heading",
    ["1000 grain weight (g)", "Grain (g/5 plants)", "Yield (dt/ha)", "g m-2", "weight (%)"],
)
def test_other_weights_make_no_yield(heading):
    table = LONG.rename(columns={"grain": heading})
    with pytest.raises(cropfc.CropfcError, match="not weights of one plant"):
        cropfc.worksheet(table, value=heading, silked_per_acre=18_000, survival=1)
