import io
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import cropfc
from cropfc.cli.commands import main

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers, which have a core each
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or every example would compile the package anew
os.environ["CROPFC_DEBUG"] = "1"  # a fault of ours must fail the test, not become a message


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parent.parent


@pytest.fixture(scope="session")
def samples(root):
    return root / "sample_data"


@pytest.fixture(scope="session")
def shared():
    """Reference data that the project may not carry."""
    if not (folder := os.environ.get("CROPFC_TEST_DATA")):
        pytest.skip("CROPFC_TEST_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def corn(samples):
    return cropfc.read_survey(samples / "corn")


@pytest.fixture(scope="session")
def small():
    """A synthetic survey of eight fields. Tests must not change it."""
    return cropfc.simulate(seed=3, field_count=8)


@pytest.fixture
def quiet():
    """For tests that call below the public functions, which do this themselves."""
    with np.errstate(all="ignore"):
        yield


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False, lineterminator="\n")
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def book(tmp_path):
    """Writes a workbook from its tabs by name."""

    def book(tabs, name="book.xlsx"):
        with pd.ExcelWriter(path := tmp_path / name) as writer:
            for tab, table in tabs.items():
                table.to_excel(writer, sheet_name=tab, index=False)
        return path

    return book


@pytest.fixture
def run():
    """The command line, in process. `result.table()` reads its CSV."""

    def run(*arguments, input=None, status=0):
        result = CliRunner().invoke(
            main, list(map(str, arguments)), input=input, catch_exceptions=False
        )
        assert result.exit_code == status, result.stderr
        result.table = lambda: pd.read_csv(io.StringIO(result.stdout))
        return result

    return run


@pytest.fixture(scope="session")
def scored():
    """Cutoffs of a many-season simulation, each beside its true yield."""

    def scored(simulation, **settings):
        frame = cropfc.cutoffs(simulation.survey(by="season"), **settings).to_frame()
        frame = frame.astype({"season": int}).merge(
            simulation.truth, on="season", suffixes=("", "_true")
        )
        true = frame["biological_bu_true"]
        held = (frame["biological_bu_low"] < true) & (true < frame["biological_bu_high"])
        return frame.assign(error=frame["biological_bu"] / true - 1, held=held)

    return scored


@pytest.fixture(scope="session")
def yields_by_hand():
    """Each field's own yield from its plants past day 55, its weighing error, and its weight."""

    def of(made):
        units, plants = made.fields, made.plants
        square_feet = units["row_length_ft"] * units["row_width_in"] / 12
        silked = units["plants_counted"] * 43_560 / square_feet * units["plants_silked"] / 100
        age = (pd.to_datetime(plants["sample_date"]) - pd.to_datetime(plants["silk_date"])).dt.days
        weight, field = plants["dry_weight_g"], plants["field"]
        ears = weight[(age > 55) & (weight > 0)].groupby(field)
        bearing = (weight > 0)[age > 6].groupby(field).mean()
        bushels = silked.groupby(units["field"]).mean() * bearing * 0.982 / 0.845 / 453.59 / 56
        own = (
            units.groupby("field").first().assign(bu=bushels * ears.mean(), se=bushels * ears.sem())
        )
        own["weight"] = own.get("field_acres", 1.0)
        if made.areas is not None:
            acres = own["district"].map(made.areas.set_index("district")["acres"])
            own["weight"] *= acres / own.groupby("district")["weight"].transform("sum")
        return own.dropna(subset="bu")

    return of
