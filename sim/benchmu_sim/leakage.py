"""The current that leaks from a product, by how it is connected and where the probe is."""

import math
from typing import Literal, NamedTuple

from pydantic import Field, NonNegativeFloat, PositiveFloat

from benchmu_sim.settings import ScenarioTable

Polarity = Literal["normal", "reverse"]
FaultCondition = Literal["none", "supply-open", "earth-open"]
Detector = Literal["rms", "ac", "dc", "peak"]
Path = Literal["touch", "earth"]
Surface = Literal["metal", "foil", "earth"]

SINE_CREST = math.sqrt(2)
_FOIL_SHARE = 0.1  # a foil the size of a hand has little capacitance


class Connection(NamedTuple):
    """`surface` and `part` say where the probe and the known leak are. `known_leak` is in Ω."""

    polarity: Polarity = "normal"
    fault: FaultCondition = "none"
    path: Path = "touch"
    probe: bool = True
    surface: Surface = "metal"
    part: str = ""
    switches: str = ""
    known_leak: float = 0.0
    joined: bool = False


class Leakage(ScenarioTable):
    """Leakage at rated voltage and frequency, dry, in normal polarity and with no fault."""

    current: NonNegativeFloat = 320e-6
    earth: NonNegativeFloat | None = None
    foil: NonNegativeFloat | None = None
    parts: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    switches: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    dc: float = 0.0
    crest_factor: float = Field(SINE_CREST, ge=1)
    capacitive_share: float = Field(1.0, ge=0, le=1)
    reverse_factor: NonNegativeFloat = 0.92
    supply_open_factor: NonNegativeFloat = 1.85
    earth_open_factor: NonNegativeFloat = 1.1
    humid_factor: NonNegativeFloat = 370 / 320
    soak_time: PositiveFloat = 14400.0
    hot_factor: NonNegativeFloat = 1.0
    warm_time: PositiveFloat = 600.0

    def detected(
        self,
        detector: Detector,
        way: Connection,
        *,
        volts: float,
        level: float,
        relative_frequency: float,
        moisture: float,
        warmth: float = 0.0,
    ) -> float:
        """`level` is `volts` over the rated voltage. A `warmth` of 1 is operating temperature."""
        if way.path == "touch" and not way.probe:
            return 0.0
        factor = level * self._factor(way, moisture)
        factor *= 1 + (self.hot_factor - 1) * min(warmth, 1.0)
        own, dc = (factor * each for each in self._from(way))
        known = 0.0
        if way.known_leak and (way.path == "earth") == (way.surface == "earth"):
            known = volts / way.known_leak
        share = self.capacitive_share
        capacitive = own * math.sqrt(share) * relative_frequency
        ac = math.hypot(own * math.sqrt(1 - share) + known, capacitive)
        values = {"ac": ac, "dc": dc, "rms": math.hypot(ac, dc), "peak": ac * self.crest_factor}
        return values[detector]

    def _factor(self, way: Connection, moisture: float) -> float:
        # With a pole open or both joined, every live part is at the full voltage.
        poles = self.supply_open_factor if way.fault == "supply-open" or way.joined else 1.0
        polarity = self.reverse_factor if way.polarity == "reverse" else 1.0
        damp = 1 + (self.humid_factor - 1) * moisture
        return poles * polarity * damp * self.switches.get(way.switches, 1.0)

    def _from(self, way: Connection) -> tuple[float, float]:
        """The a.c. and the d.c. part."""
        earth = self.current * self.earth_open_factor if self.earth is None else self.earth
        if way.path == "earth":
            return earth, self.dc * self.earth_open_factor
        if way.surface == "foil":
            usual = _FOIL_SHARE * self.current if self.foil is None else self.foil
            return self.parts.get(way.part, usual), 0.0
        if way.part in self.parts:
            return self.parts[way.part], self.dc
        # Once the earth is open, all that it carried goes through the probe.
        if way.fault == "earth-open":
            return earth, self.dc * self.earth_open_factor
        return self.current, self.dc
