"""The three-crest method on the analytic waveform, with the four chains of JAB RL504."""

import numpy as np
import pytest
from pytest import approx

from benchmu.acquisition.demos import Demo
from benchmu.config.setup import load_setup
from benchmu.errors import InputError

RMS, PEAK = "R.m.s. current", "Peak current"


def current(times, rms, angle=np.pi / 2, decay=0.1):
    flowing = np.sin(100 * np.pi * times - angle) + np.sin(angle) * np.exp(-times / decay)
    return np.where(times > 0, np.sqrt(2) * rms * flowing, 0.0)


def true_peak(rms):
    return current(np.linspace(0, 0.02, 200_001), rms).max()


@pytest.fixture
def record(tmp_path):
    def write(rms, angle=np.pi / 2, clipped_at=np.inf, decay=0.1):
        times, path = np.arange(-50, 1001) / 1e4, tmp_path / "shot.csv"
        amperes = 1000 * np.minimum(current(times, rms, angle, decay), clipped_at)
        table = np.column_stack([times, amperes])
        np.savetxt(path, table, "%.4f", ",", header="Time (s),Current (A)", comments="")
        return {"record": str(path)}

    return write


@pytest.mark.parametrize(
    ("chain", "published"),
    [
        ("shunt, digital link", 0.402202),
        ("shunt, analogue link", 1.29500),
        ("shunt, amplifier", 0.361063),
        ("current transformer", 0.370319),
    ],
)
def test_the_shipped_record_with_each_chain(demo, chain, published):
    run = demo("short-circuit", {"chain": chain})
    assert run.verdict == "pass"
    for name, truth in ((RMS, 25.6), (PEAK, true_peak(25.6))):
        assert run[name]["value"] == approx(truth, rel=0.002)
        share = run.uncertainty_without(name, "Repeatability") / run[name]["value"]
        assert 100 * share == approx(published, abs=1e-5)


def test_too_little_current_fails(demo, record):
    run = demo("short-circuit", record(24.5))
    assert run.named("fail") == [RMS] and run.covers(RMS, 24.5)


def test_a_symmetrical_shot_lacks_the_peak(demo, record):
    run = demo("short-circuit", record(25.6, angle=0))
    assert run.named("fail") == [PEAK] and run.covers(PEAK, 25.6 * np.sqrt(2))


@pytest.mark.parametrize("angle", [0.8, -1.4, 2.4])
def test_a_fast_decay_does_not_lower_the_current(demo, record, angle):
    """A power factor of 0.7 gives a time constant of 3.1 ms."""
    run = demo("short-circuit", record(26.8, angle, decay=0.0031))
    assert run[RMS]["verdict"] == "fail" and run.covers(RMS, 26.8)


@pytest.mark.parametrize(
    ("first", "last", "codes"), [(27, 24, {"readings-apart"}), (26, 25.2, set())]
)
def test_crests_beyond_the_limits_are_not_averaged_away(demo, record, first, last, codes):
    run = demo("short-circuit", record(np.linspace(first, last, 1051)))
    assert run.codes(RMS) == codes and (run[RMS]["verdict"] == "pass") == (not codes)


def test_a_clipped_record_is_invalid(demo, record):
    run = demo("short-circuit", record(25.6, clipped_at=64))
    assert run.verdict == "invalid" and run.codes(PEAK, "clipped") == {"waveform"}


def test_the_plan_never_falls_back_on_the_example_record():
    shipped = Demo.named("short-circuit")
    with pytest.raises(InputError, match="has no default"):
        load_setup(shipped.plan, shipped.bench)


def test_units_that_a_record_does_not_state_are_listed_as_unconfirmed(demo, tmp_path):
    times, path = np.arange(-50, 1001) / 1e4, tmp_path / "shot.csv"
    table = np.column_stack([times, current(times, 25.6)])
    np.savetxt(path, table, "%.4f", ",", header="Time,Current", comments="")
    notes = demo("short-circuit", {"record": str(path)})[RMS]["unconfirmed"]
    assert "shot.csv: 'Current' states no unit, and was assumed to be in kA." in notes
    assert "shot.csv: 'Time' has no unit, and was read as seconds." in notes


def test_a_record_with_its_own_time_column_and_code_page(demo, tmp_path):
    times, path = np.arange(-50, 1001) / 1e4, tmp_path / "shot.csv"
    table = np.column_stack([1000 * times, current(times, 25.6)])
    np.savetxt(path, table, "%.4f", ",", header="Время,Ток (kA)", comments="", encoding="cp1251")
    given = {"column": "Ток", "time_column": "#1", "time_unit": "ms", "encoding": "cp1251"}
    run = demo("short-circuit", {"record": str(path), **given})
    assert run.verdict == "pass" and run.covers(RMS, 25.6)


@pytest.mark.parametrize(("spike", "codes"), [(12.0, {"waveform"}), (0.0, set())])
def test_a_spike_on_a_crest_does_not_raise_the_peak(demo, tmp_path, spike, codes):
    times, path = np.arange(-50, 1001) / 1e4, tmp_path / "shot.csv"
    samples = current(times, 25.6) + np.random.default_rng(1).normal(0, 0.3, len(times))
    samples[samples.argmax()] += spike
    table = np.column_stack([times, samples])
    np.savetxt(path, table, "%.4f", ",", header="Time (s),Current (kA)", comments="")
    assert demo("short-circuit", {"record": str(path)}).codes(PEAK) == codes
