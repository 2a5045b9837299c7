"""Leakage current as the voltage across an IEC 60990 measuring network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from benchmu_drivers.accuracy import Table
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.errors import SetupError
from benchmu_drivers.readings import Channel

OPTIONS: Mapping[str, Option] = {
    "network_tolerance": Option(
        "number",
        "Limit of the network's error, with the meter's loading, from its calibration.",
        "%",
        lowest=0.001,
        highest=20,
    ),
    "network_resistance": Option(
        "number", "Volts for each ampere of leakage current.", "Ω", default=500.0, lowest=1
    ),
    "coupling": Option(
        "text", "Which part of the leakage current to measure.", choices=("ac", "dc"), default="ac"
    ),
}
_AC_ONLY = "Leakage current was measured as an a.c. voltage, which leaves out any d.c. part."
# How a reading's context and the rows name the coupling. Sessions store these numbers.
_VARIABLE = "dc_coupling"
_CODES = {"ac": 0.0, "dc": 1.0}


@dataclass(frozen=True)
class Network:
    couplings: tuple[str, ...]
    resistance: float
    widest_tolerance: float

    def added_to(self, table: Table) -> Table:
        """The table with its voltage rows repeated in amperes, and the network's own term."""
        extended = dict(table)
        for section in ("ranges", "limits", "extras", "temperature"):
            extended[section] = table[section] + [
                self._in_amperes(row, coupling)
                for coupling in self.couplings
                for row in table[section]
                if f"{coupling}_voltage" in row["quantities"]
            ]
        extended["additions"] = [*table["additions"], *map(_own_term, self.couplings)]
        assumed = {"network_tolerance": {"value": self.widest_tolerance}}
        if len(self.couplings) == 1:
            assumed[_VARIABLE] = {"value": _CODES[self.couplings[0]]}
        extended["assume"] = table["assume"] | assumed
        return extended

    def _in_amperes(self, row: Mapping[str, Any], coupling: str) -> dict[str, Any]:
        # The coupling comes first, so that a d.c. reading is never asked for its frequency.
        when = _only(coupling) | row.get("when", {})
        scaled = {**row, "quantities": ["leakage_current"], "when": when}
        for key in row.keys() & {"values", "ranges"}:
            scaled[key] = [volts / self.resistance for volts in row[key]]
        if "magnitude" in when:
            when["magnitude"] = [volts / self.resistance for volts in when["magnitude"]]
        # Volts for each volt above a threshold are as many amperes for each ampere.
        key = "above" if "above" in row else "offset"
        if key in row:
            scaled[key] = row[key] / self.resistance
        return scaled


def context_of(options: Mapping[str, Any]) -> dict[str, float]:
    """What picks a leakage channel's own rows out of the table."""
    return {
        "network_tolerance": options["network_tolerance"],
        _VARIABLE: _CODES[options["coupling"]],
    }


def network_of(
    channels: Sequence[Channel], options: Mapping[str, Mapping[str, Any]]
) -> Network | None:
    """The network that the leakage channels of one meter share."""
    names = [channel.name for channel in channels if channel.quantity == "leakage_current"]
    if not names:
        return None
    first = options[names[0]]
    for name in names:
        if options[name]["network_tolerance"] is None:
            message = f"'network_tolerance' is missing. {OPTIONS['network_tolerance'].help}"
            raise SetupError(message, name, "network_tolerance")
        key = "network_resistance"
        if options[name][key] != first[key]:
            raise SetupError(f"Leakage channels of one meter must share {key!r}.", name, key)
    widest = max(options[name]["network_tolerance"] for name in names)
    couplings = tuple(sorted({options[name]["coupling"] for name in names}))
    return Network(couplings, first["network_resistance"], widest)


def _only(coupling: str) -> dict[str, list[float]]:
    return {_VARIABLE: [_CODES[coupling], _CODES[coupling]]}


def _own_term(coupling: str) -> dict[str, Any]:
    term = {
        "quantities": ["leakage_current"],
        "when": _only(coupling),
        "name": "Measuring network",
        "reading": 1,
        "times": ["network_tolerance"],
        "source": "the bench file's network_tolerance",
        "confirmed": True,
    }
    return term | {"warning": _AC_ONLY} if coupling == "ac" else term
