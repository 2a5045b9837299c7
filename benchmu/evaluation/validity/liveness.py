"""Whether the readings followed the bench: an unbroken clock, and digits that answer a change."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from benchmu.config.plan import Step
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.observations import Observations
from benchmu.evaluation.statistics.rows import RowAssembler
from benchmu.evaluation.validity.evidence import Evidence, EvidenceKind
from benchmu.evaluation.validity.instrument_terms import ChannelAccuracy
from benchmu.evaluation.validity.sample_state import in_words
from benchmu.session import ClockJumped

# A symmetrical sample can show the same digits in both polarities, but not in so many settings.
_MOST_ALIKE = 3
# With fewer steps of the last digit than this, a steady value may well never change it.
_FEWEST_COUNTS = 200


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


def with_digits(seen: Observations, ratings: Sequence[ChannelAccuracy]) -> Observations:
    """Notes the value that every reading showed, where one channel showed only one."""
    if len(ratings) != 1 or (spread := seen.spread) is None:
        return seen
    (rating,) = ratings
    value = abs(rating.reading.value or 0.0)
    fine = value > _FEWEST_COUNTS * (rating.reading.resolution or rating.last_digit or 0.0)
    alike = spread.count > 2 and spread.lowest == spread.highest and seen.bounded == 0
    digits = float(f"{value:.12g}") if fine and alike else None
    return replace(seen, channel=rating.channel, digits=digits)


def of_digits(step: Step, seen: Observations, earlier: Iterable[Finding]) -> Iterator[Evidence]:
    """For a result that would pass."""
    if seen.digits is None or (channel := seen.channel) is None:
        return
    instrument = channel.instrument
    alike: list[Step] = []
    for finding in earlier:
        others = finding.observations
        if (
            finding.step is not step
            and others.channel
            and others.channel.circuit == channel.circuit
        ):
            alike = [*alike, finding.step] if others.digits == seen.digits else []
    # A regulated quantity may well ignore the supply. So a change counts only if it is of the
    # instrument's own settings, or of a current that the same instrument reads.
    watched = (each.channel for each in seen.conditions if each.channel.instrument == instrument)
    own = [each.name for each in watched if each.quantity in ("ac_current", "dc_current")]
    settings = {
        repr([each.settings.get(instrument), *(each.conditions.get(name) for name in own)])
        for each in (*alike, step)
    }
    if len(settings) > _MOST_ALIKE or (any(each.proves for each in alike) and not step.proves):
        yield EvidenceKind.LIVE.contradicted(
            "same-digits",
            f"Every reading has had the same digits since '{alike[0].key}', although the bench was "
            "changed. The instrument may be frozen, or the change was not made.",
        )
