"""A full disk, a read-only file, readers beside a writer, and replay in other surroundings."""

import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import pytest

import benchmu
import benchmu_drivers
from benchmu import InputError
from benchmu.acquisition.start_or_resume import started_event
from benchmu.config.shipped import shipped_configs
from benchmu.evaluation.replaying import replay
from benchmu.review.amending import add_note
from benchmu.review.verification import verify
from benchmu.session import events as ev
from benchmu.session.listing import summarise
from benchmu.session.reader import Session
from benchmu.session.writer import SessionWriter, StoreError
from support import powered
from support.records import recorded, records
from support.runs import GUIDE_BENCH, prepared, setup_of
from support.served import RUN, served

HEATING = """
[[steps]]
name = "Power"
supply = { voltage = "230 V" }
measure = "input_power"
duration = "10 min"
limits = { upper = "3 kW" }
"""

LIMITED = """
import resource, sys
from benchmu.cli.app import main
size = int(sys.argv.pop(1))
resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
main()
"""


def on_a_full_disk(folder, size, *arguments):
    pytest.importorskip("resource")
    call = [sys.executable, "-B", "-c", LIMITED, str(size), *arguments]
    return subprocess.run(
        call, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8"
    )


def test_a_full_disk_stops_the_run_and_switches_the_source_off(tmp_path):
    analyser = {"model": "yokogawa-wt310", "update_interval": 0.01}
    instruments = {**powered.SCENARIO["instruments"], "analyser": analyser}
    scenario = {**powered.SCENARIO, "instruments": instruments}
    with served(tmp_path, HEATING, powered.BENCH, scenario) as bench:
        ended = on_a_full_disk(tmp_path, 37_000, *RUN, "--json")
        assert bench.truth("power") == 0
    assert (ended.returncode, ended.stdout) == (3, "")
    assert "cannot be written" in ended.stderr and "Traceback" not in ended.stderr
    path = tmp_path / "s.benchmu"
    assert (verify(path).state, replay(path).verdict) == ("unfinished", "invalid")
    values = [value for kind, body in records(path) if kind == "Scan" for value in body["values"]]
    assert any(value and value > 1900 for value in values)


def test_a_full_disk_at_the_start_leaves_no_file(tmp_path):
    with served(tmp_path, HEATING, powered.BENCH, powered.SCENARIO):
        ended = on_a_full_disk(tmp_path, 5000, *RUN)
    assert ended.returncode == 3 and "cannot be written" in ended.stderr
    assert not list(tmp_path.glob("s.benchmu*"))


def test_a_full_disk_during_an_amendment_keeps_the_seal(session):
    digest, size = verify(session).digest, session.stat().st_size
    ended = on_a_full_disk(session.parent, size, "note", session.name, "x" * 4000, "--who", "Demo")
    assert ended.returncode == 3 and "cannot be written" in ended.stderr
    assert (verify(session).state, verify(session).digest) == ("verified", digest)


@contextmanager
def as_an_ordinary_user():
    """Root may write to anything."""
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    if root:
        os.seteuid(65534)
    try:
        yield
    finally:
        if root:
            os.seteuid(0)


def test_a_read_only_session(session):
    digest = verify(session).digest
    with tempfile.TemporaryDirectory() as folder:
        path = Path(shutil.copy(session, folder))
        path.chmod(0o444)
        path.parent.chmod(0o555)
        with as_an_ordinary_user():
            assert (verify(path, digest).state, replay(path).verdict) == ("verified", "pass")
            with suppress(PermissionError), path.open("r+b"):
                pytest.skip("This user may write to a read-only file, as root may under Wine.")
            with pytest.raises(StoreError, match="read-only"):
                add_note(path, who="Demo", why="Seen.")
        assert list(path.parent.iterdir()) == [path]


