"""Links of the chain whose figures are beyond what the crop or a plot can have."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cropfc.basics.arrays import Array
from cropfc.errors import Question
from cropfc.files.problems import WARNING
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.chain import Link, links_of
from cropfc.reading.meaning.evidence import middle
from cropfc.reading.meaning.questions.land import as_several_rows
from cropfc.reading.meaning.vocabulary import LIMITS, UNITS
from cropfc.reading.samples.table import Samples

MANY = 0.05  # of a group's rows; fewer odd ones draw only a warning


def doubt_limits(samples: Samples) -> None:
    """Warn of each odd row, and doubt the groups that have more than a few."""
    plan, crop = samples.plan, samples.reader.settings.crop_name
    for link, values, (low, high), unit in _judged(samples):
        reader = plan.sheet_of(link).reader
        odd = ~reader.bad & (values > 0) & ((values < low * 0.999) | (values > high * 1.001))
        usual = f"{crop}'s usual {low:g} to {high:g}{unit}"
        reader.flag(
            odd,
            link.heading,
            "unlikely row width" if link.role == roles.ROW_WIDTH else "unlikely figure",
            lambda i, v=values, u=unit, text=usual: (  # type: ignore[misc]
                f"{v[i]:.4g}{u} is outside {text}. Check its unit, or change that limit."
            ),
            WARNING,
        )
        is_own = reader is samples.reader
        group = samples.fields.group if is_own else np.zeros(len(reader), int)
        rows = odd & (np.bincount(group, odd) > MANY * np.bincount(group, values > 0))[group]
        if rows.any():
            gist = f"{link.heading!r} is outside {usual}"
            reader.problems.doubts.append((gist, link.heading, rows if is_own else None))
            metres = middle(plan.sheet_of(link).look(link))
            if several := as_several_rows(link.heading, metres, reader.settings):
                question = f"{link.heading!r} is too wide for the spacing of rows. What is it?"
                reader.problems.ask(Question(question, tuple(several), is_pursued=True))


def _judged(samples: Samples) -> Iterator[tuple[Link, Array, tuple[float, ...], str]]:
    """Each link that has limits, with its figures, those limits, and their unit."""
    plan, settings = samples.plan, samples.reader.settings
    if not plan.of_plants or not plan.makes_a_yield:
        return
    for link in (link for link in links_of(plan.to_land) if link.columns):
        look = plan.sheet_of(link).look
        if link.role == roles.ROW_WIDTH and settings.row_width_range:
            unit, in_an_inch = ("inch", 1) if settings.units == "us" else ("cm", 2.54)
            limits = tuple(round(inches * in_an_inch, 1) for inches in settings.row_width_range)
            yield link, look(link) / UNITS[unit].size, limits, f" {unit.removesuffix('ch')}"
        elif link.role in LIMITS:
            yield link, look(link), LIMITS[link.role], ""
    weight = samples.grain.link
    if plan.is_cut and weight.per == "kernel" and settings.kernel_range:
        yield (
            weight,
            1000 * samples.grain.dry / weight.said.per.amount,
            settings.kernel_range,
            " mg",
        )
