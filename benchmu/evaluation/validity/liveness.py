"""Whether the readings followed the bench: an unbroken clock, and digits that answer a change."""

import math
from collections.abc import Collection, Iterable, Iterator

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
# Noise over so many steps of the last digit does not stop by itself.
_NOISY_COUNTS = 20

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


def of_frozen_channels(channels: Iterable[str], rows: RowAssembler) -> Iterator[Evidence]:
    for name in channels:
        if (count := rows.frozen.frozen_for(name)) and not rows.indications[name].floor:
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
        alike = _ending_alike(display, (each for each in earlier if each.step is not step))
        if alike and _should_have_changed(step, seen, display, alike):
            yield EvidenceKind.LIVE.contradicted(
                "same-digits",
                f"Every reading has had the same digits since '{alike[0][0].step.key}', although "
                "the bench was changed. The instrument may be frozen, or the change was not made.",
            )


def _ending_alike(display: ChannelDisplay, earlier: Iterable[Finding]) -> _Alike:
    """The results since the same circuit last showed other digits."""
    alike: _Alike = []
    for finding in earlier:
        others = finding.observations.displays
        if not (others := tuple(x for x in others if x.channel.circuit == display.channel.circuit)):
            continue
        same = next((each for each in others if math.isclose(each.last, display.last)), None)
        alike = [] if same is None or same.width else alike
        alike += [(finding, same)] if same else []
    return alike


def _should_have_changed(
    step: Step, seen: Observations, display: ChannelDisplay, alike: _Alike
) -> bool:
    if not step.proves and any(_known_value_shows(each, display) for each, _ in alike):
        return True
    # A regulated quantity may well ignore the supply. So a change counts only if it is of the
    # instrument's own settings, or of a current that the same instrument reads.
    instrument = display.channel.instrument
    watched = (each.channel for each in seen.conditions if each.channel.instrument == instrument)
    own = [each.name for each in watched if each.quantity in ("ac_current", "dc_current")]

    def settings(steps: Iterable[Step]) -> set[str]:
        return {repr([x.settings.get(instrument), *map(x.conditions.get, own)]) for x in steps}

    constant = settings([step, *(each.step for each, shown in alike if not shown.width)])
    was_noisy = alike[0][1].width > _NOISY_COUNTS * display.digit > 0
    return len(constant) > _MOST_ALIKE or (was_noisy and len(constant) > 1)


def _known_value_shows(check: Finding, display: ChannelDisplay) -> bool:
    """A small known current adds almost nothing to a large current that is out of phase."""
    limits, value = check.result.limits, check.result.value
    if not (check.step.proves and limits and value):
        return False
    added = math.hypot(1, (limits.lower or value) / value) - 1
    return added * display.last > 2 * display.digit
