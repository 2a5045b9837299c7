"""The files of a measurement that has no plan: one step that reads some channels, with no limit."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import tomlkit

from benchmu.config.bench.bench import Bench
from benchmu.config.setup import Setup, Sources, read_sources
from benchmu.config.shipped import shipped_configs
from benchmu.text import capitalised, read_text

PLAN_NAME = "just-measure.toml"


def on_bench(bench: Path, channels: Sequence[str], interval: float | None) -> Setup:
    """With the bench's calibrations and equipment records, as in a test."""
    return _with_plan(read_sources(bench, bench), channels, interval)


def by_address(bench: Mapping[str, Mapping[str, object]], interval: float | None) -> Setup:
    """`bench` has the tables of a bench file. All its channels are read."""
    limits = shipped_configs() / "accuracy-limits.toml"
    sources = Sources(
        "", "", "by-address.toml", tomlkit.dumps(bench), limits.name, read_text(limits)
    )
    return _with_plan(sources, list(bench["channels"]), interval)


def _with_plan(sources: Sources, channels: Sequence[str], interval: float | None) -> Setup:
    names = _names(sources.parse_bench(), channels)
    step = {
        "name": "Measuring",
        "readings": 1,
        **({"interval": f"{interval!r} s"} if interval else {}),
        "results": [{"name": names[each], "measure": each, "signed": True} for each in channels],
    }
    text = tomlkit.dumps({"title": "Measurement without a plan", "steps": [step]})
    return Setup.of(replace(sources, plan_name=PLAN_NAME, plan_text=text))


def _names(bench: Bench, channels: Sequence[str]) -> dict[str, str]:
    """In a plan, braces would stand for a parameter."""
    braces = str.maketrans("{}", "()")
    labels = {name: bench.channels[name].label.translate(braces) for name in channels}
    labels = {name: capitalised(label) for name, label in labels.items()}
    counts = Counter(labels.values())
    return {n: f"{text} ({n})" if counts[text] > 1 else text for n, text in labels.items()}
