"""A small part of the sweep that cuts each demo off in each step."""

import random

import pytest

from benchmu.acquisition.demos import Demo
from benchmu.session.events import StepStarted
from benchmu.session.reader import Session


@pytest.mark.parametrize("name", ["input-power-fails", "short-circuit"])
def test_a_demo_resumes_from_each_step(script, name):
    resumes = script("resumes")
    cuts = list(resumes.sweep(name, seed=0))
    assert {cut.outcome for cut in cuts} == {resumes.SAME}, cuts


def test_the_humidity_treatment_resumes_on_the_leakage_tester(script, tmp_path):
    resumes, demo = script("resumes"), Demo.named("leakage")
    setup = demo.setup({"clauses": "16.2", "humidity_time": "1 min", "insulating_parts": "none"})
    whole = resumes.play(demo, setup, tmp_path / "whole.benchmu")
    events = list(Session(tmp_path / "whole.benchmu").events())
    kept = events[: resumes.cut_points(events, random.Random(0))["Humidity treatment"]]
    assert [e.step for e in kept if isinstance(e, StepStarted)] == ["Humidity treatment"]
    resumes.write_cut_off(tmp_path / "cut.benchmu", kept)
    resumed = resumes.play(demo, setup, tmp_path / "cut.benchmu", kept)
    assert (whole.verdict, resumed.verdict) == ("pass", "pass")
