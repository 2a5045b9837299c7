"""Each script at its smallest, and its scoring on cases whose answer is known."""

import sys
from collections import Counter
from dataclasses import replace

import pytest

from benchmu.session.events import Connected, Detail, LinkLost, Scan, StepStarted
from benchmu_sim import Happening


def scan(t, value, instrument="meter"):
    return Scan(t, instrument, t - 0.5, 1, ("volts",), (value,), (Detail(),), str(value))


def test_faults_prints_its_tables_and_fails_on_a_problem(script, capsys):
    faults, checks = script("faults"), script("fault_checks")
    assert faults.main(["--runs", "1", "--seed", "5", "--jobs", "1"]) == 0
    assert "| All |" in capsys.readouterr().out
    bad = checks.Outcome(7, "Recorders", "tcp", True, problems=[(checks.Check.VALUE, "Wrong.")])
    assert faults.summarise([bad]) == 1
    assert "- Seed 7: Wrong." in capsys.readouterr().out


@pytest.mark.slow
def test_coverage_runs_every_case_and_one_run_cannot_meet_a_band(script, capsys):
    coverage = script("coverage")
    assert coverage.main(["--runs", "1", "--jobs", "1"]) == 1
    rows = [line.split(" | ")[0][2:] for line in capsys.readouterr().out.splitlines()]
    assert {case.name for case in coverage.COVERAGE} | set(coverage.RULES) <= set(rows)


@pytest.mark.parametrize(("held", "status"), [(1869, 1), (1870, 0), (1960, 0), (1961, 1)])
def test_coverage_has_a_floor_and_a_ceiling(script, held, status):
    coverage, report = script("coverage"), script("campaign").Report()
    runs = [coverage.Interval(n < held, True, True, True, 10) for n in range(2000)]
    coverage.report_coverage(report, coverage.COVERAGE[0], runs)
    assert report.status == status


def test_a_risk_is_missed_only_beyond_chance(script):
    """Of 2000 at 2.3 %, 46 are expected, with a standard deviation of 6.7."""
    within_risk = script("coverage").within_risk
    assert within_risk([n < 55 for n in range(2000)], 0.023)
    assert not within_risk([n < 70 for n in range(2000)], 0.023)


@pytest.mark.slow
def test_a_kill_leaves_a_whole_unfinished_file(script):
    """How much is lost depends on the machine, so that is for the benchmark to judge."""
    kills = script("kills")
    kill = kills.kill(137)  # this seed waits for a result to be shown
    assert kill.shown and kill.stored
    assert kills.summarise([replace(kill, lost_s=0.25)]) == 0
    assert kills.summarise([replace(kill, lost_s=0.26)]) == 1


def test_a_result_shown_and_not_stored_is_caught(script):
    holds_shown = script("kills").holds_shown
    events = [StepStarted(0, "Long"), scan(1, 5.0), scan(2, 5.2)]
    assert holds_shown(["Taking readings; Long (5.10 ± 0.20) V from 2"], events)
    assert not holds_shown(["Taking readings; Long (5.10 ± 0.20) V from 3"], events)
    assert not holds_shown(["Taking readings; Long (5.11 ± 0.20) V from 2"], events)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_short_soak_loses_nothing_and_growth_is_caught(script, monkeypatch):
    soak = script("soak")
    monkeypatch.setattr(soak, "TIMEOUT_S", 60)  # so only faults that need no timeout
    for kinds in "KINDS", "METER_KINDS":
        monkeypatch.setattr(soak, kinds, ("close",))
    found = soak.soak(hours=0.1, seed=0)
    assert found.faults and found.fates["stored"] > 100
    assert soak.summarise(found) == 0
    level = soak.Usage(80, 13, 30)
    assert soak.summarise(replace(found, hours=[soak.Usage(60, 9, 20), level, level])) == 0
    for grown in soak.Usage(86, 13, 30), soak.Usage(80, 14, 30), soak.Usage(80, 13, 31):
        assert soak.summarise(replace(found, hours=[level, level, grown])) == 1


def test_a_reading_served_and_not_stored_is_lost_unless_a_gap_is_recorded(script):
    def connected(t):
        return Connected(t, "room", {}, "", {}, (), None, 1.0)

    events = [connected(0), scan(1, 21, "room"), scan(3, 23, "room"), LinkLost(5, "room", "Cut.")]
    events += [LinkLost(6, "room", "Silent."), connected(7), scan(9, 29, "room")]
    times = {21: 0.9, 22: 1.9, 20: 2.6, 23: 2.9, 24: 4.0, 26: 6.5, 28: 8.0, 29: 8.9}
    served = [Happening(100 + t, "room", "reading", reply=str(x)) for x, t in times.items()]
    assert script("soak").fates(served, events, origin=100) == Counter(
        {"stored": 3, "superseded": 1, "in a gap": 2, "lost": 2}
    )
