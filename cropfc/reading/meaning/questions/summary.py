"""What a sheet seems to be, and what was understood of it, for the opening of an error."""

from __future__ import annotations

from cropfc.errors import listed
from cropfc.reading.meaning import roles
from cropfc.reading.meaning.chain import BEARERS, PLACES
from cropfc.reading.meaning.evidence import middle
from cropfc.reading.meaning.plan import KERNEL, Plan
from cropfc.reading.meaning.questions.offers import unknown_columns
from cropfc.reading.meaning.vocabulary import MEANINGS
from cropfc.reading.meaning.weighing import is_timed, looks_ripe

MOST_UNDERSTOOD, MOST_UNKNOWN = 3, 5  # headings
# Besides a missing link, these kinds of error are on the chain, and so open with a summary.
OF_THE_CHAIN = {"whole ears", "fresh weight alone", "unlikely unit", "how many ears", "no basis"}
OF_THE_CHAIN |= {"one ear or several", "kernel or ear"}
_MEANINGS = {**MEANINGS, "y": "the weights"}


def summary_of(plan: Plan) -> str:
    """Two lines: the kind of sheet, and its columns."""
    sheets = list(dict.fromkeys((plan.sheet, plan.counts)))
    every = [link for sheet in sheets for link in sheet.links if link.columns]
    links = [link for link in every if not link.is_loose and link.of != "grain"]
    links = [link for link in (*plan.links, *links) if link.columns and link.role in _MEANINGS]
    meanings = {link.heading: _MEANINGS[link.role] for link in links if link.heading[:2] != "--"}
    understood = [f"{heading!r} as {meaning}" for heading, meaning in meanings.items()]
    unknown = [repr(heading) for heading in unknown_columns(plan.sheet)]
    most = MOST_UNDERSTOOD + (len(understood) == MOST_UNDERSTOOD + 1)  # never `and 1 more`
    parts = [f"Understood: {listed(understood, most) or 'no weight, count or area'}."]
    parts += [f"Not understood: {listed(unknown, MOST_UNKNOWN)}."] if unknown else []
    return f"this seems to be {_kind(plan)}.\n{' '.join(parts)}"


def _kind(plan: Plan) -> str:
    sheet, reader, sample = plan.sheet, plan.sheet.reader, plan.weighed[-1].link
    is_dated = reader.has("sample_date") and len(reader.peek("sample_date").words) > 2
    if plan.weighing is None:
        is_counted = sheet.having("kernels", *roles.BY_ROWS, "pods_per_plant", "seeds_per_pod")
        if is_counted or sheet.having(*roles.STANDS):
            return "a sheet of counts, with no weight that cropfc knows"
        return f"a sheet of {'dated ' * is_dated}samples, with no weight that cropfc knows"
    is_a_series = (
        is_dated and sample.of not in PLACES and not looks_ripe(sheet, plan.weighing.water)
    )
    if is_timed(sheet) or is_a_series:
        return "a sheet of grain that was weighed on several dates"
    if sample.of == KERNEL:
        return "a sheet of yield components"
    heaviest = max(sheet.settings.weight_range, default=float("inf"))
    is_heavy = not sample.columns and middle(sheet.look(plan.weighing.weight)) > 10 * heaviest
    if sample.of in PLACES or (is_heavy and sample.of == "one"):
        return "a sheet of grain from plots or crop cuts"
    if sample.of in BEARERS or sample.columns:
        return "a sheet of grain from sampled ears or plants"
    return "a sheet of grain from plots, or from sampled ears"
