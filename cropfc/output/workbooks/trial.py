"""A trial's table as a paper would print it: treatments down, traits across, tests beneath."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import pandas as pd

from cropfc.errors import opening
from cropfc.output import trial_wording
from cropfc.output.text.layout import sentence
from cropfc.output.workbooks.sheet import LINE_POINTS, Page, number_code
from cropfc.trials.notes import TITLES

if TYPE_CHECKING:
    from cropfc.stats.anova import Term
    from cropfc.trials.compare import CompareResult

WIDTHS = (9, 8, 7)  # of a trait's mean, standard error and letters
HEADINGS = 3  # the rows above the means
MOST_ON_A_PAGE = 40  # rows of means; after more, the tests start a page
P_CODE = '[<0.0001]"<0.0001";0.0000'
TIMES = " × "


def _write_headings(page: Page, first: str, of_a_trait: tuple[str, str, str], **look: Any) -> None:
    for column, text in enumerate([first, *of_a_trait * (len(page.widths) // 3)]):
        side = "right" if column % 3 == 1 else "left"
        page.put(column, text, align=side, indent=min(column, 1), **look)
    page.row += 1


def write_trial_table(book: Any, sheet: Any, result: CompareResult) -> None:
    titles, design = trial_wording.trait_titles(result), result.design
    longest = max(map(len, [*result.means["level"], *result.frame["term"]]))
    widths = [min(max(longest + 4 * len(design.names), 14), 50), *WIDTHS * len(titles)]
    page = Page(book, sheet, widths)
    page.paragraph(sentence(f"Grain fill in {trial_wording.description(result)}"), bold=True)
    page.put(0, "", top=1)
    for place, title in enumerate(titles.values()):
        page.across(1 + 3 * place, 3 + 3 * place, title, bold=True, top=1, align="center")
    sheet.set_row(page.row, 2 * LINE_POINTS)
    page.row += 1
    _write_headings(page, "Treatment", ("Mean", "SE", ""), bottom=1)
    for term in design.crossed:
        _write_means(page, result, term)
    if page.row > MOST_ON_A_PAGE:
        sheet.set_h_pagebreaks([page.row])
    _write_headings(page, "Analysis of variance", ("p", "F (df)", ""), top=1, bottom=1)
    _write_tests(page, result)
    for place, text in enumerate(_footnotes(result)):
        page.paragraph(text, top=int(place == 0))

    page.finish()
    sheet.freeze_panes(HEADINGS, 0)
    sheet.repeat_rows(1)


def ranking(result: CompareResult) -> pd.DataFrame | None:
    """The factor with the most levels, if they are many, to sort by any trait. 1 is the highest.

    A mean that is only a limit has no rank.
    """
    means = result.means[result.means["term"].isin(result.design.names)]
    if means.empty:
        return None
    sizes = means.groupby("term")["level"].nunique()
    if sizes.max() < trial_wording.RANKED_FROM:
        return None
    means, columns = means[means["term"] == sizes.idxmax()].set_index("level"), {}
    for trait, title in trial_wording.trait_titles(result).items():
        rows = means[means["trait"] == trait]
        known = rows["mean"].where(rows["at_least"].isna())
        columns[title] = known
        if rows["at_least"].notna().any():
            columns[f"{title}, at least"] = rows["at_least"]
        columns[f"Rank by {TITLES[trait]}"] = known.rank(ascending=False, method="min")
    frame = pd.DataFrame(columns).sort_values(next(iter(columns)), ascending=False, kind="stable")
    return frame.reset_index(names=opening(str(sizes.idxmax())), allow_duplicates=True)


def _term_title(result: CompareResult, term: Term) -> str:
    return opening(TIMES.join(result.design.names[i] for i in term).replace("_", " "))


def _write_means(page: Page, result: CompareResult, term: Term) -> None:
    design = result.design
    page.put(0, _term_title(result, term), bold=True)
    top = page.row + 1
    names = design.level_names(term, design.combinations(term), TIMES)
    for page.row, name in enumerate(names, top):
        page.put(0, name, indent=1)
    for place, (_, rows) in enumerate(result.means.groupby("trait", sort=False)):
        code, column = _number_code(rows), 1 + 3 * place
        rows = rows[rows["term"] == design.term_name(term)]
        is_lettered = trial_wording.has_legible_letters(rows)
        for page.row, row in enumerate(rows.itertuples(), top):
            value, sign = (row.mean, "") if pd.isna(row.at_least) else (row.at_least, '"≥ "')
            page.put(column, value, num_format=sign + code, align="right", indent=1)
            page.put(column + 1, row.se, num_format=f'"± "{code}', align="left")
            if is_lettered and row.letters:
                page.put(column + 2, row.letters)
    page.row += 1


def _number_code(means: pd.DataFrame) -> str:
    """Enough decimals for two digits of a trait's usual standard error."""
    sizes = (means["se"], means["mean"].abs() / 100, means["at_least"] / 100)
    usual = next((each[each > 0].median() for each in sizes if (each > 0).any()), 1)
    return number_code(min(1 - math.floor(math.log10(usual)), 8))


def _write_tests(page: Page, result: CompareResult) -> None:
    design = result.design
    titles = {design.term_name(term): _term_title(result, term) for term in design.crossed}
    for term, rows in result.frame.groupby("term", sort=False):
        page.put(0, titles.get(term, opening(term)))
        for place, test in enumerate(rows.itertuples()):
            page.put(1 + 3 * place, test.p, num_format=P_CODE, align="right", indent=1)
            said = f"{test.f:.2f} ({test.df}, {round(test.df_error, 1):g})"
            page.put(2 + 3 * place, "no test" if test.reason else said, indent=1)
        page.row += 1


def _footnotes(result: CompareResult) -> list[str]:
    time = trial_wording.axes(result)[0]
    notes = [f"Least-squares means, with standard errors. {trial_wording.method(result)}"]
    if time != "Time":
        notes[0] += f" Time: {time}."
    if not trial_wording.has_legible_letters(result.means):
        notes.append("Letters too many to read are left to the sheet `means`.")
    if result.means["at_least"].notna().any():
        notes.append(trial_wording.LIMITS)
    if "status" in result.frame:
        notes.append(sentence(f"Doubtful: {result.frame['note'][0]}"))
    return [*notes, *(f"Note: {warning}" for warning in result.warnings)]
