"""The bench's truth against closed-form physics."""

import math
import tracemalloc

import pytest

from benchmu_sim import ScenarioError, SimulatedBench, parse_scenario
from support.simulated import SteppedClock


def bench_of(text, seed=None):
    clock = SteppedClock()
    return SimulatedBench(parse_scenario(text), clock=clock, seed=seed), clock


def test_heater_is_a_resistor():
    bench, _ = bench_of("mains.voltage = 240")
    ohms = 230**2 / 2000
    assert bench.truth("power") == pytest.approx(240**2 / ohms)
    assert bench.truth("ac_current") == pytest.approx(240 / ohms)


def test_power_supply_is_the_guides_example():
    bench, _ = bench_of('mains.voltage = 242\nroom.temperature = 24\nproduct.kind = "power-supply"')
    seen = [bench.truth(x) for x in ("ac_voltage", "frequency", "temperature")]
    assert seen == [242, 50, 24]
    assert (bench.truth("dc_voltage"), bench.truth("dc_current")) == (5.1, 2.01)


def test_three_phase_motor_obeys_the_power_triangle():
    bench, _ = bench_of('product = { kind = "motor", power = 3000, phases = 3 }')
    assert bench.truth("power", "2") == pytest.approx(1000)
    assert bench.truth("ac_current") == pytest.approx(1000 / (230 * 0.8))
    assert bench.truth("reactive_power") == pytest.approx(3000 * 0.6 / 0.8)


def test_standby_power_settles_anew_after_each_switch_on():
    bench, _ = bench_of(
        """product.kind = "standby"
        events = [{ kind = "product", on = false, at = 1000, duration = 10 }]"""
    )
    settling = pytest.approx(0.42 * (1 + 0.1 / math.e))
    assert bench.truth("power", at=90) == settling
    assert bench.truth("power", at=1005) == 0
    assert bench.truth("power", at=1100) == settling


def test_thermostat_cycles():
    bench, _ = bench_of('product = { kind = "cycling", period = 10, duty = 0.3 }')
    assert [bench.truth("power", at=t) for t in (1, 4, 9, 12)] == [2000, 5, 5, 2000]


def test_overlapping_disturbances_end_cleanly_over_a_lasting_change():
    bench, _ = bench_of(
        """events = [
          { kind = "dip", at = 1, depth = 0.5, duration = 4 },
          { kind = "mains", at = 2, level = 1.1, duration = 1 },
          { kind = "mains", at = 4, voltage = 200 },
        ]"""
    )
    seen = [bench.truth("ac_voltage", at=t + 0.5) for t in range(6)]
    assert seen == pytest.approx([230, 115, 126.5, 115, 100, 200])


def test_an_injected_ramp_starts_now_and_leaves_the_past_alone():
    bench, clock = bench_of("")
    clock.sleep(100)
    bench.inject({"kind": "room", "temperature": 33, "over": 50})
    clock.sleep(25)
    assert bench.truth("temperature") == pytest.approx(28)
    assert [bench.truth("temperature", at=t) for t in (99, 500)] == [23, 33]


HEATED = """
[product]
probes.handle = { rise = 40, time_constant = 300 }
winding = { resistance = 10, rise = 80, time_constant = 600 }
"""


def test_probe_rises_with_the_square_of_the_voltage():
    bench, _ = bench_of("mains.voltage = 253" + HEATED)
    expected = 23 + 40 * 1.21 * (1 - math.exp(-1.5))
    assert bench.truth("temperature", "handle", at=450) == pytest.approx(expected)


def test_winding_cools_after_switch_off_and_its_resistance_gives_the_rise():
    bench, clock = bench_of(HEATED)
    cold = bench.truth("resistance")
    clock.sleep(1200)
    bench.inject({"kind": "product", "on": False})
    clock.sleep(60)
    rise = (bench.truth("resistance") - cold) / cold * (234.5 + 23)  # IEC 60335-1, 11.3
    assert rise == pytest.approx(80 * (1 - math.exp(-2)) * math.exp(-0.1))


def test_probe_follows_a_supply_ramp():
    bench, _ = bench_of('events = [{ kind = "mains", voltage = 115, over = 600 }]' + HEATED)
    rise, step = 0.0, 0.01
    for n in range(60000):
        rise += (40 * (1 - (n + 0.5) * step / 1200) ** 2 - rise) * step / 300
    assert bench.truth("temperature_rise", "handle", at=600) == pytest.approx(rise, abs=0.01)


def test_leakage_follows_supply_connection_detector_and_moisture():
    bench, clock = bench_of("product.leakage = { current = 300e-6, dc = 400e-6, soak_time = 100 }")
    assert bench.truth("leakage_current") == pytest.approx(500e-6)
    assert bench.truth("leakage_current", "peak") == pytest.approx(300e-6 * 2**0.5)  # a.c. only
    assert bench.truth("ac_voltage", "network") == pytest.approx(0.15)
    bench.inject({"kind": "mains", "level": 1.1, "frequency": 60})
    bench.inject({"kind": "product", "polarity": "reverse", "fault": "supply-open"})
    dry = 300e-6 * 1.1 * 1.2 * 0.92 * 1.85
    assert bench.truth("leakage_current", "ac") == pytest.approx(dry)
    bench.inject({"kind": "room", "humidity": 93})
    clock.sleep(5000)
    assert bench.truth("leakage_current", "ac") == pytest.approx(dry * 370 / 320)


def test_transformer_errors_by_test_point():
    bench, _ = bench_of('product.kind = "current-transformer"')
    assert bench.truth("ratio_error") == -0.0357
    bench.inject({"kind": "product", "set": {"test_point": 10}})  # midway from 5 to 20 in ratio
    assert bench.truth("phase_displacement") == pytest.approx((8.2 + 4.6) / 2)


def test_wander_is_bounded_and_follows_the_seed():
    def voltages(seed):
        bench, _ = bench_of("mains.wander = 0.01", seed)
        return [bench.truth("ac_voltage", at=t) for t in range(200)]

    assert voltages(1) == voltages(1) != voltages(2)
    assert 1 < max(abs(x - 230) for x in voltages(1)) <= 2.3


def test_fixed_values_and_unknown_names():
    bench, _ = bench_of(HEATED + "values = { torque = 1.2, length = { creepage = 4.1 } }")
    assert (bench.truth("torque"), bench.truth("length", "creepage")) == (1.2, 4.1)
    with pytest.raises(ScenarioError, match="did you mean 'handle'"):
        bench.truth("temperature", "handel")


def test_memory_is_flat_under_endless_changes(monkeypatch):
    monkeypatch.setattr("benchmu_sim.bench_history.KEPT_INTERVALS", 16)
    bench, clock = bench_of(HEATED)

    def memory_after(changes):
        for _ in range(changes):
            bench.inject({"kind": "dip"})
            clock.sleep(300)
            bench.truth("temperature", "handle")
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        first, last = memory_after(100), memory_after(800)
    finally:
        tracemalloc.stop()
    assert last - first < 100_000  # keeping them all would take over a megabyte
    with pytest.raises(ScenarioError, match="no longer remembers"):
        bench.truth("power", at=1)
