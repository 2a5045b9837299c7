"""Plans with typed readings, against examples 4 to 6 of IECEE CTL Guide 001."""

import pytest
from pytest import approx

from benchmu.errors import InputError

TIGHTENING = "Applied torque (tightening 1)"


def typed(prompt, *replies):
    return [{"prompt": prompt, "reply": list(replies)}]


def test_calliper(demo):
    run = demo("calliper")
    assert run.verdict == "pass" and run.covers("Distance", 4.32)
    assert run.uncertainty_without("Distance", "Between runs") == approx(73.3712e-3, abs=1e-7)


def test_torque(demo):
    run = demo("torque")
    assert run.verdict == "pass" and run.covers(TIGHTENING, 1.21)
    share = run.uncertainty_without(TIGHTENING, "Resolution (torque)") / run[TIGHTENING]["value"]
    assert 100 * share == approx(0.306866, abs=1e-6)


def test_ball_pressure(demo):
    run = demo("ball-pressure")
    assert run.verdict == "pass" and run.covers("Indentation", 1.32)
    assert run.evaluation.elapsed >= 3600


def test_the_guides_oven_set_to_75_is_too_cold_for_a_verdict(demo):
    run = demo("ball-pressure", answers=typed("oven's dial", "75"))
    oven = run["Oven at the start"]
    assert oven["value"] == approx(70.6)
    assert run.uncertainty_without(oven["name"], "Resolution (oven_temperature)") == approx(
        1.09278, abs=1e-5
    )
    assert run.verdict == run["Indentation"]["verdict"] == "invalid"


@pytest.mark.parametrize(
    ("name", "answers", "verdict"),
    [
        ("calliper", typed("Read the distance", "3,9", "3.95 mm", "3920 µm"), "fail"),
        ("calliper", typed("Read the distance", "4.3", "OL", "4.3"), "invalid"),
        ("torque", typed("damaged", "yes"), "fail"),
        ("torque", typed("Read the torque", "1.2", "1.2", "1.05", "1.25", "1.25"), "invalid"),
        ("ball-pressure", typed("Read the width", "2.1", "2.15", "2.08"), "fail"),
        ("electric-strength", typed("or a flashover", "no"), "pass"),
        (
            "electric-strength",
            typed("or a flashover", "yes") + typed("Read the time", "12"),
            "fail",
        ),
        *(
            (
                "electric-strength",
                typed("Read the test voltage", volts) + typed("or a flashover", broke),
                verdict,
            )
            for volts, broke, verdict in (
                ("800", "yes", "fail"),
                ("800", "no", "invalid"),
                ("3200", "yes", "invalid"),
            )
        ),
        ("electric-strength", typed("report a breakdown", "no"), "invalid"),
        ("electric-strength", typed("Read the test voltage", "1250"), "invalid"),
        ("electric-strength", typed("Read the time", "59"), "invalid"),
        ("earth-continuity", typed("Read the resistance", "0.08 Ω"), "pass"),
        ("earth-continuity", typed("Read the resistance", "98", "99", "0.104 Ω"), "fail"),
        ("earth-continuity", typed("Read the resistance", "0.4"), "invalid"),
        ("earth-continuity", typed("Read the joined leads", "-30"), "invalid"),
        ("electric-strength", typed("Read the time", "<60"), "invalid"),
        (
            "earth-continuity",
            typed("Read the resistance", "4.5") + typed("joined leads", "4.5"),
            "invalid",
        ),
        (
            "earth-continuity",
            typed("Read the resistance", "98") + typed("joined leads", "-4.9"),
            "invalid",
        ),
        (
            "earth-continuity",
            typed("Read the resistance", "50", "0.15", "0.15", "0.15", "0.15"),
            "invalid",
        ),
        ("earth-continuity", typed("Read the test current", "10"), "invalid"),
    ],
)
def test_a_bad_sample_fails_and_a_bad_test_is_invalid(demo, name, answers, verdict):
    assert demo(name, answers=answers).verdict == verdict


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("earth-continuity", {"resistance_limit": "100 Ω"}),
        ("earth-continuity", {"test_current": "25 mA"}),
        ("electric-strength", {"test_time": "60 ms"}),
        ("ball-pressure", {"test_temperature": "125 °F"}),
        ("electric-strength", {"insulations": "Live parts and earth, 1500 V d.c."}),
        ("electric-strength", {"insulations": "Live parts and earth 1,250 V"}),
        ("calliper", {"least_distance": "4 µm"}),
        ("torque", {"test_torque": "1.2 mN·m"}),
        ("standby-power", {"power_limit": "500 W"}),
    ],
)
def test_a_figure_that_no_standard_has_is_refused(limits_of, name, typed):
    with pytest.raises(InputError, match=r"unit|comma"):
        limits_of(name, **typed)


@pytest.mark.parametrize(
    ("typed", "verdict"),
    [
        (["76", "88", "99"], "invalid"),
        (["76", "99", "88"], "invalid"),
        (["93", "94", "96"], "pass"),
    ],
)
def test_an_erratic_bond_near_its_limit_does_not_pass(demo, typed, verdict):
    answers = [
        {"prompt": "Read the resistance", "reply": typed},
        {"prompt": "Read the joined leads", "reply": "<1"},
    ]
    assert demo("earth-continuity", answers=answers).verdict == verdict


@pytest.mark.parametrize(("second", "verdict"), [("-3000", "pass"), ("-2500", "invalid")])
def test_a_direct_test_voltage_may_be_negative(demo, second, verdict):
    answers = [{"prompt": "Read the d.c. test voltage", "reply": ["-1250", second]}]
    assert demo("electric-strength", {"voltage_kind": "d.c."}, answers=answers).verdict == verdict
