"""Turns sentences that were written for the operator into sentences for the customer."""

import re
from collections.abc import Iterable, Iterator, Mapping

from benchmu.config import Setup
from benchmu.config.bench import BenchChannel
from benchmu.report.content.blocks import Block, with_texts
from benchmu.report.content.matched_wording import (
    ACCURACY_FORMULA,
    INSTRUCTION,
    PARAMETER_HINT,
    QUOTED_KEY,
    UNCONFIRMED_COMMANDS,
)
from benchmu.text import capitalised, in_words

# Plans put the settings of a leakage tester into the names of their steps.
PHRASES = {
    "fault none": "normal condition",
    "fault earth-open": "earth conductor open",
    "fault supply-open": "one supply conductor open",
    "polarity normal": "normal polarity",
    "polarity reverse": "reversed polarity",
    "bench file": "description of the bench",
    "ν_eff": "ν",
}
_NAME = r"(?<![\w/\\-])[^\W_]\w*_\w+(?![\w/\\-]|\.\w)"  # not within the name of a file
_WORD = re.compile(rf"\b(?:{'|'.join(PHRASES)})\b|{_NAME}")
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z])")


class Labels:
    """Replaces the names that the sessions define by labels. Text that was `typed` is kept."""

    def __init__(self, setups: Iterable[Setup], typed: Iterable[str] = ()) -> None:
        self._labels = dict(PHRASES)
        for setup in setups:
            for name, label in dict(_names(setup)).items():
                # If two benches give a name different labels, neither label can be used.
                if self._labels.setdefault(name, label) != label:
                    self._labels[name] = in_words(name)
        kept = (re.escape(text.strip()) for text in typed if _WORD.search(text))
        self._words = re.compile("|".join([*kept, _WORD.pattern]))

    def __call__(self, text: str) -> str:
        def label(found: re.Match[str]) -> str:
            words = self._labels.get(found[0], found[0])
            opens = not found.start() or text[: found.start()].endswith((". ", "? "))
            return capitalised(words) if opens and words != found[0] else words

        return self._words.sub(label, text)

    def applied_to(self, blocks: Iterable[Block]) -> list[Block]:
        changed: list[Block] = with_texts(list(blocks), self)
        return changed


def _names(setup: Setup) -> Iterator[tuple[str, str]]:
    names = {*setup.bench.instruments, *setup.plan.parameters}
    for step in setup.plan.steps:
        names.update(step.parameters, *step.own_settings.values())
        for measurand in step.measurands:
            names.update(measurand.expression.model.names)
    for channel in setup.bench.channels.values():
        names.update([channel.quantity], channel.options)
    yield from ((name, in_words(name)) for name in names if "_" in name)
    yield from ((name, label_of(channel)) for name, channel in setup.bench.channels.items())


def label_of(channel: BenchChannel) -> str:
    """Its own label, or else its name in words."""
    return (
        in_words(channel.name) if channel.label == channel.name.replace("_", " ") else channel.label
    )


def is_advice(sentence: str) -> bool:
    return bool(
        INSTRUCTION.match(sentence) or PARAMETER_HINT.match(sentence) or QUOTED_KEY.search(sentence)
    )


def without_advice(text: str) -> str:
    """What was found, without what the operator should do about it."""
    first, *rest = _SENTENCE_END.split(text)
    kept = " ".join([first, *(each for each in rest if not is_advice(each))])
    return re.sub(r"`(\w+)`", lambda key: in_words(key[1]), kept)


def caveat_in_words(note: str, models: Mapping[str, str]) -> str:
    """A caveat about a driver's commands becomes one general sentence.

    An accuracy loses its formula, which differs between ranges and would list the channel twice.
    """
    name, _, caveat = note.partition(": ")
    if name in models and UNCONFIRMED_COMMANDS.search(caveat):
        return (
            f"Some details of the remote control of the {models[name]} are not confirmed by its "
            "maker's documents."
        )
    return without_advice(ACCURACY_FORMULA.sub(r"\1", note))


def with_editions(method: str, sources: Iterable[str]) -> str:
    """A standard that the method names gets the edition that its limits were taken from."""
    cited = " ".join(sources)

    def dated(found: re.Match[str]) -> str:
        years = dict.fromkeys(re.findall(rf"{re.escape(found[0])}:(\d{{4}})", cited))
        return f"{found[0]}:{' and '.join(years)}" if years else found[0]

    return re.sub(r"\b[A-Z]{2,}(?: [A-Z]+)? \d+(?:-\d+)*(?![\d:-])", dated, method)
