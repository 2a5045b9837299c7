import shutil
from datetime import UTC, datetime
from statistics import fmean

import pytest

from benchmu.review.verification import verify
from benchmu.session.amendments import numbers_in_words, parse_numbers
from support.records import cut_before, document, forge, recorded, records
from support.runs import GUIDE_PLAN, GUIDE_SCENARIO, edited, with_events

WHO = ("--who", "Demo")


def exclusion(path, numbers, channel="output_voltage", why="A lead was knocked."):
    return "exclude", path, "--channel", channel, "--readings", numbers, *WHO, "--why", why


def readings(command, path):
    return document(command("readings", path, "--json"))[1]["readings"]


def test_an_exclusion_is_appended_and_the_results_are_issued_again(command, tmp_path):
    drift = {"kind": "drift", "instrument": "meter", "quantity": "dc_voltage", "rate": 0.001}
    path = recorded(tmp_path / "s.benchmu", scenario=with_events(GUIDE_SCENARIO, drift))
    before, taken, now = records(path), readings(command, path), datetime.now(UTC)
    assert [each["number"] for each in taken] == list(range(1, 11))
    status, amended = document(command(*exclusion(path, "2, 9-10"), "--json"))
    (result,) = amended["results"]
    kept = [each["value"] for each in taken if each["number"] not in (2, 9, 10)]
    assert (status, result["readings"], result["excluded_readings"]) == (0, 7, 3)
    assert result["value"] == pytest.approx(fmean(kept), rel=1e-12)
    assert result["value"] != pytest.approx(fmean(each["value"] for each in taken))
    *same, (kind, body), (_, issued), (seal, _) = records(path)
    assert (same, kind, seal) == (before, "Excluded", "Sealed")
    assert (body["who"], body["why"], body["rounds"]) == ("Demo", "A lead was knocked.", [2, 9, 10])
    assert datetime.fromisoformat(body["utc"]) >= now
    assert document(command("replay", path, "--json"))[1] == issued["document"]
    assert (verify(path).state, verify(path).digest) == ("verified", amended["digest"])
    assert command("readings", path)[1].count("EXCLUDED") == 3


def test_only_an_exclusion_supersedes_a_sign_off(command, session):
    assert command("sign-off", session, *WHO)[0] == 0
    assert "SUPERSEDED" not in command("note", session, "[b]'); DROP\x1b[2J Ω", *WHO)[1]
    assert "SUPERSEDED" in command(*exclusion(session, "3"))[1]
    assert document(command("sessions", "--json"))[1]["sessions"][0]["signed_off_by"] == []
    command("sign-off", session, "--who", "Demo 2", "--why", "Reviewer")
    entries = verify(session).amendments
    assert [(each.kind, each.superseded) for each in entries] == [
        ("sign-off", True),
        ("note", False),
        ("exclusion", False),
        ("sign-off", False),
    ]
    assert entries[1].why == "[b]'); DROP\x1b[2J Ω"
    assert "[b]'); DROP [2J Ω" in command("verify", session)[1]


def test_a_name_from_a_console_with_the_wrong_code_page(command, session):
    assert command("sign-off", session, "--who", "D\udce9mo")[0] == 0
    assert verify(session).amendments[0].who == "D?mo"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["11"], "No result uses reading '11'"),
        (["0"], "No result uses"),
        (["1"], "excluded already"),
        (["2-5"], "half or more"),
        (["5-2"], "not a list"),
        (["1-999999999"], "At most"),
        (["2", "supply_voltage"], "is a condition"),
        (["2", "output_volts"], "Did you mean 'output_voltage'"),
        (["2", "output_voltage", " "], "needs a reason"),
    ],
)
def test_a_refused_exclusion_leaves_the_file_alone(command, session, arguments, words):
    command(*exclusion(session, "1"))
    before = session.read_bytes()
    status, _, err = command(*exclusion(session, *arguments))
    assert status == 2 and words in err and session.read_bytes() == before


def test_an_overload_cannot_be_excluded(command, tmp_path):
    overload = {"kind": "overload", "instrument": "meter", "quantity": "dc_voltage", "reading": 4}
    path = recorded(tmp_path / "s.benchmu", scenario=with_events(GUIDE_SCENARIO, overload))
    spoiled = next(each for each in readings(command, path) if each["status"] == "overload")
    status, _, err = command(*exclusion(path, spoiled["number"]))
    assert status == 2 and "overload" in err


def test_an_excursion_stays_when_its_readings_are_excluded(command, tmp_path):
    plan = edited(GUIDE_PLAN, 'measure = "output_voltage"', 'measure = "supply_voltage"')
    plan = edited(plan, 'nominal = "5 V"', 'nominal = "240 V"')
    dip = {"kind": "dip", "instrument": "mains", "reading": 9, "duration": 0.3}
    path = recorded(tmp_path / "s.benchmu", plan, scenario=with_events(GUIDE_SCENARIO, dip))
    low = [each["number"] for each in readings(command, path) if each["value"] < 200]
    call = exclusion(path, numbers_in_words(low), "supply_voltage")
    (result,) = document(command(*call, "--json"))[1]["results"]
    assert (result["value"], result["verdict"]) == (pytest.approx(242), "invalid")


def test_a_precondition_cannot_be_excluded_into_holding(command, tmp_path):
    path = recorded(tmp_path / "s.benchmu", GUIDE_PLAN + "precondition = true")
    status, _, err = command(*exclusion(path, "2"))
    assert status == 2 and "precondition" in err


def test_only_a_sealed_session_that_verifies_is_amended(command, session, tmp_path):
    forged = shutil.copy(session, tmp_path / "forged.benchmu")
    forge(forged, "Issued", lambda body: body["document"].update(verdict="fail"))
    cut_before(session, "Finished")
    for path, status, words in ((session, 2, "unfinished"), (forged, 3, "fails verification")):
        before, outcome = path.read_bytes(), command("sign-off", path, *WHO)
        assert outcome[0] == status and words in outcome[2] and path.read_bytes() == before


def test_lists_of_numbers():
    assert parse_numbers(" 9 – 11;3,10 ") == [3, 9, 10, 11]
    assert numbers_in_words([11, 3, 9, 10]) == "3, 9-11"


def test_exclusions_on_two_channels_of_one_result_add_up(command, tmp_path):
    plan = edited(
        GUIDE_PLAN,
        'measure = "output_voltage"',
        'measure = "output_voltage * load_current / (2 A)"',
    )
    path = recorded(tmp_path / "s.benchmu", plan=edited(plan, "accuracy-method", "simple"))
    assert command(*exclusion(path, "1-4"))[0] == 0
    assert "half or more" in command(*exclusion(path, "5", "load_current"))[2]
    (listed,) = document(command("sessions", tmp_path, "--json"))[1]["sessions"]
    assert len(listed["exclusions"]) == 1


def test_the_readings_behind_a_calculated_precondition_cannot_be_excluded(command, tmp_path):
    later = '[[steps]]\nname = "Enough"\nmeasure = "Output_voltage"\nlimits = { lower = "1 V" }\n'
    path = recorded(tmp_path / "s.benchmu", plan=f"{GUIDE_PLAN}{later}precondition = true")
    assert "precondition" in command(*exclusion(path, "1"))[2]


def test_a_whole_repeat_cannot_be_excluded(command, tmp_path):
    plan = edited(GUIDE_PLAN, "readings = 10", "readings = 2\nrepeats = 3")
    path = recorded(tmp_path / "s.benchmu", plan=plan)
    assert "half or more" in command(*exclusion(path, "1-2"))[2]
