"""The formula of --compute: headings in square brackets, numbers, + - * / ^ and parentheses.

It is parsed here, token by token, and never reaches Python's own evaluator.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

LONGEST = 2000  # characters
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_EXAMPLE = "Write headings in square brackets, as in '([Bag 1] + [Bag 2]) * 0.8'."
HEADING, NUMBER, NEGATIVE = "heading", "number", "negative"
# As in algebra, -2^2 is -4, and 2^3^2 is 2^9.
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, NEGATIVE: 3, "^": 4}
_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}


class Token(NamedTuple):
    kind: str  # HEADING, NUMBER, NEGATIVE, or the sign itself
    text: str


@dataclass(frozen=True)
class Formula:
    """Its tokens are in postfix order: each operation follows its operands."""

    tokens: tuple[Token, ...]

    @property
    def headings(self) -> list[str]:
        """The columns that it takes, each once."""
        return list(dict.fromkeys(text for kind, text in self.tokens if kind == HEADING))

    def value(self, column: Callable[[str], Any], number: Callable[[str], Any]) -> Any:
        """The result, where `column` and `number` turn a heading and a figure into operands."""
        stack: list[Any] = []
        for kind, text in self.tokens:
            if kind == HEADING:
                stack.append(column(text))
            elif kind == NUMBER:
                stack.append(number(text))
            elif kind == NEGATIVE:
                stack.append(-stack.pop())
            else:
                right, left = stack.pop(), stack.pop()
                stack.append(_OPERATIONS[kind](left, right))
        return stack.pop()


def parse_formula(text: str) -> Formula:
    """The formula, by Dijkstra's shunting-yard algorithm. A fault raises ValueError."""
    if len(text) > LONGEST:
        raise ValueError(f"a formula may have {LONGEST:,} characters at most.")
    done: list[Token] = []
    waiting: list[Token] = []
    wants_operand = True
    for token in _tokens(text):
        if wants_operand and token.kind in (HEADING, NUMBER):
            done.append(token)
            wants_operand = False
        elif wants_operand and token.kind in ("(", "-"):
            waiting.append(Token(NEGATIVE, "-") if token.kind == "-" else token)
        elif not wants_operand and token.kind in _OPERATIONS:
            while waiting and _goes_before(waiting[-1].kind, token.kind):
                done.append(waiting.pop())
            waiting.append(token)
            wants_operand = True
        elif not wants_operand and token.kind == ")" and Token("(", "(") in waiting:
            while (last := waiting.pop()).kind != "(":
                done.append(last)
        else:
            raise ValueError(f"{token.text!r} is out of place in {text!r}. {_EXAMPLE}")
    if wants_operand or Token("(", "(") in waiting:
        raise ValueError(f"{text!r} is unfinished. {_EXAMPLE}")
    return Formula((*done, *reversed(waiting)))


def _goes_before(earlier: str, later: str) -> bool:
    """Whether the earlier of two operations is worked out first."""
    return earlier != "(" and later != "^" and _PRECEDENCE[earlier] >= _PRECEDENCE[later]


def _tokens(text: str) -> Iterator[Token]:
    rest = text.strip()
    while rest:
        if rest[0] == "[":
            length = _bracketed_length(rest)
            yield Token(HEADING, rest[1 : length - 1].strip())
        elif number := _NUMBER.match(rest):
            length = number.end()
            yield Token(NUMBER, number[0])
        elif rest[0] in "+-*/^()":
            length = 1
            yield Token(rest[0], rest[0])
        else:
            raise ValueError(f"{rest[:20]!r} is not a number or one of + - * / ^. {_EXAMPLE}")
        rest = rest[length:].lstrip()


def _bracketed_length(text: str) -> int:
    """The length of the heading that opens the text, which may have brackets of its own."""
    depth = 0
    for length, character in enumerate(text, 1):
        depth += {"[": 1, "]": -1}.get(character, 0)
        if depth == 0:
            return length
    raise ValueError(f"{text[:20]!r} lacks its closing bracket. {_EXAMPLE}")
