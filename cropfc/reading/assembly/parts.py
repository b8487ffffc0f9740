"""What part each tab plays: samples, a register of counts, a key to join, or the areas."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from cropfc.errors import Advice, CropfcError, listed
from cropfc.files.names import find, squash
from cropfc.files.schema import Schema
from cropfc.reading.assembly.stacks import continues, is_summary
from cropfc.reading.assembly.tabs import Tab, is_asked_for
from cropfc.reading.meaning import roles as q
from cropfc.reading.meaning.heading import crops_in
from cropfc.reading.meaning.roles import ACRES, COUNTED, HECTARES, SIZES, STANDS
from cropfc.survey.model import SEASONS

_PLOT_SHEETS = ("plots", "plot", "design", "layout", "treatments", "plotlist", "plotinfo", "fields")
_SILKS = {"plants_silked", "silked_per_acre"}
_TIMES = {"sample_date", "t"}
Family = list[Tab]  # tabs that continue one another


@dataclass
class Parts:
    samples: Family
    more: list[Family] = field(default_factory=list)  # kernel counts: samples of another kind
    register: Family | None = None  # counts of the stand
    keys: list[Family] = field(default_factory=list)  # with a row for each field, plot or sample
    measures: list[Family] = field(default_factory=list)  # such as a laboratory's, of the samples
    areas: Tab | None = None

    @property
    def used(self) -> list[Tab]:
        families = [self.samples, *self.more, self.register or [], *self.keys, *self.measures]
        return [tab for family in families for tab in family]


def has_kernels(roles: set[str]) -> bool:
    return "kernels" in roles or roles >= {"kernel_rows", "kernels_per_row"}


def parts_of(tabs: Sequence[Tab], has_register: bool) -> Parts:
    """With `has_register`, the fields have a file of their own."""
    if len(tabs) == 1:
        return Parts(list(tabs))
    tabs = _of_our_crop(tabs)
    parts = Parts(_samples(tabs))
    rest = [tab for tab in tabs if tab not in parts.samples and not tab.is_blank]
    own = {role for tab in parts.samples for role in tab.roles}
    has_stand = has_register or any(tab.roles & STANDS for tab in tabs)
    families = list(_families(rest))
    for family in families:
        roles = {role for tab in family for role in tab.roles}
        if any(continues(parts.samples[0], tab) for tab in family):
            continue  # left out by --sheet
        if _are_measures(family[0], roles):
            if not own & q.WATER and not own >= {q.DRY, q.FRESH}:
                parts.measures.append(family)
        elif _are_more_samples(family, roles, own, has_stand) and not has_register:
            parts.more.append(family)
        elif _is_register(family, roles, own) and not has_register and not parts.register:
            parts.register = family
        elif _is_of_areas(family[0], tabs):
            parts.areas = parts.areas or family[0]
        elif _describes(family[0], roles, own, parts.samples[0]):
            parts.keys.append(family)
    return parts


def _of_our_crop(tabs: Sequence[Tab]) -> Sequence[Tab]:
    """Without the tabs that are named for another crop, if one is named for ours."""
    crops, ours = [crops_in(tab.label) for tab in tabs], tabs[0].settings.crop_name
    if not any(ours in named for named in crops):
        return tabs
    pairs = zip(tabs, crops, strict=True)
    return [tab for tab, named in pairs if ours in named or not named or is_asked_for(tab)]


def _samples(tabs: Sequence[Tab]) -> Family:
    """The tabs with the weights, or failing those with the kernel counts."""
    if asked := [tab for tab in tabs if is_asked_for(tab)]:
        return asked
    filled = [tab for tab in tabs if not tab.is_blank] or tabs[:1]
    rest = [tab for tab in filled if not _is_named_for_plots(tab)] or filled
    wanted, has_counts = _wanted(tabs[0]), any(has_kernels(tab.roles) for tab in filled)
    candidates = (
        [tab for tab in rest if tab.roles & set(q.WEIGHTS)]
        or [tab for tab in filled if tab.roles & set(q.WEIGHTS)]
        or [tab for tab in filled if tab.roles & {q.HARVEST, q.WHOLE_EARS} and not has_counts]
        or [tab for tab in filled if has_kernels(tab.roles)]
        or [tab for tab in filled if q.REPORTED in tab.roles and tab.settings.ripe]
        or [tab for tab in tabs if tab.found.keys() & set(q.WEIGHTS)]
        # Weights under headings that we do not know are on a sheet that lacks what is asked for.
        or [tab for tab in rest if not all(find(each, tab.headings) for each in wanted)]
        or rest
    )

    def merit(tab: Tab) -> tuple[bool, bool, int]:
        return squash(tab.label) == "plants", not is_summary(tab), tab.schema.score(tab.headings)

    best = max(candidates, key=merit)
    family = [tab for tab in candidates if tab is best or continues(best, tab)]
    rivals = [tab for tab in candidates if tab not in family and merit(tab) == merit(best)]
    rivals = [tab for tab in rivals if tab.roles & set(q.WEIGHTS) == best.roles & set(q.WEIGHTS)]
    if rivals:
        labels = [tab.label for tab in (best, *rivals)]
        message = f"the data could be on any of {listed(labels)}. Choose one with --sheet."
        advice = [Advice(f"for the sheet {name!r} alone", {"sheet": name}) for name in labels]
        if best.source.sheet is None:
            message, advice = f"its headings are unlike those of {labels[1]}. Name one of them.", []
        raise CropfcError(message, file=best.source.name, advice=advice)
    return family


def _families(tabs: Sequence[Tab]) -> Iterator[Family]:
    while tabs:
        family = [tabs[0], *(tab for tab in tabs[1:] if continues(tabs[0], tab))]
        tabs = [tab for tab in tabs if tab not in family]
        yield family


def _is_named_for_plots(tab: Tab) -> bool:
    return squash(tab.label) in _PLOT_SHEETS


def _wanted(tab: Tab) -> list[str]:
    """The headings that flags have asked for."""
    dates = (heading for role, heading in tab.schema.named.items() if role.endswith("_date"))
    return [*tab.schema.labels, *dates, *tab.schema.mapped.values(), *tab.schema.operands]


def _are_measures(tab: Tab, roles: set[str]) -> bool:
    """Other weights, or moistures that are not just one column of a register or of counts."""
    has_more = has_kernels(roles) or roles & {*STANDS, *q.event_columns(tab.settings)}
    is_measured = roles & set(q.WEIGHTS) or (roles & q.WATER and not has_more)
    return bool(is_measured) and not _is_named_for_plots(tab)


def _are_more_samples(family: Family, roles: set[str], own: set[str], has_stand: bool) -> bool:
    """Kernel counts that may make a yield. Those of a trial's plots only restate its weights."""
    if not has_kernels(roles) or roles & _SILKS or "y" in own:
        return False
    return has_stand or ("field" in own and "field" in roles and _repeats_fields(family))


