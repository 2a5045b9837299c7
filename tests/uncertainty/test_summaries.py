"""Maximum, time average, straight line and three-crest method, against known truth."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter

from benchmu.uncertainty import (
    Coverage,
    Extremes,
    LineFit,
    TimeAverage,
    UncertaintyError,
    three_crest,
)


def filled(accumulator, *columns):
    accumulator.extend(*columns)
    return accumulator


def coverage(summaries, truth):
    return np.mean(
        [
            abs(s.value - truth) <= Coverage().resolve(s.dof)[0] * s.standard_uncertainty
            for s in summaries
        ]
    )


def test_gum_h3_thermometer_line():
    t = [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511]
    b = -np.array([171, 169, 166, 159, 164, 165, 156, 157, 159, 161, 160]) / 1000
    fit = filled(LineFit(independent=True), t, b)
    slope, at_30 = fit.slope(), fit.value_at(30)
    assert (slope.value, slope.standard_uncertainty) == approx((0.00218, 0.00067), abs=5e-6)
    assert (at_30.value, at_30.standard_uncertainty) == approx((-0.1494, 0.0041), abs=5e-5)
    assert slope.dof == 9


@pytest.mark.parametrize(("rho", "count"), [(0, 8), (0, 2000), (0.5, 200), (0.9, 3000)])
def test_a_slope_is_covered_with_correlated_noise(rho, count):
    rng, t = np.random.default_rng(count), 1e9 + np.arange(count)
    noise = lfilter([1], [1, -rho], rng.standard_normal((500, count)))
    slopes = [filled(LineFit(), t, 0.01 * (t - 1e9) + row).slope() for row in noise]
    assert 0.93 < coverage(slopes, 0.01) < 0.99


def test_extrapolating_a_cooling_curve_allows_for_its_bend():
    rng, t = np.random.default_rng(1), np.arange(10.0, 70, 5)
    runs = [10 + 3 * np.exp(-t / 300) + rng.normal(0, 0.001, len(t)) for _ in range(200)]
    found = [filled(LineFit(), t, run).value_at(0) for run in runs]
    assert coverage(found, 13) > 0.95
    assert "curve" in found[0].warnings[-1]


def test_a_line_needs_three_readings_at_different_times():
    for times in ([], [0, 1], [5, 5, 5]):
        with pytest.raises(UncertaintyError):
            filled(LineFit(), times, [1.0] * len(times)).slope()


@pytest.mark.parametrize("count", [10, 2000])
def test_the_maximum_of_a_noisy_level_covers_the_level(count):
    rng = np.random.default_rng(count)
    runs = rng.normal(5, 0.1, (300, count))
    assert coverage([filled(Extremes(), run).maximum() for run in runs], 5) > 0.95
    assert filled(Extremes(), runs[0]).minimum().value == runs[0].min()


def test_a_surge_is_not_taken_for_noise():
    readings = np.random.default_rng(2).normal(1, 0.01, 100)
    readings[40] = 12
    found = filled(Extremes(), readings).maximum()
    assert found.value == 12 and 0.01 < found.standard_uncertainty < 0.03


def test_the_average_weighs_readings_by_time():
    assert filled(TimeAverage(), [0, 1, 10], [0, 10, 10]).average().value == approx(9.5)
    for times in ([0, 2, 1], [1, 1, 1], [0, 1, math.nan]):
        with pytest.raises(UncertaintyError):
            filled(TimeAverage(), times, [1, 2, 3]).average()


@pytest.mark.parametrize("count", [600, 6000, 12_000])
def test_a_cycling_load_is_covered_without_taking_its_cycle_for_noise(count):
    rng, t = np.random.default_rng(count), np.arange(float(count))
    found = []
    for _ in range(200):
        on = (t / rng.uniform(50, 70) + rng.random()) % 1 < 0.4
        found.append(filled(TimeAverage(), t, 2000 * on + rng.normal(0, 3, count)).average())
    assert coverage(found, 800) > 0.95
    one_cycles_share = 800 * 70 / count
    assert max(each.standard_uncertainty for each in found) < max(one_cycles_share, 0.01 * 800)


def test_a_steady_load_is_covered():
    rng, t = np.random.default_rng(3), np.arange(1500.0)
    noise = lfilter([1], [1, -0.9], rng.standard_normal((400, len(t))))
    assert 0.93 < coverage([filled(TimeAverage(), t, row).average() for row in noise], 0) < 0.99


def short_circuit(tau, phi=math.pi / 2, rate=10_000, frequency=50, lead=0.0):
    t = np.arange(-lead, 0.2, 1 / rate)
    wave = np.sin(2 * math.pi * frequency * t - phi) + math.sin(phi) * np.exp(-t / tau)
    return t, np.where(t >= 0, math.sqrt(2) * wave, 0)


def test_the_three_crest_method_has_the_error_that_jab_prints():
    found = three_crest(*short_circuit(0.1), 50)
    errors = [100 * (each.value - 1) for each in found.rms[:4]]
    assert errors == approx([0.17, -0.21, 0.14, -0.17], abs=0.02)
    assert not found.peak.warnings
    fast = three_crest(*short_circuit(0.045), 50)
    assert max(abs(each.value - 1) for each in fast.rms) == approx(0.007, abs=0.001)
    assert "d.c. component" in fast.peak.warnings[0]


@pytest.mark.parametrize("phi", np.radians([0, 20, 45, 90, 135, 160, 200, 270]))
@pytest.mark.parametrize(("rate", "frequency"), [(10_000, 50), (100_000, 60)])
def test_crests_of_a_noisy_record_that_starts_before_the_current(phi, rate, frequency):
    t, current = short_circuit(0.1, phi, rate, frequency, lead=0.05)
    noisy = current + np.random.default_rng(4).normal(0, 0.003, len(t))
    found = three_crest(t, noisy, frequency)
    assert found.peak.value == approx(np.abs(current).max(), rel=0.002)
    assert found.overall_rms.value == approx(1, abs=0.002)
    assert all(each.value == approx(1, abs=0.006) for each in found.rms)


def test_the_noise_of_a_crest_is_covered():
    rng, t = np.random.default_rng(5), np.arange(450) / 10_000
    runs = math.sqrt(2) * np.sin(100 * math.pi * t) + rng.normal(0, 0.005, (150, len(t)))
    assert 0.9 < coverage([three_crest(t, run, 50).rms[0] for run in runs], 1) < 0.995


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t, i: (t, np.minimum(i, 2.5), 50), "clipped"),
        (lambda t, i: (t, 0 * i, 50), "three crests"),
        (lambda t, i: (t, i, 16.7), "crest"),
        (lambda t, i: (t[:250], i[:250], 50), "three crests"),
        (lambda t, i: (t[100:], i[100:], 50), "peak is unknown"),
        (lambda t, i: (1000 * t, i, 50), "unit of time"),
        (lambda t, i: (np.delete(t, 500), np.delete(i, 500), 50), "evenly"),
        (lambda t, i: (t, np.where(t > 0.1, math.nan, i), 50), "not numbers"),
    ],
)
def test_a_waveform_that_cannot_be_read_is_refused(change, cause):
    with pytest.raises(UncertaintyError, match=cause):
        three_crest(*change(*short_circuit(0.1)))


@pytest.mark.parametrize(
    ("spoil", "doubt"),
    [
        (lambda t, i: i, None),
        (lambda t, i: i + 6, "zero of the recorder"),
        (lambda t, i: np.where((t > 0.2) & (t < 0.3), 0, i), "stops and starts"),
        (lambda t, i: np.where(t > 0, 35 * np.sin(100 * np.pi * t) ** 3, 0), "not a sine wave"),
        (lambda t, i: np.where(t < 0.2, i, 80 * np.exp(-(((t - 0.35) / 0.004) ** 2))), "stops and"),
        (lambda t, i: np.where(t > 0, i + 1.4 * np.cos(300 * np.pi * t - np.pi), 0), "not a sine"),
        (lambda t, i: np.where(t < 0.3, i, 0) + np.clip(100 * t, 0, 4), "After the current"),
        (lambda t, i: np.where(t < 0.3, i, 0), None),
        (lambda t, i: i + 4 * np.exp(-(((t - 0.0098) / 0.001) ** 2)), "spike"),
    ],
)
def test_a_spoilt_shot_is_doubted(spoil, doubt):
    t = np.arange(-400, 4000) / 10_000
    current = np.where(t > 0, 35 * (np.exp(-t / 0.045) - np.cos(100 * np.pi * t)), 0)
    doubts = three_crest(t, spoil(t, current), 50).doubts
    assert [doubt in each for each in doubts] == ([True] if doubt else [])


@pytest.mark.parametrize("lead", [0.001, 0.003])
@pytest.mark.parametrize("offset", [0.0, 0.15])
def test_the_zero_is_checked_in_a_record_that_begins_just_before_the_current(lead, offset):
    t, current = short_circuit(0.1, lead=lead)
    assert bool(three_crest(t, current + offset, 50).doubts) == bool(offset)
