"""Waveforms from tables and from COMTRADE records."""

import struct

import pytest

from benchmu.acquisition.waveforms import read_waveform_file
from benchmu.config.setup import load_setup
from benchmu.errors import InputError
from benchmu.logfiles import LogOptions, read_waveform, waveform
from benchmu.quantities.units import parse_unit

KILOAMPERE = parse_unit("kA")
COUNTS = (100, 200, -50, 0)
# 0.01 A a count and 0.5 A of offset, through a 1000:5 transformer.
PRIMARY = [0.3, 0.5, 0.0, 0.1]


def configuration(kind, count=4):
    return (
        "Station,Recorder,1999\n2,2A,0D\n"
        "1,UA,,,V,1,0,0,-32767,32767,1,1,P\n2,IA,,,A,0.01,0.5,0,-32767,32767,1000,5,S\n"
        f"50\n1\n1000,{count}\n05/02/2025,09:00:00.000000\n05/02/2025,09:00:00.000000\n{kind}\n1\n"
    ).encode()


def data(kind, counts):
    if kind == "ASCII":
        return "".join(f"{n + 1},{1000 * n},7, {c}\r\n" for n, c in enumerate(counts)).encode()
    form = {"BINARY": "<IIhh", "BINARY32": "<IIii", "FLOAT32": "<IIff"}[kind]
    return b"".join(struct.pack(form, n + 1, 1000 * n, 7, c) for n, c in enumerate(counts))


def record(folder, kind, counts=COUNTS, stated=4):
    (folder / "shot.dat").write_bytes(data(kind, counts))
    (folder / "shot.cfg").write_bytes(configuration(kind, stated))
    return folder / "shot.cfg"


@pytest.mark.parametrize("kind", ["ASCII", "BINARY", "BINARY32", "FLOAT32"])
def test_comtrade_gives_primary_values(tmp_path, kind):
    single = tmp_path / "shot.CFF"
    single.write_bytes(
        b"--- file type: CFG ---\r\n%b--- file type: HDR ---\r\n--- file type: DAT %b ---\r\n%b"
        % (configuration(kind), kind.encode(), data(kind, COUNTS))
    )
    for path in (record(tmp_path, kind), single):
        times, samples, _ = read_waveform(path, "ia", KILOAMPERE)
        assert times.tolist() == pytest.approx([0, 0.001, 0.002, 0.003])
        assert samples.tolist() == pytest.approx(PRIMARY)


@pytest.mark.parametrize(
    ("kind", "counts", "stated", "column", "cause"),
    [
        ("ASCII", (1, 99999, 2, 3), 4, "IA", "sample 2 is missing"),
        ("ASCII", (1, "", 2, 3), 4, "IA", "sample 2 is missing"),
        ("BINARY", (1, -32768, 2, 3), 4, "IA", "sample 2 is missing"),
        ("BINARY", (1, 32767, 32767, 32767), 4, "IA", "overloaded from sample 2"),
        ("BINARY", COUNTS, 5, "IA", "incomplete"),
        ("ASCII", COUNTS, 5, "IA", "incomplete"),
        ("ASCII", COUNTS, 2_000_001, "IA", "2,000,000"),
        ("ASCII", (1, "x", 2, 3), 4, "IA", "not a COMTRADE record"),
        ("ASCII", COUNTS, 4, None, "UA, IA"),
        ("ASCII", COUNTS, 4, "UA", "does not convert"),
    ],
)
def test_comtrade_refusals(tmp_path, kind, counts, stated, column, cause):
    with pytest.raises(InputError, match=cause):
        read_waveform(record(tmp_path, kind, counts, stated), column, KILOAMPERE)


def test_a_crest_may_touch_the_stated_limit(tmp_path):
    path = record(tmp_path, "BINARY", (1, 32767, 1, -32767))
    assert read_waveform(path, "IA", KILOAMPERE)[1][1] == pytest.approx(65.634)


def test_a_missing_data_file_is_named(tmp_path):
    path = record(tmp_path, "ASCII")
    (tmp_path / "shot.dat").unlink()
    with pytest.raises(InputError, match=r"shot\.dat: there is no such file"):
        read_waveform(path, "IA", KILOAMPERE)


def test_a_table_with_one_channel(tmp_path):
    (path := tmp_path / "shot.csv").write_text("t (ms);I (A)\n-0,1;1500\n0;-250\n", "utf-8")
    times, samples, _ = read_waveform(path, None, KILOAMPERE)
    assert (times.tolist(), samples.tolist()) == ([0, 0.0001], [1.5, -0.25])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t,I\n0,1\n1,OL\n", "line 3: .* overloaded"),
        ("t,I\n0,1\n1,\n2,1\n", "line 3: .* missing"),
        ("t,I\n0,1\n0,2\n", "more digits"),
        ("I\n1\n2\n", "no column of time"),
        ("t,I\n0,1\n1,1\n2,1\n3,1\n", "more than 3 samples"),
    ],
)
def test_table_refusals(tmp_path, monkeypatch, text, cause):
    monkeypatch.setattr(waveform, "MOST_SAMPLES", 3)
    (path := tmp_path / "shot.csv").write_text(text, "utf-8")
    with pytest.raises(InputError, match=cause):
        read_waveform(path, None, KILOAMPERE)


