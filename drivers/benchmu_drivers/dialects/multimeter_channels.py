"""From the keys of a multimeter's channel to the settings of the meter. There is no I/O."""

from collections.abc import Mapping
from dataclasses import dataclass

from benchmu_drivers.accuracy import ranges_of
from benchmu_drivers.dialects import measuring_network
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import DriverSetup
from benchmu_drivers.errors import SetupError
from benchmu_drivers.readings import Channel

FUNCTIONS = {
    "dc_voltage": "VOLT:DC",
    "ac_voltage": "VOLT:AC",
    "dc_current": "CURR:DC",
    "ac_current": "CURR:AC",
    "resistance": "RES",
    "frequency": "FREQ",
}
_LONGEST_BURST_S = 5.0
_SLOW_FILTER = 3


def integration(choices: tuple[float, ...] = (), **limits: float) -> Option:
    return Option(
        "number",
        "Integration time for DC and resistance, in power-line cycles.",
        choices=choices,
        default=10.0,
        lowest=limits.get("lowest"),
        highest=limits.get("highest"),
    )


def ac_filter(choices: tuple[float, ...], default: float) -> Option:
    text = "Lowest frequency of the AC filter; a higher one is faster and less accurate."
    return Option("number", text, "Hz", choices, default)


@dataclass(frozen=True)
class ChannelSetup:
    """How the meter is set for one channel. `range` is the meter's own, before `divisor`."""

    function: str
    quantity: str
    range: float | None
    nplc: float | None
    ac_filter: float | None
    burst: int
    divisor: float
    context: Mapping[str, float]
    unsigned: bool = False


def channel_setup(
    meter: DriverSetup, channel: Channel, network: measuring_network.Network | None
) -> ChannelSetup:
    options = meter.channel_options[channel.name]
    if channel.input is not None:
        raise SetupError("A multimeter has one input: leave the key out.", channel.name, "input")
    quantity, divisor, context = channel.quantity, 1.0, {}
    is_leakage = quantity == "leakage_current"
    if network and is_leakage:
        quantity, divisor = f"{options['coupling']}_voltage", network.resistance
        context = measuring_network.context_of(options)
    function = FUNCTIONS[quantity]
    if quantity == "resistance":
        function = "FRES" if options["wires"] == 4 else "RES"
        context["wires"] = float(options["wires"])
    nplc = bandwidth = None
    if function.endswith(":AC"):
        bandwidth = options.get("ac_filter")
        if is_leakage and bandwidth == _SLOW_FILTER and "ac_filter" not in channel.options:
            # The slow filter settles for 7 s, and some leakage must be read within 5 s.
            choices = meter.channel_option_kinds["ac_filter"].choices
            bandwidth = min(float(each) for each in choices if each != _SLOW_FILTER)
        if bandwidth:
            context["ac_filter"] = bandwidth
        if options["crest_factor"]:
            context["crest_factor"] = options["crest_factor"]
    elif function != "FREQ":
        nplc = context["nplc"] = options["nplc"]
    tables = (meter.table_of(m) for m in meter.models if channel.range is not None)
    ranges = {r / divisor: r for table in tables for r in ranges_of(table, quantity)}
    chosen = meter.checked_range(channel, ranges)
    fixed = ranges[chosen] if chosen else None
    wanted = ChannelSetup(
        function,
        quantity,
        fixed,
        nplc,
        bandwidth,
        options["burst"],
        divisor,
        context,
        is_leakage,
    )
    _check_burst(wanted, channel)
    return wanted


def longest_reading(wanted: ChannelSetup) -> float:
    """Seconds, on 50 Hz mains with autozero; the slow AC filter settles for 7 s."""
    if wanted.nplc:
        return 0.066 * wanted.nplc + 0.002
    return 7.5 if wanted.ac_filter == _SLOW_FILTER else 1.5


def _check_burst(wanted: ChannelSetup, channel: Channel) -> None:
    if wanted.burst == 1:
        return
    if wanted.range is None and wanted.function != "FREQ":
        message = (
            "A burst needs a fixed 'range': the meter does not report the range of each reading."
        )
        raise SetupError(message, channel.name, "burst")
    most = max(1, int(_LONGEST_BURST_S / (wanted.nplc / 50 if wanted.nplc else 0.5)))
    if wanted.burst > most:
        message = f"'burst' can be at most {most} at this speed, or its readings would be old."
        raise SetupError(message, channel.name, "burst")
