"""GW Instek ASR-3000 AC sources, with the commands that the package gw-instek-asr-3000 uses."""

import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from benchmu_drivers.dialects.ac_source import AcSource, FixedSetting
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.marks import Unconfirmed
from benchmu_drivers.readings import Identity

# The ranges are named 100 V and 200 V, and reach further. These are the cautious figures.
_TOP_OF_LOW_RANGE = 175.0


class Asr3000(AcSource):
    name = "gwinstek-asr3000"
    description = "GW Instek ASR-3000 series AC sources"
    models = ("ASR-3000",)
    links = ("TCP 2268", "RS-232")
    confirmation = Confirmation.PARTLY
    caveats = (
        Unconfirmed(
            "The ASR-3000's commands come from an unofficial library; its voltage ranges are "
            "unconfirmed."
        ),
    )
    quantities = ("ac_voltage", "ac_current", "power")
    withdrawn: ClassVar[Mapping[str, str]] = {
        "frequency": "The ASR-3000 measures the frequency at its SYNC input, not at its output. "
        "Measure the supply frequency with a power analyser or a multimeter."
    }

    highest_voltage = 350.0
    output_header = ":OUTP:STAT"
    set_point_headers: ClassVar[Mapping[str, str]] = {
        "voltage": ":VOLT",
        "frequency": ":FREQ",
        "current_limit": ":CURR:LIM:RMS",
    }
    meter_queries: ClassVar[Mapping[str, str]] = {
        "ac_voltage": ":MEAS:VOLT?",
        "ac_current": ":MEAS:CURR?",
        "power": ":MEAS:POW?",
    }

    def model_of(self, identity: Identity) -> str | None:
        return "ASR-3000" if re.fullmatch(r"ASR-?3\d{3}\w*", identity.model.upper()) else None

    def take_control(self) -> None:
        self.send(":SYST:COMM:RLST REMOTE")

    def reset(self) -> None:
        self.send(":OUTP:PROT:CLE", "*RST")

    def fixed_settings(self, ceiling: float) -> Sequence[FixedSetting]:
        code, nominal = ("1", "200") if ceiling > _TOP_OF_LOW_RANGE else ("0", "100")
        return [
            FixedSetting("test_mode", ":SYST:CONF", "CONT", ("0", "CONTINUOUS", "CONTINUE")),
            FixedSetting("mode", ":MODE", "1", ("AC-INT", "AC_INT")),
            FixedSetting("waveform", ":FUNC", "SIN", ("16",)),
            FixedSetting("range", ":VOLT:RANG", code, (nominal,)),
            FixedSetting("voltage_limit", ":VOLT:LIM:RMS", ceiling),
            # On, it would lower the voltage at the current limit, and stay on. Off, it trips.
            FixedSetting("current_limiting", ":CURR:LIM:RMS:MODE", False),
        ]

    def release(self) -> None:
        self.send(":SYST:COMM:RLST LOCAL")
