"""Links that are in the chain, though they could be read another way. Each raises a doubt."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cropfc.errors import GUESS, Advice, Question
from cropfc.files.names import words_of
from cropfc.files.reader import Reader
from cropfc.reading.meaning import evidence, roles
from cropfc.reading.meaning.chain import BEARERS, PLACES, Link, links_of, product
from cropfc.reading.meaning.evidence import middle
from cropfc.reading.meaning.heading import parse
from cropfc.reading.meaning.plan import EAR, Plan
from cropfc.reading.meaning.questions import wanted as w
from cropfc.reading.meaning.questions.offers import (
    any_column_for,
    columns_for,
    figure_for,
    ignoring,
    naming,
)
from cropfc.reading.meaning.roles import SAMPLE_EARS, SHELLING, TARE
from cropfc.reading.meaning.routes import EAR_A_PLANT, PLANT_A_HILL, plot_areas
from cropfc.reading.meaning.sample import WHOLE_PLOT, loose_counts
from cropfc.reading.meaning.vocabulary import AMBIGUOUS_ALONE, MEANINGS
from cropfc.reading.meaning.weighing import AS_WEIGHED, Weighing

IS_SHELLED = "Is {!r} of shelled grain?"
FEW_EARS = 25  # so many on every row were more likely picked than grown


def doubt_guesses(plan: Plan) -> None:
    """Doubt each guess that a plan's yield rests on."""
    _doubt_ambiguous_headings(plan)
    _doubt_one_head_a_plant(plan)
    if plan.weighing is None:
        return _offer_whole_ears(plan)
    _doubt_what_is_in_the_weight(plan, plan.weighing)
    for count, gist in _part_or_whole(plan, plan.weighing.weight):
        advice = [
            naming(SAMPLE_EARS, count.heading, "how many were weighed"),
            ignoring(count.heading, "if it is all of the plot's"),
        ]
        plan.sheet.reader.doubt(count.heading, "one ear or several", gist, "Say which.", advice)


def doubt_rival_weights(plan: Plan) -> None:
    """Doubt a weight that does not name the grain, beside a lighter one that does."""
    if plan.weighing is None or plan.weighing.shelling:
        return
    sheet, weight = plan.sheet, plan.weighing.weight
    if weight.said.names_grain or weight.is_named or weight.role in ("y", roles.REPORTED):
        return
    for other in plan.unused(sheet):
        is_grain = other.role in (roles.DRY, roles.FRESH, roles.UNSTATED) and other.said.names_grain
        is_alike = is_grain and other.per in (weight.per, "sample", "plot")
        if is_alike and 0.02 < middle(sheet.look(other) / sheet.look(weight)) < 0.95:
            ours, theirs = weight.heading, other.heading
            gist = f"{ours!r} is taken as the grain's weight, but {theirs!r} could be"
            advice = [
                ignoring(ours, f"if it is {theirs!r}"),
                ignoring(theirs, f"if it is {ours!r}"),
            ]
            sheet.reader.doubt(ours, "two weights", gist, "--ignore the other one.", advice)


def _offer_whole_ears(plan: Plan) -> None:
    """Kernel counts make the yield, though weights beside them would narrow it."""
    reader = plan.sheet.reader
    for ears in plan.sheet.having(roles.WHOLE_EARS):
        reader.note(f"{ears.heading!r} is not used, as whole ears need their {SHELLING}.")
        advice = figure_for(reader, w.SHELLING, "to use it, if you know the shelling percent")
        reader.problems.ask(Question(f"Should {ears.heading!r} be used?", (advice,)))


def _doubt_what_is_in_the_weight(plan: Plan, weighing: Weighing) -> None:
    """A weight that may hold cobs, a bag, or more water than it is taken to."""
    reader, heading, said = plan.sheet.reader, weighing.weight.heading, weighing.weight.said
    is_on_the_cob = said.says("field") and reader.settings.crop_name == "corn"
    is_whole = (said.says("ear", "head", "pod") or is_on_the_cob) and not said.names_grain
    if (is_whole or said.says("cob", "husk", "unshelled")) and not weighing.shelling:
        gist = f"{heading!r} is taken as shelled grain, but may be of whole ears with their cobs"
        remedy = f"Give {SHELLING}, which is 100 for shelled grain."
        reader.doubt(
            heading,
            "whole ears",
            gist,
            remedy,
            shelled_or_not(reader),
            None,
            IS_SHELLED.format(heading),
        )
    if said.says("gross") and not weighing.tare:
        gist = f"{heading!r} includes a bag, and no column is known to be that bag's weight"
        remedy = f"Give it as {TARE}, or work out the net weight with --compute."
        reader.doubt(
            heading,
            "figure not used",
            gist,
            remedy,
            [figure_for(reader, w.TARE), *any_column_for(reader, w.TARE)],
        )
    for count in (each for each in (1000, 100) if parse(heading).says(str(each))):
        kernels = w.kernels_weight(reader.settings, count)
        is_of_a_sample = weighing.weight.per in ("sample", "plot")
        if is_of_a_sample and evidence.is_within(
            middle(plan.sheet.look(weighing.weight)), kernels.limits
        ):
            gist = f"{heading!r} is taken as a sample's grain, but may be {kernels.what}"
            advice = [naming(kernels.name_in("g"), heading, kernels.what)]
            reader.doubt(heading, "kernel or ear", gist, "Say so with --column.", advice)
    is_supposed = weighing.state == AS_WEIGHED and not said.says("adjusted", "bu")
    if weighing.water and is_supposed:
        water = weighing.water[0][0].heading
        gist = f"{heading!r} is taken as adjusted already, and not as at {water!r}"
        advice = [
            naming(roles.FRESH, heading, "still at that moisture"),
            naming("adjusted grain weight", heading, "adjusted"),
        ]
        reader.doubt(heading, "fresh or dry", gist, "Say which with --column.", advice)


