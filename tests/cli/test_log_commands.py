"""`benchmu stats` and `benchmu import` as a user calls them."""

import io
import json
import math
import re
import statistics
from pathlib import Path

import numpy as np
import pytest

PAGE = Path(__file__).parents[2] / "docs" / "importing.md"
IMPORT = ("import", "log.csv", "--plan", "plan.toml", "--bench", "bench.toml", "--out", "a.benchmu")


def test_stats_count_statuses_and_average_only_values(command, tmp_path):
    values = [5.01, 5.03, 4.99, 5.02, 5.00]
    cells = [*values[:2], "9.9E+37", *values[2:], "NaN"]
    lines = "".join(f"1/2/2025 10:00:0{n},{cell}\n" for n, cell in enumerate(cells))
    (tmp_path / "log.csv").write_text("Time,[b]U (V)\n" + lines, encoding="utf-8")
    code, output, messages = command("stats", "log.csv", "--column", "[b]U", "--json")
    found = json.loads(output)
    assert (code, found["count"], found["effective_count"], found["unit"]) == (0, 5, 5, "V")
    assert found["mean"] == pytest.approx(statistics.fmean(values))
    assert found["standard_deviation"] == pytest.approx(statistics.stdev(values))
    assert found["standard_uncertainty"] == pytest.approx(statistics.stdev(values) / math.sqrt(5))
    assert found["statuses"] == {"overload": 1, "no-value": 1}
    assert "marker: line 4." in messages
    _, output, _ = command("stats", "log.csv")
    assert "[b]U (V)" in output
    assert "5 (and 1 overload, 1 no-value)" in output


def test_a_long_file_shows_progress_beside_its_json(command, tmp_path):
    values = np.random.default_rng(1).normal(230, 0.1, 20_000).round(4)
    (tmp_path / "log.csv").write_text("U\n" + "".join(f"{x}\n" for x in values), encoding="utf-8")
    _, output, messages = command("stats", "log.csv", "--json")
    assert json.loads(output)["mean"] == pytest.approx(values.mean(), rel=1e-12)
    assert re.search(r"Reading log\.csv: \d0 %", messages)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("t,U\n0,OL\n1,OL\n", ("--column", "U"), "has no values"),
        ("I,U\n1,2\n", (), "Choose from: I, U"),
        ("U\n1\n", ("--decimal", "dot"), "point or comma"),
        ("U\n1\n", ("--encoding", "rot13"), "not known"),
    ],
)
def test_stats_refusals(command, tmp_path, text, options, cause):
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    code, output, messages = command("stats", "log.csv", *options)
    assert (code, output) == (2, "")
    assert cause in messages


@pytest.fixture
def example(tmp_path):
    """The three files of the manual's example."""
    blocks = re.findall(r"```(?:csv|toml)\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    for name, text in zip(("log.csv", "bench.toml", "plan.toml"), blocks, strict=True):
        (tmp_path / name).write_text(text, encoding="utf-8")


@pytest.mark.usefixtures("example")
@pytest.mark.parametrize(
    ("options", "status", "verdict"),
    [
        (("--operator", "Demo"), 0, "pass"),
        (("--operator", "Demo", "--set", "limit=0.3 mA"), 1, "fail"),
        ((), 3, "invalid"),
    ],
)
def test_import_exits_by_its_verdict_and_replays(command, options, status, verdict):
    code, output, messages = command(*IMPORT, *options, "--sample", "S-1", "--json")
    document = json.loads(output)
    assert (code, document["verdict"], document["sample"]) == (status, verdict, "S-1")
    assert document["results"][0]["value"] == pytest.approx(0.000322)
    assert "leakage is the column 'Leakage (mA)'" in messages
    assert ("--operator" in messages) == ("--operator" not in options)
    assert json.loads(command("replay", "a.benchmu", "--json")[1])["results"] == document["results"]
    assert command("verify", "a.benchmu")[0] == 0
    code, _, messages = command(*IMPORT)
    assert (code, "never overwritten" in messages) == (2, True)


@pytest.mark.usefixtures("example")
@pytest.mark.parametrize(
    ("option", "value"),
    [("--date", "5/2/2025"), ("--date-order", "us"), ("--column", "Leakage"), ("--interval", "2")],
)
def test_a_wrong_option_is_named(command, tmp_path, option, value):
    code, _, messages = command(*IMPORT, option, value)
    assert (code, option in messages) == (2, True)
    assert not (tmp_path / "a.benchmu").exists()


@pytest.mark.parametrize(
    ("typed", "options", "code"),
    [("\nyes\n", (), 0), ("", ("--answer", "2=no"), 1), ("", (), 2), ("perhaps\n", (), 2)],
)
def test_a_script_answers_the_plans_question(
    command, example, tmp_path, monkeypatch, typed, options, code
):
    with (tmp_path / "plan.toml").open("a", encoding="utf-8") as plan:
        plan.write('[[steps]]\nname = "Look"\nobserve = "Is it whole?"\nexpect = "yes"\n')
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(typed.encode())))
    found, _, messages = command(*IMPORT, "--operator", "Demo", *options)
    assert (found, (tmp_path / "a.benchmu").exists()) == (code, code != 2)
    assert ("Is it whole?" in messages) == (not options)
