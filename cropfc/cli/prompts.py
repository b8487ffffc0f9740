"""Putting one question at the terminal. All of it goes to standard error."""

from __future__ import annotations

import contextlib
import sys
import textwrap

import click

from cropfc.cli.advice import WIDTH
from cropfc.errors import GIVING, Advice, CropfcError, Question, opening, printable

INTERRUPTED = 130  # the shell's own status for Ctrl-C


def is_at_a_terminal() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stderr))


def say(text: str = "") -> None:
    click.echo(printable(text), err=True)


def typed(prompt: str) -> str:
    """One line; EOFError for Ctrl-D. Python's `input` would write to standard output."""
    try:
        click.echo(printable(prompt), nl=False, err=True)
        line = sys.stdin.buffer.readline().decode(sys.stdin.encoding, errors="replace")
    except KeyboardInterrupt:
        say("\nStopped.")
        sys.exit(INTERRUPTED)
    if not line:
        say()
        raise EOFError
    return line.strip()


def is_agreed(text: str) -> bool:
    """Whether the person says yes. Anything else is no."""
    try:
        return typed(f"{text} [y/N] ").lower() in ("y", "yes")
    except EOFError:
        return False


def put(question: Question) -> Advice | None:
    """The person's answer, with the answers to any questions that it leads to; None for none."""
    if question.blank:
        return _filled_in(question)
    first = question.choices[0]
    choice = first if first.when.startswith(GIVING) else _chosen(question)  # no column is likely
    while choice and choice.then:
        if answer := put(choice.then):
            return choice.answered(answer)
        choice = _chosen(question) if question.choices[1:] or choice is not first else None
    return choice


def _chosen(question: Question) -> Advice | None:
    labels = [*map(_label, question.choices), f"None of these: {question.otherwise}".strip(": ")]
    say(f"\n{_wrapped(question.text)}")
    for number, label in enumerate(labels, 1):
        say(_wrapped(label, f"{number:>3}  "))
    while number_typed := typed(f"Choose 1 to {len(labels)}: ").rstrip("."):
        if number_typed in map(str, range(1, len(labels) + 1)):
            return (*question.choices, None)[int(number_typed) - 1]
        if not number_typed.isdigit() and (answer := _as_typed(question, number_typed)):
            return answer
        say("Type one of the numbers on the left, or press Enter for none of these.")
    return None


def _as_typed(question: Question, text: str) -> Advice | None:
    """A figure with its unit, or a date, that is typed in place of the one choice that takes it."""
    answers = []
    for choice in question.choices:
        if choice.when.startswith(GIVING) and choice.then and choice.then.blank:
            with contextlib.suppress(CropfcError):
                answers.append(choice.answered(choice.then.blank.answer(text)))
    if len(answers) != 1:
        return None
    say(f"Taken as {answers[0].when}.")
    return answers[0]


def _label(choice: Advice) -> str:
    """A choice's condition as a statement, with a few values of its column."""
    text = choice.when.removeprefix("if").strip(", ")
    if choice.when.startswith(GIVING):
        text = f"I will type {choice.when.removeprefix(GIVING)}"
    text = "No" if text == "not" else opening(text)
    return f"{text}  ({choice.values})" if choice.values else text


def _filled_in(question: Question) -> Advice | None:
    assert question.blank is not None
    say(f"\n{_wrapped(question.text + '.')}")
    while answer := typed("Your answer, or Enter for other choices: "):
        try:
            advice = question.blank.answer(answer)
        except CropfcError as error:
            say(error.message)
        else:
            say(f"Taken as {advice.when}.")
            return advice
    return None


def _wrapped(text: str, lead: str = "") -> str:
    return textwrap.fill(text, WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead))
