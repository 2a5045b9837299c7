import json
import shutil

import pytest
from pypdf import PdfReader

from benchmu.config.setup import load_setup
from benchmu.readiness import check_readiness
from benchmu.report import write_report
from benchmu.review.correction import review
from benchmu.review.verification import require_verified
from benchmu.session.reader import Session
from support.commissioned import SOURCE, laboratory

BENCH = """
[instruments.recorder]
driver = "keithley-daq6510"
thermocouple = "K"
tolerance_class = 1

[channels.room]
instrument = "recorder"
quantity = "temperature"
input = 101
"""
PLAN = """
[[steps]]
name = "Room"
measure = "room"
readings = 3
"""
MARK = "replies to queries of its settings"


def marks(lab, plan=PLAN):
    (finding,) = lab.run(plan).findings
    return " ".join(finding.unconfirmed)


@pytest.fixture
def lab(tmp_path):
    with laboratory(tmp_path, BENCH) as lab:
        yield lab


def test_a_record_lifts_commands_only_and_the_session_and_its_pdf_cite_it(lab, tmp_path):
    assert MARK in marks(lab)
    saved = lab.commission()["recorder"]
    left = marks(lab)
    assert MARK not in left
    assert "open thermocouple" in left
    assert "The accuracy of room" in left

    for folder in ("records", "commissioning"):
        shutil.rmtree(tmp_path / folder)
    reviewed = review(Session(lab.session))
    require_verified(reviewed, "")
    (equipment,) = reviewed.evaluation.equipment
    assert equipment.connection.commissioning["record"] == saved.record.to_json()
    assert " ".join(reviewed.evaluation.findings[0].unconfirmed) == left
    write_report(lab.session, tmp_path / "out.pdf")
    text = "".join(page.extract_text() for page in PdfReader(tmp_path / "out.pdf").pages)
    assert saved.files["json"].name in "".join(text.split())


def test_the_readiness_check_agrees_with_the_run(lab, tmp_path):
    def notes():
        setup = load_setup(tmp_path / "plan.toml", lab.bench)
        return " ".join(map(str, check_readiness(setup).problems))

    (tmp_path / "plan.toml").write_text(PLAN, encoding="utf-8")
    assert MARK in notes()
    saved = lab.commission()["recorder"]
    assert MARK not in notes()
    (described,) = check_readiness(load_setup(tmp_path / "plan.toml", lab.bench)).to_json()[
        "instruments"
    ]
    assert described["commissioning"]["file"] == saved.files["json"].name


def test_an_edited_record_lifts_nothing_but_one_saved_by_another_editor_does(lab):
    path = lab.commission(out="commissioning")["recorder"].files["json"]
    record = json.loads(path.read_bytes())
    path.write_text(json.dumps(record, indent=4), encoding="utf-16", newline="\r\n")
    assert MARK not in marks(lab)
    path.write_text(json.dumps({**record, "operator": "Bob"}), encoding="utf-8")
    left = marks(lab)
    assert MARK in left
    assert f"{path.name} was changed" in left


def test_a_later_failure_withdraws_a_record_until_it_holds_again(lab):
    lab.commission()
    lab.commission(lambda _: "80", compare=True)
    left = marks(lab)
    assert MARK in left
    assert "failed" in left
    lab.commission()
    assert MARK not in marks(lab)


@pytest.mark.parametrize(
    ("serial", "firmware", "lifted"), [("1", "1.7", True), ("2", "1.7", False), ("1", "1.8", False)]
)
def test_only_the_same_unit_and_firmware_count(tmp_path, serial, firmware, lifted):
    def unit(serial, firmware):
        identity = f"KEITHLEY INSTRUMENTS,MODEL DAQ6510,{serial},{firmware}"
        return laboratory(tmp_path, BENCH, {"recorder": {"identity": identity}})

    with unit("1", "1.7") as lab:
        lab.commission()
    with unit(serial, firmware) as lab:
        assert (MARK not in marks(lab)) == lifted


