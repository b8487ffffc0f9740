"""Advice as whole commands, ready to copy: the one that was typed, with its flags changed."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import click

from cropfc.errors import Advice, CropfcError, opening

MOST_LINES, WIDTH = 10, 100  # of an error with its advice, on a screen of so many characters
_RESULT_ONLY = ("output", "format")  # another command would write something else there


def with_advice(ctx: click.Context, error: CropfcError) -> str:
    """The error, and as much of its advice as fits on a few lines."""
    text, offered = error.text, False
    for lines in advised(ctx, error.advice):
        if not offered or _height(f"{text}\n{lines}") <= MOST_LINES:
            text, offered = f"{text}\n{lines}", offered or not lines.startswith("Run ")
    return text


def _height(text: str) -> int:
    """Its lines on the screen, whatever folders the files are in."""
    lines = re.sub(r"(?<!\S)\S*/(?=[^\s/]+\.[a-z]{3,4}\b)", "", text).split("\n")
    return sum(1 + len(line) // WIDTH for line in lines)


def advised(ctx: click.Context, advice: Iterable[Advice]) -> Iterator[str]:
    """Each piece that this program can follow. Only one that lacks no figure is a whole command."""
    program = ctx.find_root().command
    assert isinstance(program, click.Group)
    for each in advice:
        command = program.commands[each.command] if each.command else ctx.command
        if not can_follow(command, each):
            continue
        values = each.applied(ctx.params)
        if each.command:
            values = {name: value for name, value in values.items() if name not in _RESULT_ONLY}
            yield f"Run `{command_line(command, values)}` {each.when}."
        elif each.stand_ins:
            yield f"{opening(each.when)}, add {shlex.join(_all_words(command, each.settings))}"
        else:
            yield f"{each.lead}\n  {command_line(command, values)}"


def can_follow(command: click.Command, advice: Advice) -> bool:
    """Whether the command has the flags for it."""
    needed = {name for name, value in advice.settings.items() if value is not None}
    return needed <= {option.name for option in command.params}


def command_line(command: click.Command, values: Mapping[str, Any]) -> str:
    return shlex.join(["cropfc", str(command.name), *_all_words(command, values)])


def _all_words(command: click.Command, values: Mapping[str, Any]) -> list[str]:
    return [word for option in command.params for word in _words(option, values)]


def _words(option: click.Parameter, values: Mapping[str, Any]) -> list[str]:
    value, flag = values.get(str(option.name)), option.opts[0]
    if value is None or value == ():
        return []
    if not isinstance(option, click.Option):
        return _listed(value)
    if option.is_flag:
        return [flag] if value else option.secondary_opts[:1]
    if isinstance(value, Mapping):
        texts = [f"{name}={item}" for name, items in value.items() for item in _listed(items)]
    else:
        texts = _listed(value) if option.multiple else [",".join(_listed(value))]
    return [word for text in texts for word in (flag, text)]


def _listed(value: Any) -> list[str]:
    items = value if isinstance(value, tuple) else (value,)
    return [
        str(item).removesuffix(".0") if isinstance(item, float) else str(item) for item in items
    ]
