"""Whether the readings followed the bench: an unbroken clock, and digits that answer a change."""

import math
from collections.abc import Collection, Iterable, Iterator

from benchmu.config.bench import BenchChannel
from benchmu.config.plan import Step
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.observations import ChannelDisplay, Observations
from benchmu.evaluation.statistics.rows import RowAssembler
from benchmu.evaluation.validity.evidence import Evidence, EvidenceKind
from benchmu.evaluation.validity.instrument_terms import ChannelAccuracy
from benchmu.evaluation.validity.sample_state import in_words
from benchmu.session import ClockJumped

# A symmetrical sample can show the same digits in both polarities, but not in so many settings.
_MOST_ALIKE = 3
# With fewer steps of the last digit than this, a steady value may well never change it.
_FEWEST_COUNTS = 200
# With so many steps, even a slow cooling changes the last digit.
_COUNTS_TO_COOL = 2000
# Noise over so many steps of the last digit does not stop by itself for so many readings.
_NOISY_COUNTS, _FEWEST_CONSTANT = 4, 15

_Alike = list[tuple[Finding, ChannelDisplay]]


def of_jump(jump: ClockJumped, step: Step | None, *, measuring: bool) -> Evidence | None:
    """None where nothing was being timed, or where a treatment's conditions allow such a gap."""
    gaps = [each.max_gap or 0.0 for each in step.conditions.values()] if step else []
    bridged = step and step.treatment and gaps and abs(jump.seconds) <= min(gaps)
    timed = step and (step.cooling or (step.treatment and measuring))
    if bridged or (jump.at_prompt and not timed):
        return None
    return EvidenceKind.LIVE.contradicted(
        "clock-jumped",
        f"The PC was frozen or asleep, or its clock jumped, for {in_words(abs(jump.seconds))} at "
        f"{jump.t:.1f} s. The waits and readings around that moment cannot be trusted.",
    )


def of_frozen_channels(channels: Iterable[BenchChannel], rows: RowAssembler) -> Iterator[Evidence]:
    for channel in channels:
        name = channel.name
        count = rows.frozen.frozen_for(name, has_inertia=channel.quantity == "temperature")
        if count and not rows.indications[name].floor:
            yield EvidenceKind.LIVE.contradicted(
                "frozen",
                f"{name} was changing at every update, and then gave the same digits {count} "
                "times. The instrument may be frozen, or on hold.",
            )


def displays(ratings: Iterable[ChannelAccuracy], rows: RowAssembler) -> tuple[ChannelDisplay, ...]:
    found = []
    for rating in ratings:
        column = rows.column[name := rating.channel.name]
        last = math.nan if rows.indications[name].floor else abs(float(rows.last[column]))
        width = float(rows.highest[column] - rows.lowest[column])
        found.append(ChannelDisplay(rating.channel, last, width, rating.digit))
    return tuple(found)


def of_digits(step: Step, seen: Observations, earlier: Collection[Finding]) -> Iterator[Evidence]:
    """For a result that would pass."""
    for display in seen.displays:
        if display.width or not display.last > _FEWEST_COUNTS * display.digit:
            continue
        if step.extrapolates and display.last > _COUNTS_TO_COOL * display.digit:
            yield EvidenceKind.LIVE.contradicted(
                "same-digits",
                f"{display.channel.name} did not change after switching off. The instrument may "
                "be frozen, or on hold.",
            )
        alike, noise = _ending_alike(display, (x for x in earlier if x.step is not step))
        if alike and _should_have_changed(step, seen, display, alike, noise):
            yield EvidenceKind.LIVE.contradicted(
                "same-digits",
                f"Every reading has had the same digits since '{alike[0][0].step.key}', although "
                "the bench was changed. The instrument may be frozen, or the change was not made.",
            )


def _ending_alike(display: ChannelDisplay, earlier: Iterable[Finding]) -> tuple[_Alike, float]:
    """The results since the circuit last showed other digits, and the width of those digits."""
    alike: _Alike = []
    noise = 0.0
    for finding in earlier:
        others = finding.observations.displays
        if not (others := tuple(x for x in others if x.channel.circuit == display.channel.circuit)):
            continue
        same = next((each for each in others if math.isclose(each.last, display.last)), None)
        if same is None or same.width:
            alike, noise = [], (same or min(others, key=lambda each: each.width)).width
        alike += [(finding, same)] if same else []
    return alike, noise


def _should_have_changed(
    step: Step, seen: Observations, display: ChannelDisplay, alike: _Alike, noise: float
) -> bool:
    if not step.proves and any(_known_value_shows(each, display) for each, _ in alike):
        return True
    # A regulated quantity may well ignore the supply. So a change counts only if it is of the
    # instrument's own settings, or of a current that the same instrument reads.
    instrument = display.channel.instrument
    watched = (each.channel for each in seen.conditions if each.channel.instrument == instrument)
    own = [each.name for each in watched if each.quantity in ("ac_current", "dc_current")]

    constant = [each for each, shown in alike if not shown.width]
    settings = {
        repr([each.settings.get(instrument), *map(each.conditions.get, own)])
        for each in (step, *(each.step for each in constant))
    }
    readings = seen.readings + sum(each.observations.readings for each in constant)
    stopped = noise > _NOISY_COUNTS * display.digit > 0 and readings >= _FEWEST_CONSTANT
    return len(settings) > (1 if stopped else _MOST_ALIKE)


def _known_value_shows(check: Finding, display: ChannelDisplay) -> bool:
    """A small known current adds almost nothing to a large current that is out of phase."""
    limits, value = check.result.limits, check.result.value
    if not (check.step.proves and limits and value):
        return False
    added = math.hypot(1, (limits.lower or value) / value) - 1
    return added * display.last > 2 * display.digit
