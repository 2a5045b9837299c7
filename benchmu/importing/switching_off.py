"""Whether the supply, current and power in a log agree with a stated moment of switching off."""

import re
from collections.abc import Iterator, Sequence
from statistics import median

from benchmu.config import Setup
from benchmu.config.bench import BenchChannel
from benchmu.errors import InputError
from benchmu.importing.channel_columns import LoggedChannel
from benchmu.importing.times import LogTimes
from benchmu.logfiles import Below

# By unit: a channel that never exceeds this may show nothing but its own noise.
_NOISE = {"V": 3.0, "A": 0.01, "W": 1.0, "VA": 1.0}
_QUANTITIES = ("ac_voltage", "dc_voltage", "ac_current", "dc_current", "power", "apparent_power")
_OF_THE_SUPPLY = re.compile("(?i)supply|input|mains|^(?:voltage|current|power)$")
_SLACK_S = 1.0  # an instrument's update, and a time that is given in whole seconds
_SURELY_ON, _FAINT = 0.1, 0.005  # of the highest value
_IDLE_ROWS = 20


def supply_channels(setup: Setup) -> list[BenchChannel]:
    """Channels named for the supply, or only watched. A result's own may be an ohmmeter's."""
    plan = setup.plan
    watched = set(plan.channels).difference(*(step.measured_channels for step in plan.steps))
    return [
        channel
        for name, channel in setup.bench.channels.items()
        if channel.quantity in _QUANTITIES and (name in watched or _OF_THE_SUPPLY.search(name))
        if not any(name in step.measured_channels for step in plan.steps if step.extrapolates)
    ]


def check_switching_off(moment: float, supply: Sequence[LoggedChannel], times: LogTimes) -> None:
    """Raises InputError with the time that the log shows."""
    falls = [(each.channel, fall) for each in supply if (fall := _fall(each, moment, times))]
    loaded = any(not channel.quantity.endswith("voltage") for channel, _ in falls)
    for channel, (on, off) in falls:
        # A voltage may be measured ahead of the switch.
        may_stay = channel.quantity.endswith("voltage") and (loaded or off is None)
        early = on is not None and on > moment + _SLACK_S and not may_stay
        if off is None and early:
            raise InputError(f"{channel.name} shows that the sample is on until the log ends.")
        if on is not None and off is not None and (early or off < moment - _SLACK_S):
            raise InputError(
                f"{channel.name} shows that the sample was last on at {times.in_words(on)}, and "
                f"off from {times.in_words(off)}. Give a time between these two times."
            )
    if falls and all(on is None and (off or 0.0) < moment - _SLACK_S for _, (on, off) in falls):
        raise InputError(
            f"{falls[0][0].name} shows that the sample was off already at "
            f"{times.in_words(falls[0][1][1] or 0.0)}. Give the real time, which cannot be "
            "later than that."
        )


def _fall(
    logged: LoggedChannel, moment: float, times: LogTimes
) -> tuple[float | None, float | None] | None:
    """The last time on and the first time off, around `moment`. None if the channel cannot tell."""
    highest, after = 0.0, list[float]()
    for t, size in _sizes(logged, times):
        highest = max(highest, size)
        if t > moment + _SLACK_S and len(after) < _IDLE_ROWS:
            after.append(size)
    noise = max(_NOISE[logged.channel.unit.symbol], 5 * (logged.values.resolution or 0.0))
    if not after or 0 < highest <= noise:
        return None
    # A fan that runs on after its heater is still a load, so the level at rest sets the threshold.
    threshold = min(_SURELY_ON * highest, 3 * median(after) + _FAINT * highest)
    on = off = None
    for t, size in _sizes(logged, times):
        if size > threshold:
            on, off = t, None
            continue
        off = t if off is None else off
        if t >= moment:
            break
    return on, off


def _sizes(logged: LoggedChannel, times: LogTimes) -> Iterator[tuple[float, float]]:
    for row in times.rows([logged.values]):
        if isinstance(cell := row.values[0], float | Below):
            yield row.t, abs(cell) if isinstance(cell, float) else 0.0