def _repeats_fields(family: Family) -> bool:
    names = family[0].cells("field")
    return len(family) > 1 or len(names.words) < len(names.codes)


def _is_register(family: Family, roles: set[str], own: set[str]) -> bool:
    """Counts of the stand, which a field may have several of."""
    if "field" not in roles or not roles & STANDS or "y" in own or own & STANDS:
        return False
    return bool(roles & COUNTED) or _repeats_fields(family)


def _is_of_areas(tab: Tab, tabs: Sequence[Tab]) -> bool:
    """It has acres, for something that other tabs name, and that is no field."""
    sized = Schema((ACRES, HECTARES), mapped=tab.settings.columns).assign(tab.headings)
    others = [heading for other in tabs if other is not tab for heading in other.headings]
    is_shared = any(find(heading, others) for heading in tab.headings if heading)
    sizes = {i for columns in sized.values() for i, _ in columns}
    roles = {role for role in tab.roles if any(i not in sizes for i, _ in tab.found.get(role, ()))}
    return bool(sized) and is_shared and roles <= {"stratum", *SIZES}


def _describes(tab: Tab, roles: set[str], own: set[str], samples: Tab) -> bool:
    """Whether it has something that the samples lack, and a column to be joined on."""
    events = set(q.event_columns(tab.settings))
    needed = {
        "field",
        "ears_in_sample",
        "kernels_in_sample",
        "sample_area_m2",
        q.ROW_LENGTH,
        q.ROW_WIDTH,
    }
    needed |= {*q.DESIGN, *q.PLOT, q.SHELLING, q.TARE}
    is_a_list = (
        "field" not in roles
        or not _repeats_fields([tab])
        or any(find(s, tab.headings) for s in SEASONS)
    )
    needed |= set(SIZES) if is_a_list else set()
    needed |= set() if roles & _TIMES else {"kernels", "kernels_per_row"}
    needed |= set() if own & STANDS else STANDS
    needed |= set() if own & {*events, "t"} else events
    needed |= set() if own & _TIMES or tab.settings.ripe else _TIMES
    is_shared = "field" in roles or any(find(h, samples.headings) for h in tab.headings if h)
    is_asked = any(find(h, tab.headings) and not find(h, samples.headings) for h in _wanted(tab))
    return _is_named_for_plots(tab) or is_asked or (is_shared and bool(roles & needed - own))
