"""Any result as text, CSV, JSON or a figure."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cropfc.api.wrapping import Tabular, unwrap
from cropfc.basics.quiet import quietly
from cropfc.errors import CropfcError
from cropfc.output.formats import formatted
from cropfc.output.workbooks.results import as_workbook
from cropfc.settings.checks import argument, choice

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@quietly
def render(result: Any, format: str = "text") -> str:
    """What the command would print for this result, as "text", "csv" or "json".

    The result of `check` may also be "yaml": how the files were read, as settings.
    """
    format = argument("format", format, choice(("text", "csv", "json", "yaml")))
    if not isinstance(result, Tabular):
        raise CropfcError(f"a {type(result).__name__} is not a result that can be rendered.")
    return formatted(unwrap(result), format, result.read_as)


@quietly
def workbook(result: Any) -> bytes:
    """The bytes of an .xlsx file, with a sheet for each table and one for the notes and
    settings.
    """
    if not isinstance(result, Tabular):
        raise CropfcError(f"a {type(result).__name__} has no table.")
    return as_workbook(unwrap(result), result.read_as)


@quietly
def plot(result: Any) -> Figure:
    """A matplotlib figure for any result whose command has --plot."""
    from cropfc.output.plots.figures import figure_of

    if (figure := figure_of(unwrap(result))) is None:
        raise CropfcError(f"a {type(result).__name__} has no plot.")
    return figure