@pytest.mark.parametrize(
    "text",
    [
        "X,CH1,\nSecond,Ampere,\n0.000,1000,\n0.002,2000,\n",
        "Vertical Units,CH1:A\nSource,CH1\nSecond,Value\n0.000,1000\n0.002,2000\n",
        "x-axis,1\nsecond,Ampere\n-0.001,1000\n0.001,2000\n",
        "in s,C1 in A\n0.000,1000\n0.002,2000\n",
        "Vertical Units,A,\nSampling Period,2E-03,\nMode,Detail,\nWaveform Data,\n"
        "0.000,1000,\n0.002,2000,\n",
        "Y_Unit_Label\tAmps\nDelta_X\t0,002\n***End_of_Header***\nX_Value\tI\tComment\n"
        "\t1000,0\n\t2000,0\n",
    ],
)
def test_oscilloscopes_and_labview(tmp_path, text):
    (path := tmp_path / "shot.csv").write_text(text, "utf-8")
    times, samples, _ = read_waveform(path, None, KILOAMPERE)
    assert (times.tolist(), samples.tolist()) == ([0, 0.002], [1, 2])


def test_raw_counts_are_not_taken_for_values(tmp_path):
    text = "Vertical Scale,5\nSampling Period,1E-3\nMode,Fast\nWaveform Data\n25\n50\n"
    (path := tmp_path / "shot.csv").write_text(text, "utf-8")
    with pytest.raises(InputError, match="raw counts"):
        read_waveform(path, None, KILOAMPERE)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"Station", "Подстанция, север".encode("cp1251")),
        (b"05/02/2025", b"2025-02-25"),
        (b"05/02/2025", b"02/25/25"),
        (b",0,-32767,32767,1000,5,S", b",,,,1000,5,s,"),
        (b"1999", b"2013"),
        (b"\n", b",\r\n"),
    ],
)
def test_configurations_from_the_field(tmp_path, old, new):
    (path := record(tmp_path, "ASCII")).write_bytes(configuration("ASCII").replace(old, new))
    assert read_waveform(path, "IA", KILOAMPERE)[1].tolist() == pytest.approx(PRIMARY)


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_one_sample_more_than_stated_and_padding(tmp_path, kind):
    path = record(tmp_path, kind, stated=3)
    (tmp_path / "shot.dat").write_bytes(data(kind, COUNTS) + b"\x1a" * 30)
    _, samples, (assumption,) = read_waveform(path, "IA", KILOAMPERE)
    assert samples.tolist() == pytest.approx(PRIMARY)
    assert "4 samples, but states 3" in assumption
    with pytest.raises(InputError, match="another record"):
        read_waveform(record(tmp_path, kind, stated=2), "IA", KILOAMPERE)


def test_a_unit_in_another_code_page_needs_its_name(tmp_path):
    path = record(tmp_path, "ASCII")
    own = configuration("ASCII").replace(b"IA,,,A", b"\xd2\xee\xea\xe8,,,\xea\xc0")  # kiloamperes
    path.write_bytes(own)
    with pytest.raises(InputError, match=r"waveform\.encoding"):
        read_waveform(path, "2", KILOAMPERE)
    samples = read_waveform(path, "Токи", KILOAMPERE, LogOptions("cp1251"))[1]
    assert samples.tolist() == pytest.approx([1000 * each for each in PRIMARY])


def test_a_step_names_its_time_column_and_encoding(tmp_path):
    (tmp_path / "shot.csv").write_text("Время;Ток\n0;1\n2;3\n", "cp1251")
    (tmp_path / "bench.toml").write_text(
        '[instruments.r]\ndriver = "manual"\n'
        '[channels.i]\ninstrument = "r"\nquantity = "ac_current"\n',
        "utf-8",
    )
    (tmp_path / "plan.toml").write_text(
        '[[steps]]\nname = "Shot"\nmeasure = "i"\nstatistic = "peak"\n[steps.waveform]\n'
        'file = "shot.csv"\nfrequency = "50 Hz"\n'
        'time_column = "Время"\ntime_unit = "ms"\nencoding = "cp1251"\n',
        "utf-8",
    )
    setup = load_setup(tmp_path / "plan.toml", tmp_path / "bench.toml")
    recorded = read_waveform_file(setup.plan.steps[0].waveform, setup)
    assert (recorded.times, recorded.samples) == ([0, 0.002], [1, 3])
