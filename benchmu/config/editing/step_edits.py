"""Adding, moving and removing the steps of a plan's text. A step's comments move with it."""

import copy
import re
import tomllib
from dataclasses import dataclass, replace
from typing import Any

from benchmu.config.editing.value_edits import HEADING, means, value_at, with_value, written
from benchmu.config.files.places import Key
from benchmu.errors import InputError

_OF_STEPS = re.compile(r"([ \t]*\[\[?[ \t]*)steps((?:[ \t]*\.[ \t]*steps\b)*)[ \t]*(\]\]|\.)")
_OF_RESULTS = re.compile(r"\s*\[\[?(?:\s*steps\s*\.)+\s*results\s*(\]\]|\.)")


@dataclass(frozen=True)
class _Block:
    """A heading, with the comment above it and its keys. `owner` is the step that it is part of."""

    owner: Key
    above: str
    text: str

    def deeper(self, levels: int) -> "_Block":
        def heading(found: re.Match[str]) -> str:
            return found[1] + ".".join(["steps"] * (found[2].count(".") + 1 + levels)) + found[3]

        return replace(self, text=_OF_STEPS.sub(heading, self.text, count=1))


def with_step(text: str, key: Key, step: dict[str, Any]) -> str:
    """A new step at `key`, such as ("steps", 2). The step that was there follows it."""
    lines = "".join(f"{name} = {written(value)}\n" for name, value in step.items())
    return _inserted(text, key, step, [_Block((), "", f"[[steps]]\n{lines}")], 1)


def with_copy(text: str, key: Key, name: str) -> str:
    """The copy follows the step."""
    step = value_at(tomllib.loads(text), key)
    text = _inserted(text, following(key), step, _own(text, key), len(key) // 2)
    return with_value(text, (*following(key), "name"), name)


def without_step(text: str, key: Key) -> str:
    expected = tomllib.loads(text)
    del value_at(expected, key[:-1])[key[-1]]
    if not _own(text, key):
        return with_value(text, key, None)
    return _checked([each for each in _blocks(text) if not _is_in(each.owner, key)], expected)


def with_step_moved(text: str, key: Key, to: Key) -> str:
    """`to` is its key afterwards."""
    step, own = value_at(tomllib.loads(text), key), _own(text, key)
    return _inserted(without_step(text, key), to, step, own, len(key) // 2)


def with_results_swapped(text: str, key: Key, other: Key) -> str:
    """Two neighbouring results of one step change places."""
    expected, first = tomllib.loads(text), min(int(key[-1]), int(other[-1]))
    results = value_at(expected, key[:-1])
    results[first : first + 2] = results[first + 1], results[first]
    blocks = _blocks(text)
    found = [(n, _OF_RESULTS.match(b.text)) for n, b in enumerate(blocks) if b.owner == key[:-2]]
    if own := [(n, heading[1]) for n, heading in found if heading]:
        starts = [*(n for n, ending in own if ending == "]]"), own[-1][0] + 1]
        start, middle, end = starts[first : first + 3]
        blocks[start:end] = [*blocks[middle:end], *blocks[start:middle]]
        return _checked(blocks, expected)
    # Whole lines are swapped where possible, so that their comments move too.
    lines = text.split("\n")
    for n in range(len(lines) - 1):
        if lines[n].lstrip().startswith("{"):
            swapped = "\n".join([*lines[:n], lines[n + 1], lines[n], *lines[n + 2 :]])
            if means(swapped, expected):
                return swapped
    return _in_line(text, key, results)


def with_group_around(text: str, key: Key, name: str) -> str:
    step, own = value_at(tomllib.loads(text), key), _own(text, key)
    blocks = [_Block((), "", f"[[steps]]\nname = {written(name)}\n")]
    levels = 2 - len(key) // 2
    blocks += [each.deeper(levels) for each in own]
    return _inserted(without_step(text, key), key, {"name": name, "steps": [step]}, blocks, 1)


def following(key: Key, by: int = 1) -> Key:
    return (*key[:-1], int(key[-1]) + by)


def next_place(data: dict[str, Any], key: Key, *, down: bool) -> Key | None:
    """Where a step is after one move. It goes into a group that it meets, and out at its end."""
    siblings, index = value_at(data, key[:-1]), int(key[-1])
    other = index + (1 if down else -1)
    if key[-2] == "results":
        return (*key[:-1], other) if 0 <= other < len(siblings) else None
    if not 0 <= other < len(siblings):
        return None if len(key) == 2 or len(siblings) == 1 else following(key[:-2], int(down))
    if members := value_at(siblings, (other, "steps")):
        return (*key, "steps", 0) if down else (*key[:-1], other, "steps", len(members))
    return (*key[:-1], other)


def _inserted(text: str, key: Key, step: object, new: list[_Block], depth: int) -> str:
    """`new` are the step's blocks, as they were written for that depth."""
    expected = tomllib.loads(text)
    parent = value_at(expected, key[:-2])
    siblings = parent.setdefault("steps", [])
    siblings.insert(key[-1], copy.deepcopy(step))
    blocks = _blocks(text)
    if not new or (len(siblings) > 1 and not _own(text, (*key[:-1], 0))):
        return _in_line(text, key, siblings)
    before = following(key, -1) if key[-1] else key[:-2]
    at = [n for n, each in enumerate(blocks) if _is_in(each.owner, key)][:1]
    at = at or [n + 1 for n, each in enumerate(blocks) if _is_in(each.owner, before)][-1:]
    blocks[at[0] : at[0]] = [each.deeper(len(key) // 2 - depth) for each in new]
    return _checked(blocks, expected)


def _in_line(text: str, key: Key, siblings: list[object]) -> str:
    """A list of steps in [ ] is written again. That is refused if a comment would be lost."""
    edited = with_value(text, key[:-1], siblings)
    if edited.count("#") < text.count("#"):
        raise _not_movable()
    return edited


def _own(text: str, key: Key) -> list[_Block]:
    return [each for each in _blocks(text) if _is_in(each.owner, key)]


def _is_in(owner: Key, key: Key) -> bool:
    return owner[: len(key)] == key


def _blocks(text: str) -> list[_Block]:
    headings = list(HEADING.finditer(text))
    starts = [each.start() for each in headings]
    blocks = [_Block((), "", text[: starts[0]] if starts else text)]
    numbers: list[int] = []
    for found, end in zip(headings, [*starts[1:], len(text)], strict=False):
        above, owner = found[1], list[str | int]()
        if len(blocks) == 1 and not found.start() and "\n\n" in above:  # the file's opening words
            opening, _, above = above.rpartition("\n\n")
            blocks[0] = _Block((), "", opening)
        if of_steps := _OF_STEPS.match(found[2]):
            depth = of_steps[2].count(".") + 1
            if of_steps[3] == "]]":
                numbers = [*numbers, -1][:depth]
                numbers[-1] += 1
            owner = [part for number in numbers[:depth] for part in ("steps", number)]
        blocks.append(_Block(tuple(owner), above, text[found.start(2) : end]))
    return blocks


def _checked(blocks: list[_Block], expected: object) -> str:
    parts = ((each.above + each.text).strip("\n") for each in blocks)
    text = "\n\n".join(filter(None, parts)) + "\n"
    if not means(text, expected):
        raise _not_movable()
    return text


def _not_movable() -> InputError:
    return InputError(
        "The form cannot change steps that are written this way. Change them under Text."
    )
