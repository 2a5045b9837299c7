"""The test that a command's options name, alone or in a job. Import it inside a command."""

from collections.abc import Mapping
from pathlib import Path

from benchmu.cli.output import say_line
from benchmu.config import Setup, Sources, read_sources
from benchmu.errors import InputError
from benchmu.laboratory import Job, grid_of, job_tests, with_shared_treatment


class ChosenTest:
    def __init__(self, plan: Path, bench: Path, job: Path | None, sample: str) -> None:
        self._plan, self._bench, self._job = plan, bench, Job.read(job) if job else None
        self.sample = sample
        if self._job and sample:
            self.sample = ", ".join(self._job.samples_named(sample))

    def sources(self, given: Mapping[str, str]) -> Sources:
        if self._job is None:
            return read_sources(self._plan, self._bench, given)
        return job_tests.job_sources(self._job, self._plan, self._bench, given, self.sample)

    def setup(self, given: Mapping[str, str]) -> Setup:
        return Setup.of(self.sources(given), self._plan.parent)

    def with_treatment(self, setup: Setup) -> Setup:
        if not (self._job and self.sample):
            return setup
        setup, sentence = with_shared_treatment(self._job, setup, self.sample)
        if sentence:
            say_line(sentence)
        return setup

    def check_sample(self, setup: Setup) -> None:
        if self._job:
            job_tests.sample_for(self._job, setup, self.sample)

    def new_session(self, out: Path | None) -> Path:
        if self._job is None:
            if out is None:
                raise InputError("Name the session file with --out, or its job with --job.")
            return out
        self._job.samples_named(self.sample)
        if out is None:
            return job_tests.new_session_in(self._job, self._plan, self.sample)
        if not out.resolve().is_relative_to(self._job.folder.resolve()):
            raise InputError(
                f"{out} is outside the job's folder, so the job's report would not include it. "
                "Remove the option --out."
            )
        return out

    def unfinished_session(self, out: Path | None) -> Path:
        if out or self._job is None:
            return self.new_session(out)
        found = [
            each.listed.path
            for each in grid_of(self._job).sessions
            if (each.listed.status, each.listed.plan) == ("unfinished", self._plan.name)
            and self.sample in ("", each.listed.sample)
            and not each.set_aside
        ]
        if len(found) != 1:
            raise InputError(
                f"The job has {len(found) or 'no'} unfinished sessions of this test and sample. "
                "Name the session with --out."
            )
        return found[0]
