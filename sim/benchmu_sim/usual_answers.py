"""What a careful operator does at the prompts of the shipped plans, unless a scenario says."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

Event = dict[str, Any]
_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6}


def _product(**changes: Any) -> list[Event]:
    return [{"kind": "product", **changes}]


_USUAL_ACTIONS: Sequence[tuple[str, Callable[[re.Match[str]], list[Event]]]] = (
    (r"Set the sample for|Press Enter when you are ready", lambda _: []),
    (r"sample's switches to: (.*?)\.(?: Then|$)", lambda m: _product(switches=m[1])),
    (r"network in the earth conductor", lambda _: _product(surface="earth", part="")),
    (r"probe on this metal part: (.*?)\. Then", lambda m: _product(surface="metal", part=m[1])),
    (r"foil on this part: (.*?)\. Put the probe", lambda m: _product(surface="foil", part=m[1])),
    (
        r"connect the known leak \(([\d.]+) ([kM]?)Ω",
        lambda m: _product(known_leak=float(m[1]) * _PREFIXES[m[2]]),
    ),
    (r"Remove the known leak", lambda _: _product(known_leak=0)),
    (r"Join the sample's line and neutral", lambda _: _product(joined=True)),
    (r"with its own plug", lambda _: _product(joined=False)),
    (r"\bmode (earth|touch)\b", lambda m: _product(path=m[1])),
    (r"\bfault earth-open", lambda _: _product(fault="earth-open")),
)


def usual_events(prompt: str, answered: Sequence[range]) -> Iterator[list[Event]]:
    """The events of each usual action that fits. The scenario matched the words at `answered`."""
    for pattern, events in _USUAL_ACTIONS:
        found = re.search(pattern, prompt)
        if found and not any(found.start() < x.stop and x.start < found.end() for x in answered):
            yield events(found)
