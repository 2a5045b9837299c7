"""Continuing a run that was interrupted."""

from dataclasses import replace
from pathlib import Path

from benchmu.acquisition import Demo, demo_names
from benchmu.config import Setup, read_records
from benchmu.errors import InputError
from benchmu.gui.common.page import RunRequest
from benchmu.gui.replay.stored_session import StoredSession
from benchmu.laboratory import Laboratory
from benchmu.text import read_text


def request_to_continue(stored: StoredSession, benches: list[Path]) -> RunRequest:
    """A bench of the same name among `benches` gives today's addresses. Raises InputError."""
    started, setup = stored.evaluation.started, stored.evaluation.setup
    request = RunRequest(setup, stored.session.path, started.operator, started.sample, resume=True)
    if started.simulated:
        # Never on the addresses in its bench file, where real instruments might answer.
        for demo in map(Demo.named, demo_names()):
            if (demo.plan.name, demo.bench.name) == (started.plan_name, started.bench_name):
                return replace(request, scenario=demo.scenario, speed=demo.speed)
        raise InputError(
            "This run cannot be continued, because its simulated bench is not that of a demo."
        )
    laboratory = Laboratory.around(stored.session.path)
    benches = [*laboratory.files("benches"), *benches] if laboratory else benches
    known = [path for path in benches if path.name == started.bench_name and path.is_file()]
    if not known:
        return request
    text = read_text(bench := known[0])
    records = setup.sources.records
    if records:  # an instrument may have been withdrawn meanwhile
        records = {**records, **read_records(bench, text)}
    sources = replace(setup.sources, bench_text=text, bench_folder=bench.parent, records=records)
    return replace(request, setup=Setup.of(sources))
