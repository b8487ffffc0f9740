"""From what the user named (a folder, a workbook, a table, two files) to the sources to read."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from cropfc.errors import CropfcError, listed
from cropfc.files.headings import find
from cropfc.files.source import Data, Source, load
from cropfc.files.workbooks.book import sheet_names

PARTS = ("fields", "plants")
_ENDINGS = [f".{kind}{packed}" for kind in ("csv", "tsv", "txt") for packed in ("", ".gz")]
_ENDINGS += [".xlsx", ".xlsm", ".xls", ".ods"]


def is_folder(data: object) -> bool:
    return isinstance(data, str | os.PathLike) and os.path.isdir(data)


def locate(
    data: Data | None, fields: Data | None, plants: Data | None, sheet: str | None
) -> tuple[tuple[Source, ...], Path | None]:
    """(fields, plants) or (table,), and the survey's own settings file."""
    folder = Path(str(data)) if is_folder(data) else None
    given = dict(zip(PARTS, (fields, plants), strict=True))
    if folder is not None:
        for part in PARTS:
            if given[part] is None:
                given[part] = _in_folder(folder, part, _ENDINGS)
            if given[part] is None:
                message = (
                    f"has no {part}.csv. A survey folder holds fields.csv and plants.csv; "
                    "--fields and --plants name other files."
                )
                raise CropfcError(message, file=str(folder))
    elif data is not None:
        if fields is not None or plants is not None:
            raise CropfcError("give the data, or the fields and the plants, but not both.")
        source = load(data)
        names = sheet_names(source) if source.is_workbook and not sheet else []
        found = [find(part, names) for part in PARTS]
        if all(found):
            return tuple(replace(source, sheet=names[match[0]]) for match in found), None
        return (source,), None
    elif fields is None or plants is None:
        raise CropfcError("give a survey folder or a table, or both the fields and the plants.")
    sources = tuple(_own_sheet(load(given[part], part), part) for part in PARTS)
    return sources, _in_folder(folder, "cropfc", [".yaml", ".yml"]) if folder else None


def load_areas(path: str) -> Source:
    return _own_sheet(load(path, "areas"), "areas")


def areas_beside(data: Data | None, sources: tuple[Source, ...]) -> Source | None:
    """areas.csv in the survey's folder, or a sheet of that name in its workbook."""
    if is_folder(data):
        found = _in_folder(Path(str(data)), "areas", _ENDINGS)
        return load_areas(str(found)) if found else None
    if sources[0].is_workbook and find("areas", sheet_names(sources[0])):
        return _own_sheet(sources[0], "areas")
    return None


def _own_sheet(source: Source, part: str) -> Source:
    names = sheet_names(source) if source.is_workbook else []
    found = find(part, names)
    return replace(source, sheet=names[found[0]]) if found else source


def _in_folder(folder: Path, stem: str, endings: list[str]) -> Path | None:
    try:
        found = sorted(p for p in folder.iterdir() if p.name.lower() in [stem + e for e in endings])
    except OSError as error:
        raise CropfcError(f"cannot be read ({error.strerror}).", file=str(folder)) from None
    if len(found) > 1:
        flag = "config" if stem == "cropfc" else stem
        message = f"holds {listed(p.name for p in found)}. Keep one, or name it with --{flag}."
        raise CropfcError(message, file=str(folder))
    return found[0] if found else None