def shelled_or_not(reader: Reader) -> list[Advice]:
    """The ways to say how much of a weight is grain."""
    return [
        *columns_for(reader, w.SHELLING),
        figure_for(reader, w.SHELLING, "if it is of whole ears, whose shelling percent you know"),
        Advice("if it is all grain", {"constants": {SHELLING: "100"}}, cost=3 * GUESS),
        *any_column_for(reader, w.SHELLING),
    ]


def _part_or_whole(plan: Plan, weight: Link) -> Iterator[tuple[Link, str]]:
    """Each fixed number of ears beside a plot's area, where the weights would do for either."""
    sheet, sample, grams = plan.sheet, plan.weighed[-1].link, plan.sheet.look(weight)
    if sample is WHOLE_PLOT:
        counts = sheet.having("ears_counted", "plants_counted", loose=True)
        most = np.fmax.reduce([middle(sheet.look(count)) for count in counts] or [np.nan])
        for count in loose_counts(sheet):
            usual = middle(sheet.look(count))
            is_few = most > 2 * usual or (usual <= FEW_EARS and len(grams) > 2)
            is_picked = is_few and not count.said.says("harvested") and count.of != "one"
            if is_picked and evidence.is_a_fixed_sample(sheet.look(count), grams, sheet.settings):
                ours = f"{weight.heading!r} is taken as all of the plot's grain"
                yield count, f"{ours}, but may be that of {count.heading!r}"
    elif plan.of == EAR and sample.is_loose:
        areas = [path for path in plot_areas(plan.counts) if path[0].link.role == roles.PLOT_AREA]
        area = middle(product(areas[0], plan.counts.look)) if areas else np.nan
        if evidence.is_a_yield(grams / area, sheet.settings):
            ours = f"{weight.heading!r} is taken as the grain of {sample.heading!r}"
            yield sample, f"{ours}, but may be all of the plot's"


def _doubt_ambiguous_headings(plan: Plan) -> None:
    """A link whose heading has a word that we do not know, or one that has other meanings."""
    chain = links_of(plan.to_land)
    lengths = [link for link in chain if link.role == roles.ROW_LENGTH and not link.is_named]
    is_of_all_rows = any(length.is_ours for length in lengths)  # as our own column is
    for link in (*chain, *(plan.weighing.links if plan.weighing else ())):
        is_a_factor = link.role == roles.SAMPLE_PLOTS or (
            link.role == roles.ROWS and is_of_all_rows
        )
        is_ambiguous = words_of(link.heading) in AMBIGUOUS_ALONE or (is_a_factor and link.is_loose)
        if link.of == "ear" and link.said.says("stalk"):  # not every tiller bears a head
            is_ambiguous = not link.said.says("final", "filled")
        if link.is_a_guess or (is_ambiguous and not link.is_named):
            what = MEANINGS.get(link.role, link.role)
            advice = [naming(link.role, link.heading, what), ignoring(link.heading, "if not")]
            gist = f"{link.heading!r} is taken as {what}"
            plan.sheet_of(link).reader.doubt(link.heading, "guessed link", gist, "Say so.", advice)


def _doubt_one_head_a_plant(plan: Plan) -> None:
    """Where a crop tillers, and neither the stand nor the weights are said to be of stalks."""
    chain, settings = links_of(plan.to_land), plan.sheet.settings
    counts = [link for link in chain if link.of in BEARERS and link.per in PLACES]
    is_of_stalks = any(link.is_ours or link.said.says("stalk") for link in counts)
    is_of_stalks = is_of_stalks or any("stalk" in link.said.per.text for link in plan.links)
    if EAR_A_PLANT in chain and settings.plant_word in ("stalk", "panicle") and not is_of_stalks:
        bearer = "hill" if PLANT_A_HILL in chain else "plant"
        gist = f"each {bearer} is taken to bear one head, but {settings.crop_name} has several"
        reader, heads = plan.sheet.reader, w.heads_on(bearer)
        advice = [
            *columns_for(reader, heads),
            figure_for(reader, heads),
            *any_column_for(reader, heads),
        ]
        plan.sheet.reader.doubt(f"ears_per_{bearer}", "guessed link", gist, "Give it.", advice)