def test_a_session_is_read_while_it_is_written(tmp_path):
    plan = HEATING.replace("10 min", "20 s") + 'rule = "simple"'
    path = tmp_path / "s.benchmu"
    with prepared(tmp_path, plan, powered.BENCH, powered.SCENARIO, out=path, speed=20) as (run, _):
        with pytest.raises(InputError, match="unfinished"):
            add_note(path, who="Demo", why="Too soon.")
        half_read = Session(path).events()
        next(half_read)
        run.start()
        while not run.wait(0):
            assert verify(path).state != "failed" and not summarise(path).problem
        assert run.result().verdict == "pass"
    assert list(half_read) == []


def test_of_two_writers_the_second_is_refused(session):
    opened = Session(session)
    with closing(SessionWriter(session, opened.length, opened.digest)) as late:
        add_note(session, who="Demo", why="First.")
        late.append([ev.Paused(0.0)])
        with pytest.raises(StoreError, match="another program"):
            late.commit()
    assert verify(session).state == "verified"


def replayed(path, **environment):
    call = [sys.executable, "-m", "benchmu", "replay", path.name, "--json"]
    environment = {**os.environ, **environment}
    return subprocess.run(call, cwd=path.parent, env=environment, capture_output=True).stdout


def test_replay_does_not_use_the_shipped_tables(tmp_path):
    plan = HEATING.replace("10 min", "1 s")
    path = recorded(tmp_path / "s.benchmu", plan, powered.BENCH, powered.SCENARIO)
    for package in (benchmu, benchmu_drivers):
        shutil.copytree(Path(package.__file__).parent, tmp_path / package.__name__)
    shutil.copytree(shipped_configs(), tmp_path / "configs")
    for table in tmp_path.rglob("*.toml"):
        table.write_text("changed = true", encoding="utf-8")
    # An embedded Python looks neither in the current folder nor at PYTHONPATH.
    code = (
        "import sys; sys.path.insert(0, sys.argv.pop(1)); import benchmu_drivers as drivers;"
        "assert drivers.__file__.startswith(sys.path[0]); import benchmu.__main__"
    )
    call = [sys.executable, "-c", code, tmp_path, "replay", path, "--json"]
    assert json.loads(subprocess.run(call, capture_output=True).stdout) == Session(path).issued()


@pytest.mark.slow
def test_replay_does_not_depend_on_threads_or_hash_order(tmp_path):
    plan = """
        rule = "probability"
        [[steps]]
        name = "Both"
        readings = 20000
        results = [
          { name = "U", id = "u", measure = "output_voltage" },
          { name = "I", id = "i", measure = "load_current" },
        ]
        [[steps]]
        name = "Power"
        measure = "u * i"
        limits = { upper = "10.3 W" }
    """
    rng, channels, details = (
        random.Random(3),
        ("output_voltage", "load_current"),
        (ev.Detail(),) * 2,
    )
    events = [ev.StepStarted(0.0, "Both"), ev.MeasuringStarted(0.0, 1)]
    for n in range(1, 20001):
        volts = rng.gauss(5.1, 0.05)
        values = (volts, volts / 2.55 + rng.gauss(0, 0.01))
        events.append(ev.Scan(n / 100, "meter", n / 100, n, channels, values, details))
    events += [ev.MeasuringEnded(200.0), ev.StepEnded(200.0, "done")]
    events += [ev.StepStarted(200.0, "Power"), ev.StepEnded(200.0, "done")]
    path = tmp_path / "s.benchmu"
    started = started_event(setup_of(plan, GUIDE_BENCH).sources, "Demo", "")
    with closing(SessionWriter.create(path, started)) as writer:
        writer.append(events)
        writer.commit()
    first, second = (
        replayed(path, PYTHONHASHSEED=n, OPENBLAS_NUM_THREADS=n, OMP_NUM_THREADS=n) for n in "12"
    )
    assert first == second
    assert json.loads(first)["results"][2]["value"] == pytest.approx(10.2, abs=0.01)
