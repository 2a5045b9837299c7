import numpy as np

from benchmu.evaluation.statistics.history import MOST_POINTS, History
from benchmu.session.events import Detail, Scan


def test_a_long_curve_is_thinned_with_its_peaks_its_ends_and_no_point_for_a_missing_reading():
    history, values = History(), np.random.default_rng(1).normal(size=40_000).tolist()
    values[123], values[30_001], values[777] = 9.0, -9.0, None
    for t, value in enumerate(values):
        history.scan(
            Scan(t / 3, "meter", t / 3, 0, ("a", "b"), (1.0, value), (Detail("ok"),) * 2, "")
        )
    times, kept = history.curves().channels["b"]
    assert len(times) <= MOST_POINTS and (np.diff(times) > 0).all()
    assert [values[round(3 * t)] for t in times] == kept.tolist()
    assert {0, 123, 30_001, 39_999} <= set(np.round(3 * times))


def test_a_long_curve_stays_small_and_keeps_its_peaks():
    values = np.random.default_rng(1).normal(size=300_000)
    values[[1234, 200_001]] = 50, -60
    times, history = np.arange(len(values)) / 10, History()
    for start in range(0, len(values), 500):
        history.result("x", times[start : start + 500], values[start : start + 500])
    curve = history.curves().results["x"]
    assert len(curve.times) <= MOST_POINTS
    assert (curve.times[curve.values.argmax()], curve.values.min()) == (123.4, -60)
