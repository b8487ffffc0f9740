"""The columns that --compute works out from others."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import CropfcError, suggestion
from cropfc.files.names import find
from cropfc.files.number_columns import Notation, read_figures
from cropfc.files.numbers import LARGEST
from cropfc.files.reader import Reader
from cropfc.files.table import Cells
from cropfc.reading.meaning.schema import COMPUTED, CONSTANT
from cropfc.settings.formula import Formula, parse_formula


def add_computed(readers: Sequence[Reader]) -> None:
    """Give each formula's column to the first of these tables that has all its operands."""
    waiting = {name: parse_formula(text) for name, text in readers[0].settings.compute.items()}
    while waiting:
        ready = [
            (name, reader)
            for name, formula in waiting.items()
            for reader in readers
            if all(_columns(reader, heading) for heading in formula.headings)
        ]
        if not ready:
            raise _lacking_operand(readers, waiting)
        name, reader = ready[0]
        values = _worked_out(reader, name, waiting.pop(name))
        reader.append(COMPUTED.format(name), Cells(numbers=values))
        reader.remark(f"{name!r} is worked out as {reader.settings.compute[name]}.")


def _columns(reader: Reader, heading: str) -> list[int]:
    """The columns under this heading: the file's own, or else a constant or an earlier formula."""
    headings = reader.table.headings
    made = [form.format(heading) for form in (CONSTANT, COMPUTED)]
    return find(heading, headings) or [headings.index(each) for each in made if each in headings]


def _worked_out(reader: Reader, name: str, formula: Formula) -> Array:
    """The formula's value on each row. It is blank wherever an operand is."""
    operands = {}
    is_whole = np.ones(len(reader), bool)
    for heading in formula.headings:
        reader.consulted.update(columns := _columns(reader, heading))
        operands[heading] = read_figures(reader, columns, Notation(percent=1, signed=True))
        is_whole &= ~np.isnan(operands[heading])
    values = formula.value(operands.__getitem__, np.float64) * np.ones(len(reader))
    is_sound = np.abs(values) <= LARGEST
    message = "has no value on this row, as when dividing by zero. Correct the row, or the formula."
    reader.flag(is_whole & ~is_sound, COMPUTED.format(name), "formula without value", message)
    return np.where(is_whole & is_sound, values, np.nan)


def _lacking_operand(readers: Sequence[Reader], waiting: dict[str, Formula]) -> CropfcError:
    """The error for formulas that no table can work out."""
    table = readers[0].table
    known = [heading for reader in readers for heading in reader.table.headings]
    for formula in waiting.values():
        for heading in formula.headings:
            if heading not in waiting and not any(_columns(each, heading) for each in readers):
                message = f"there is no such column.{suggestion(heading, known)} Correct --compute."
                return CropfcError(message, file=table.name, line=table.header_line, column=heading)
    message = "takes its own result, or columns of both the samples and the fields. Correct it."
    return CropfcError(message, file=table.name, column=COMPUTED.format(next(iter(waiting))))
