"""The products under test: their scenario keys and how they respond to the supply."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, NonNegativeFloat, PositiveFloat

from benchmu_sim.leakage import SINE_CREST, Leakage
from benchmu_sim.settings import ScenarioTable


class Load(NamedTuple):
    power: float
    power_factor: float = 1.0
    crest_factor: float = SINE_CREST
    current_thd: float = 0.0


class HeatedPoint(ScenarioTable):
    """A point that settles `rise` kelvins above the room at rated voltage."""

    rise: float
    time_constant: PositiveFloat = 600.0


class Winding(ScenarioTable):
    resistance: PositiveFloat = 12.0  # at 20 °C
    rise: float = 70.0
    time_constant: PositiveFloat = 900.0
    material: Literal["copper", "aluminium"] = "copper"

    def resistance_at(self, temperature: float) -> float:
        k = 234.5 if self.material == "copper" else 225.0
        return self.resistance * (k + temperature) / (k + 20.0)


class Product(ScenarioTable):
    """What every kind has. By itself it draws no power."""

    rated_voltage: PositiveFloat = 230.0
    rated_frequency: PositiveFloat = 50.0
    phases: Literal[1, 3] = 1
    on: bool = True
    warm: bool = False
    probe: bool = True
    probes: dict[str, HeatedPoint] = Field(default_factory=dict)
    winding: Winding | None = None
    leakage: Leakage = Field(default_factory=Leakage)
    values: dict[str, float | dict[str, float]] = Field(default_factory=dict)

    def load(self, level: float, running: float) -> Load:
        """The load at `level` times the rated voltage, `running` seconds after switch-on."""
        return Load(0.0)

    def heating(self, level: float) -> float:
        """Losses as a share of those at rated voltage."""
        return level**2

    def edges(self, start: float, end: float) -> Iterator[float]:
        """The running times between two others at which the load jumps."""
        return iter(())

    def own_quantities(self, level: float) -> dict[str, float]:
        return {}


class Passive(Product):
    kind: Literal["passive"]


class Heater(Product):
    kind: Literal["heater"] = "heater"
    power: NonNegativeFloat = 2000.0

    def load(self, level: float, running: float) -> Load:
        return Load(self.power * level**2)


class ThermostatHeater(Product):
    """A heater under a thermostat, which starts each period with the element on."""

    kind: Literal["cycling"]
    power: NonNegativeFloat = 2000.0
    idle_power: NonNegativeFloat = 5.0
    period: float = Field(60.0, ge=0.1)
    duty: float = Field(0.6, gt=0, lt=1)

    def load(self, level: float, running: float) -> Load:
        heating = running % self.period < self.duty * self.period
        return Load((self.power if heating else self.idle_power) * level**2)

    def edges(self, start: float, end: float) -> Iterator[float]:
        for cycle in range(int(start // self.period), int(end // self.period) + 1):
            for edge in (cycle * self.period, (cycle + self.duty) * self.period):
                if start < edge < end:
                    yield edge


class PowerFactorLoad(Product):
    """A load with a power factor, whose power starts high by `settling` and decays."""

    power: NonNegativeFloat = 750.0
    power_factor: float = Field(0.8, gt=0, le=1)
    crest_factor: float = Field(SINE_CREST, ge=1)
    current_thd: NonNegativeFloat = 4.0
    voltage_exponent: float = Field(1.0, ge=0, le=4)
    settling: float = Field(0.0, gt=-1)
    settling_time: PositiveFloat = 120.0

    def load(self, level: float, running: float) -> Load:
        excess = self.settling * math.exp(-running / self.settling_time)
        power = self.power * level**self.voltage_exponent * (1 + excess)
        return Load(power, self.power_factor, self.crest_factor, self.current_thd)

    def heating(self, level: float) -> float:
        return float(level**self.voltage_exponent)


class Motor(PowerFactorLoad):
    kind: Literal["motor"]


class Electronic(PowerFactorLoad):
    kind: Literal["electronic"]
    power: NonNegativeFloat = 120.0
    power_factor: float = Field(0.6, gt=0, le=1)
    crest_factor: float = Field(2.6, ge=1)
    current_thd: NonNegativeFloat = 120.0
    voltage_exponent: float = Field(0.0, ge=0, le=4)


class Standby(PowerFactorLoad):
    kind: Literal["standby"]
    power: NonNegativeFloat = 0.42
    power_factor: float = Field(0.35, gt=0, le=1)
    crest_factor: float = Field(3.2, ge=1)
    current_thd: NonNegativeFloat = 160.0
    voltage_exponent: float = Field(0.5, ge=0, le=4)
    settling: float = Field(0.1, gt=-1)
    settling_time: PositiveFloat = 90.0


class PowerSupply(Product):
    """A regulated d.c. supply on a fixed resistor. It drops out below 35 % of its rated input."""

    kind: Literal["power-supply"]
    rated_voltage: PositiveFloat = 240.0
    output_voltage: float = 5.1
    output_current: float = 2.01
    line_regulation: float = 0.0
    efficiency: float = Field(0.8, gt=0, le=1)

    def own_quantities(self, level: float) -> dict[str, float]:
        share = 1 + self.line_regulation * (level - 1) if level >= 0.35 else 0.0
        return {
            "dc_voltage": self.output_voltage * share,
            "dc_current": self.output_current * share,
        }

    def load(self, level: float, running: float) -> Load:
        output = abs(math.prod(self.own_quantities(level).values()))
        return Load(output / self.efficiency, 0.55, 2.8, 140.0)

    def heating(self, level: float) -> float:
        return 1.0


class TransformerPoint(ScenarioTable):
    percent: PositiveFloat
    ratio_error: float
    phase_displacement: float


class CurrentTransformer(Product):
    """Errors between the given points are interpolated over the logarithm of the current."""

    kind: Literal["current-transformer"]
    rated_current: PositiveFloat = 100.0
    test_point: PositiveFloat = 100.0
    points: tuple[TransformerPoint, ...] = Field(
        default_factory=lambda: tuple(
            TransformerPoint(percent=percent, ratio_error=ratio, phase_displacement=phase)
            for percent, ratio, phase in (
                (1, -0.31, 14.0),
                (5, -0.16, 8.2),
                (20, -0.082, 4.6),
                (100, -0.0357, 2.1),
                (120, -0.033, 1.9),
            )
        ),
        min_length=1,
    )

    def own_quantities(self, level: float) -> dict[str, float]:
        points = sorted(self.points, key=lambda point: point.percent)
        low = high = points[0] if self.test_point <= points[0].percent else points[-1]
        share = 0.0
        for a, b in pairwise(points):
            if a.percent < self.test_point <= b.percent:
                low, high = a, b
                share = math.log(self.test_point / a.percent) / math.log(b.percent / a.percent)
        return {
            "ratio_error": low.ratio_error * (1 - share) + high.ratio_error * share,
            "phase_displacement": low.phase_displacement * (1 - share)
            + high.phase_displacement * share,
            "test_point": self.test_point,
            "primary_current": self.rated_current * self.test_point / 100,
        }


AnyProduct = Annotated[
    Passive
    | Heater
    | ThermostatHeater
    | Motor
    | Electronic
    | Standby
    | PowerSupply
    | CurrentTransformer,
    Field(discriminator="kind"),
]