def test_a_unit_with_no_serial_number_needs_one_in_the_bench_file(tmp_path):
    nameless = {"recorder": {"identity": "KEITHLEY INSTRUMENTS,MODEL DAQ6510,0,1.7"}}
    with laboratory(tmp_path, BENCH, nameless) as lab:
        lab.commission()
        assert MARK in marks(lab)
        lab.write_bench(BENCH.replace("thermocouple =", 'serial = "A1"\nthermocouple ='))
        lab.commission()
        assert MARK not in marks(lab)


@pytest.mark.parametrize(
    ("old", "new", "lifted"),
    [
        ("input = 101", "input = 102", True),
        ("tolerance_class", 'timeout = "9 s"\ntolerance_class', True),
        ('"K"', '"T"', False),
        ("input = 101", 'input = 101\nthermocouple = "J"', False),
    ],
)
def test_only_the_options_and_channels_that_were_shown_count(lab, old, new, lifted):
    lab.commission()
    lab.write_bench(BENCH.replace(old, new))
    assert (MARK not in marks(lab)) == lifted


def test_a_channel_that_gave_no_value_was_not_shown(tmp_path):
    open_at_first = [{"kind": "open", "instrument": "recorder"}]
    with laboratory(tmp_path, BENCH, events=open_at_first) as lab:
        assert lab.commission()["recorder"].held
    with laboratory(tmp_path, BENCH) as lab:
        assert MARK in marks(lab)


def test_readings_that_never_changed_are_not_taken_for_fresh(tmp_path):
    bench = BENCH.replace("keithley-daq6510", "hioki-lr8450").replace("101", '"CH1_1"')
    with laboratory(tmp_path, bench, {"recorder": {"noise": 0}}) as lab:
        lab.commission()
        assert "fresh" in marks(lab)
        lab.simulated.inject({"kind": "room", "temperature": 30, "over": 60})
        lab.commission()
        assert "commissioning" not in marks(lab)


def test_a_setting_that_was_not_shown_keeps_a_mark_of_its_own(tmp_path):
    def caveats():
        evaluation = lab.run(PLAN + 'supply = { voltage = "230 V", frequency = "60 Hz" }')
        return " ".join(evaluation.equipment[0].connection.caveats)

    with laboratory(tmp_path, SOURCE + BENCH) as lab:
        assert "unofficial library" in caveats()
        lab.commission()
        left = caveats()
        assert "unofficial library" not in left
        assert "output = true" in left
        lab.commission(lambda _: "yes", switch_on={"source": {"voltage": ["100 V"]}})
        assert "commissioning" not in caveats()


def test_the_bench_file_can_name_a_record_or_a_folder(lab, tmp_path):
    def naming(place):
        lab.write_bench(
            BENCH.replace("tolerance_class", f'commissioning = "{place}"\ntolerance_class')
        )
        return marks(lab)

    files = lab.commission()["recorder"].files
    shutil.rmtree(tmp_path / "commissioning")
    (tmp_path / "records" / "other.json").write_text("[1, NaN", encoding="utf-8")
    assert MARK not in naming("records")
    assert MARK not in naming(f"records/{files['json'].name}")
    for wrong in ("nowhere.json", f"records/{files['trace'].name}"):
        left = naming(wrong)
        assert MARK in left
        assert "record was not used" in left


def test_a_record_in_the_register_serves_every_bench_even_if_made_while_withdrawn(lab, tmp_path):
    def register(state):
        text = f'driver = "keithley-daq6510"\nstate = "{state}"'
        (tmp_path / "equipment" / "EQ-7.toml").write_text(text, encoding="utf-8")

    def bench_in(folder):
        (tmp_path / folder).mkdir()
        lab.bench = tmp_path / folder / "bench.toml"
        lab.write_bench(BENCH.replace('driver = "keithley-daq6510"', 'equipment = "EQ-7"'))

    (tmp_path / "equipment").mkdir()
    (tmp_path / "laboratory.toml").write_text('name = "Example"', encoding="utf-8")
    register("withdrawn")
    bench_in("one")
    record = lab.commission()["recorder"].files["json"]
    assert (tmp_path / "equipment" / "EQ-7" / record.name).is_file()
    register("in-service")
    bench_in("other")
    assert MARK not in marks(lab)
