"""At a terminal, what the files leave open is asked, and each answer becomes a flag."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import click

from cropfc.basics import inputs
from cropfc.cli.advice import can_follow, command_line
from cropfc.cli.prompts import is_agreed, is_at_a_terminal, put, say
from cropfc.errors import Advice, CropfcError, Question

_KEPT = "cropfc.interview"  # the key under which the context holds it


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """--column goes by its own keyword, under which its headings must be there."""
    named = {"column" if name == "columns" else name: value for name, value in options.items()}
    return {name: value for name, value in named.items() if value is not None}


@dataclass
class Interview:
    options: dict[str, Any]  # as they were typed
    answers: list[Advice] = field(default_factory=list)
    asked: list[str] = field(default_factory=list)  # the question behind each answer
    passed_over: list[Question] = field(default_factory=list)
    is_over: bool = False  # after Ctrl-D
    is_warned: bool = False  # whether the person has kept answers that the crop cannot bear out

    @property
    def answered(self) -> dict[str, Any]:
        """The options with every answer."""
        options = self.options
        for answer in self.answers:
            options = answer.applied(options)
        return options

    def next_of(self, questions: Iterable[Question], may_recur: bool) -> Question | None:
        """The first that is still open. One that is optional waits for others to be needed."""
        command = click.get_current_context().command
        done = [*(each.text for each in self.passed_over), *(() if may_recur else self.asked)]
        fresh = (
            replace(each, choices=tuple(c for c in each.choices if _is_a_choice(command, c)))
            for each in questions
            if each.text not in done and not self.is_over
        )
        open_ = [each for each in fresh if each.choices]
        is_needed = any(not each.is_optional for each in open_)
        if is_needed and not may_recur:
            open_.sort(key=lambda each: each.is_optional and "crop" not in each.choices[0].settings)
        return open_[0] if is_needed or (open_ and self.answers and not may_recur) else None

    def take_back(self) -> None:
        """Forget the last answer, so that its question is put again."""
        self.answers.pop()
        self.asked.pop()

    def hear(self, question: Question) -> bool:
        """Put the question, and return whether it was answered."""
        try:
            answer = put(question)
        except EOFError:
            answer, self.is_over = None, True
        if answer:
            self.answers.append(answer)
            self.asked.append(question.text)
        else:
            self.passed_over.append(question)
        return answer is not None


def answered(call: Callable[..., Any], data: Any, options: Mapping[str, Any]) -> Any:
    """The result of a library call. At a terminal, it is made again with each answer."""
    if not is_at_a_terminal() or options.get("no_input"):
        return call(data, **given(options))
    ctx, interview = click.get_current_context(), Interview(dict(options))
    ctx.meta[_KEPT], as_typed = interview, ctx.params
    while True:
        ctx.params = {**as_typed, **interview.answered}  # so that any advice builds on the answers
        try:
            result = call(data, **given(interview.answered))
        except CropfcError as error:
            if not _goes_on_after(error, interview, data):
                if interview.answers:
                    say(f"\nYour answers so far:\n  {command_line(ctx.command, ctx.params)}\n")
                raise
            continue
        if not result.read_as or not _goes_on_with(result.read_as, interview, data):
            return result


def _goes_on_with(read_as: Any, interview: Interview, data: Any) -> bool:
    """Ask what a reading leaves open, and return whether there is anything new to try."""
    question = interview.next_of(read_as.questions, may_recur=False)
    is_settled = not question or question.is_optional
    if is_settled and not read_as.is_possible and interview.answers and not interview.is_warned:
        say("\nWith these answers, the yield, the stand or an ear is beyond what the crop has.")
        if is_agreed("Take the last answer back?"):
            interview.take_back()
            return True
        interview.is_warned = True
    while question and _may_ask(interview, data):
        if interview.hear(question):
            return True
        question = interview.next_of(read_as.questions, may_recur=False)
    return False


def _goes_on_after(error: CropfcError, interview: Interview, data: Any) -> bool:
    """Ask what would mend the error, and return whether there is anything new to try."""
    questions = error.questions or (Question(error.text, error.advice),)
    question = interview.next_of(questions, may_recur=True)
    if question is None and interview.answers and not interview.is_over:
        say(f"\nThat leads to an error. {error.text}")
        interview.take_back()
        return True
    if not question or not _may_ask(interview, data):
        return False
    if not interview.answers and error.about:
        say(error.text.removesuffix(f"\n{error.message}"))
    elif error.questions and not error.about and question.text != error.text:
        say(f"\n{error.text}")
    while question and not interview.hear(question):
        question = interview.next_of(questions, may_recur=True) if question.is_optional else None
    return question is not None


def _is_a_choice(command: click.Command, choice: Advice) -> bool:
    return not choice.command and can_follow(command, choice)


def _may_ask(interview: Interview, data: Any) -> bool:
    """Not if a file of settings forbids it, or if the data cannot be read again, as a pipe's."""
    from cropfc.api.surveys import forbids_asking

    if interview.answers:
        return True
    can_reread = all(os.path.isfile(name) for name in inputs.opened.get() or ())
    return can_reread and not forbids_asking(data, given(interview.options))


def has_asked() -> bool:
    """Whether this run's result rests on any answers."""
    interview = click.get_current_context().meta.get(_KEPT)
    return bool(interview and interview.answers)


def conclude() -> None:
    """After a result that rests on answers, give the command that repeats it, and offer a file."""
    if not has_asked():
        return
    ctx = click.get_current_context()
    interview: Interview = ctx.meta[_KEPT]
    is_open = any(not each.is_optional for each in interview.passed_over)
    say(f"\nTo repeat this:\n  {command_line(ctx.command, {**ctx.params, 'no_input': is_open})}")
    path = _free_name(ctx.params.get("data"))
    if not interview.is_over and is_agreed(f"\nSave this reading as {path}, for --config?"):
        from cropfc.api.surveys import reading_as_settings
        from cropfc.basics.writing import write_all

        write_all({path: reading_as_settings(given(interview.answered)).encode()})
        say(f"Saved. Give --config {path} with this file, or with any that is laid out like it.")


def _free_name(data: Any) -> Path:
    """A name in this folder that no file has, after that of the data."""
    first = data[0] if isinstance(data, tuple) else data
    stem = Path(first or "").name.partition(".")[0] or "cropfc"
    names = (f"{stem}-reading{f'-{n}' * (n > 1)}.yaml" for n in itertools.count(1))
    return Path(next(name for name in names if not os.path.lexists(name)))
