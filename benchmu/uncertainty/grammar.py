"""The one grammar of models and formulas. Nothing is ever passed to `eval`.

A `Language` says what a literal is, and builds the tree: of plain floats for the mathematics, and
of quantities for files.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

MAX_LENGTH = 4000
MAX_OPERATIONS = 200
MAX_NESTING = 40

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
NAME = r"[^\W\d²³][^\W²³]*"
_TOKEN = re.compile(rf"(?P<name>{NAME})|\*\*|[=!<>]=|\S")
_SIGNS = {"^": "**", "×": "*", "·": "*", "⋅": "*", "÷": "/", "−": "-", "–": "-"}
_SIGNS |= {"≤": "<=", "≥": ">=", "≠": "!="}
_SOLUTIONS = {
    "=": ". Give only the right-hand side of an equation; to compare, write ==",
    "±": ". Give the value alone, and its tolerance or uncertainty under a key of its own",
}

Tree = TypeVar("Tree")


class Unreadable(Exception):
    """The message is the cause, as a clause without a full stop."""


class Language(Protocol[Tree]):
    @property
    def keywords(self) -> Collection[str]:
        """Those of and, or, not, in and of that are operators here, and so not names."""

    @property
    def spellings(self) -> Mapping[str, str]:
        """Further ways to write a sign."""

    def literal(self, text: str, start: int, after: str, in_list: bool) -> tuple[Tree, int] | None:
        """The literal that begins at `start`, if any, and its end. `after` is the sign before."""

    def number(self, value: float) -> Tree: ...

    def name(self, name: str) -> Tree: ...

    def negative(self, operand: Tree) -> Tree: ...

    def operation(self, operator: str, operands: tuple[Tree, ...]) -> Tree: ...


def read(text: str, language: Language[Tree]) -> Tree:
    if len(text) > MAX_LENGTH:
        raise Unreadable(f"it is longer than {MAX_LENGTH} characters")
    if not text.strip():
        raise Unreadable("it is empty, so a value is missing")
    return _Parser(text, language).whole()


@dataclass(frozen=True)
class _Token(Generic[Tree]):
    """A sign, a literal, or else a name."""

    text: str
    start: int
    sign: str = ""
    literal: Tree | None = None

    def __str__(self) -> str:
        return f"{self.text[:40]!r} at character {self.start + 1}"


def _tokens(text: str, language: Language[Tree]) -> Iterator[_Token[Tree]]:
    signs = {**_SIGNS, **language.spellings}
    in_list, end = [False], 0
    token = _Token[Tree]("", 0, "start")
    while found := _TOKEN.search(text, end):
        previous, start, end = token, found.start(), found.end()
        if literal := language.literal(text, start, previous.sign, in_list[-1]):
            end = literal[1]
            token = _Token(text[start:end], start, literal=literal[0])
        elif found["name"] and found[0] not in language.keywords:
            token = _Token(found[0], start)
        else:
            token = _Token(found[0], start, signs.get(found[0], found[0]))
        if token.sign == "(":
            in_list.append(previous.sign in ("in", "") and previous.literal is None)
        elif token.sign == ")" and len(in_list) > 1:
            in_list.pop()
        yield token


class _Parser(Generic[Tree]):
    """Recursive descent, from the loosest operator to the tightest."""

    def __init__(self, text: str, language: Language[Tree]) -> None:
        self._language = language
        self._ahead = list(_tokens(text, language))[::-1]
        self._depth = 0
        self._operations = 0

    def whole(self) -> Tree:
        tree = self._either()
        if self._ahead:
            raise self._stray()
        return tree

    def _stray(self) -> Unreadable:
        token = self._ahead[-1]
        if token.sign in ("", "("):
            return Unreadable(f"{token} is not understood, or an operator such as * is missing")
        return Unreadable(f"{token} is out of place{_SOLUTIONS.get(token.sign, '')}")

    def _next_is(self, *signs: str) -> bool:
        return bool(self._ahead) and self._ahead[-1].sign in signs

    def _take(self, *signs: str) -> str:
        return self._ahead.pop().sign if self._next_is(*signs) else ""

    def _apply(self, operator: str, *operands: Tree) -> Tree:
        self._operations += max(len(operands) - 1, 1)
        if self._operations > MAX_OPERATIONS:
            raise Unreadable(f"it has more than {MAX_OPERATIONS} operations")
        return self._language.operation(operator, operands)

    def _nested(self, part: Callable[[], Tree]) -> Tree:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise Unreadable(f"it is nested more than {MAX_NESTING} deep")
        tree = part()
        self._depth -= 1
        return tree

    def _chain(self, part: Callable[[], Tree], *signs: str) -> Tree:
        tree = part()
        while sign := self._take(*signs):
            tree = self._apply(sign, tree, part())
        return tree

    def _either(self) -> Tree:
        return self._chain(lambda: self._chain(self._comparison, "and"), "or")

    def _comparison(self) -> Tree:
        if self._take("not"):
            return self._apply("not", self._nested(self._comparison))
        left = self._sum()
        negated = self._take("not")
        if self._take("in"):
            member = self._apply("in", left, *self._list())
            return self._apply("not", member) if negated else member
        if negated:
            raise Unreadable("'not' is out of place")
        links = []
        while sign := self._take(*COMPARISONS):
            right = self._sum()
            links.append(self._apply(sign, left, right))
            left = right
        if len(links) > 2:
            raise Unreadable("it chains too many comparisons; join them with 'and'")
        return self._apply("and", *links) if len(links) > 1 else links[0] if links else left

    def _sum(self) -> Tree:
        return self._chain(lambda: self._chain(self._signed, "*", "/", "of"), "+", "-")

    def _signed(self) -> Tree:
        if sign := self._take("+", "-"):
            tree = self._nested(self._signed)
            return tree if sign == "+" else self._language.negative(tree)
        tree = self._atom()
        if power := self._take("²", "³"):
            return self._apply("**", tree, self._language.number(2.0 if power == "²" else 3.0))
        return self._apply("**", tree, self._nested(self._signed)) if self._take("**") else tree

    def _atom(self) -> Tree:
        if self._take("("):
            tree = self._nested(self._either)
            self._close()
            return tree
        if not self._ahead:
            raise Unreadable("it ends where a value is missing")
        token = self._ahead.pop()
        if token.sign:
            raise Unreadable(f"a value is missing before {token}{_SOLUTIONS.get(token.sign, '')}")
        if token.literal is not None:
            return token.literal
        if self._next_is("("):
            return self._apply(token.text, *self._list())
        return self._language.name(token.text)

    def _list(self) -> list[Tree]:
        if not self._take("("):
            raise Unreadable("'in' needs a list, as in ('I', 'II')")
        if self._take(")"):
            return []
        items = [self._nested(self._either)]
        while self._take(",") and not self._next_is(")"):
            items.append(self._nested(self._either))
        self._close()
        return items

    def _close(self) -> None:
        if not self._ahead:
            raise Unreadable("it ends where a closing bracket is missing")
        if not self._take(")"):
            raise self._stray()
