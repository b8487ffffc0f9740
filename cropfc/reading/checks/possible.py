"""Whether the samples, as they were read, come to a stand, an ear and a yield of their crop."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cropfc.basics.units import SQUARE_METRES
from cropfc.reading.meaning import evidence
from cropfc.reading.meaning.evidence import is_a_yield, is_within, middle
from cropfc.reading.meaning.plan import EAR, KERNEL
from cropfc.reading.meaning.questions.offers import naming
from cropfc.reading.meaning.vocabulary import UNITS
from cropfc.reading.samples.table import Samples

MOST_JUDGED = 20_000  # rows
FEWEST_DAYS, MOST_MATURITIES = 3, 3  # the age of the older samples is between these


def judge_possible(samples: Samples) -> None:
    """Record whether they do. Bare weights that would in another unit raise a doubt."""
    reader, weight, grams = samples.reader, samples.grain.link, _ripe_grams_per_m2(samples)
    is_too_far = not math.isnan(grams) and not is_a_yield(grams, reader.settings)
    reader.problems.is_possible = not is_too_far and _has_possible_parts(samples)
    if samples.plan.weighing and samples.ages.roles[1:]:  # the days between two columns of dates
        ages = (FEWEST_DAYS, MOST_MATURITIES * reader.settings.mature_after_days)
        reader.problems.has_possible_ages = is_within(
            evidence.upper(samples.ages.t[_some_rows(samples)]), ages
        )
    if is_too_far and weight.columns and not weight.said.unit and weight.per in ("sample", "plot"):
        units = [u for u in ("kg", "lb") if is_a_yield(grams * UNITS[u].size, reader.settings)]
        name, heading = f"{weight.said.state or 'grain'} weight", weight.heading
        advice = [naming(f"{name} ({unit})", heading, f"in {unit}") for unit in units]
        if advice:
            gist = f"{heading!r} is taken as grams, which makes too little grain"
            question = f"What is the unit of {heading!r}?"
            reader.doubt(heading, "unlikely unit", gist, "Give its unit.", advice, None, question)


def _ripe_weight(samples: Samples) -> float:
    """Roughly the usual sample's when ripe, on the plan's basis; NaN if that cannot be told."""
    is_an_age = samples.ages.roles != ("t",)
    rows = _some_rows(samples)
    days, moisture = samples.ages.t[rows] * (1 if is_an_age else math.nan), samples.grain.moisture
    return evidence.when_ripe(samples.weight[rows], days, moisture[rows], samples.reader.settings)


def _some_rows(samples: Samples) -> slice:
    """Enough to judge by. An odd step does not fall in with a design of even numbers."""
    return slice(None, None, 2 * (len(samples.weight) // MOST_JUDGED) + 1)


def _usual_stand(samples: Samples) -> float:
    """The middle field's, on an acre."""
    return middle(samples.fields.frame["silked_per_acre"].to_numpy(float))


def _ripe_grams_per_m2(samples: Samples) -> float:
    """Roughly the yield; NaN if there is none. Kernels that were only counted are of mid weight."""
    plan, limits = samples.plan, samples.reader.settings.kernel_range
    if not plan.of_plants or not plan.makes_a_yield:
        return math.nan
    stand = _usual_stand(samples) / SQUARE_METRES["acre"]
    if plan.weighing is None:
        return stand * middle(samples.kernels) * math.sqrt(math.prod(limits or [math.nan])) / 1000
    return stand * _ripe_weight(samples)


def _has_possible_parts(samples: Samples) -> bool:
    """Whether the stand, an ear and a kernel are all within the crop's limits."""
    plan, settings, weight = samples.plan, samples.reader.settings, _ripe_weight(samples)
    parts: list[tuple[float, Sequence[float]]] = []
    if plan.per == KERNEL:
        weight = evidence.upper(samples.weight) if math.isnan(weight) else weight
        parts.append((weight, settings.kernel_range))
    if plan.has_stand and plan.per == EAR:
        parts.append((_usual_stand(samples), settings.density_range))
        parts.append((weight, settings.weight_range))
        parts.append((1000 * weight / middle(samples.kernels), settings.kernel_range))
    return all(math.isnan(value) or is_within(value, limits) for value, limits in parts)
