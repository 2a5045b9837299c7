"""Which test a log is of: its plan, bench and parameters, and its sample, alone or in a job."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from benchmu.acquisition import new_session_path
from benchmu.config import Setup, load_bench, read_sources
from benchmu.config.plan import parse_plan_file
from benchmu.errors import InputError
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.entry_list import LABEL_CHARACTERS, EditRefused, EntryList, required
from benchmu.gui.editors.fields import Field, named
from benchmu.gui.editors.file_chooser import FileChooser
from benchmu.gui.editors.parameter_form import ParameterForm
from benchmu.gui.widgets import Label, column
from benchmu.laboratory import Job, Laboratory, job_tests, jobs_of
from benchmu.text import read_text


class ChosenTestForm(QWidget):
    """`parameters` has its own widgets, which the page lays out."""

    changed = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self.plan: Path | None = None
        self.bench = next(filter(Path.exists, preferences.recent("bench")), None)
        self.plans, self.benches = (FileChooser(preferences, kind) for kind in ("plan", "bench"))
        self.plans.chosen.connect(self.choose_plan)
        self.benches.chosen.connect(self.choose_bench)
        self.plans.show_choice(None)
        self.benches.show_choice(self.bench)
        laboratory = preferences.laboratory
        self._jobs = jobs_of(laboratory).items if laboratory else ()
        jobs = [(f"{j.spec.number}  {j.spec.product.name}", j.folder) for j in self._jobs]
        self.job = FieldInput(Field((), "Job", "choice", choices=(("None", None), *jobs)))
        self.job.show_value(None)
        self.job.edited.connect(self._job_chosen)
        self.sample, self._sample = FieldInput(Field((), "Sample")), EntryList()
        self.operator = FieldInput(Field((), "Operator"))
        self.operator.show_value(preferences.text("operator") or None)
        self.parameters = ParameterForm(LABEL_CHARACTERS, self)
        self.parameters.edited.connect(self.changed)
        of_jobs = EntryList(self.job)
        files = QFormLayout()
        files.addRow(Label("Plan"), self.plans)
        files.addRow(Label("Bench"), self.benches)
        self.setLayout(column(files, of_jobs, self._sample, EntryList(self.operator), gap=5))
        of_jobs.setVisible(bool(jobs))
        self._job_chosen()

    def choose_plan(self, plan: Path) -> None:
        self.plan = plan
        self.plans.show_choice(plan)
        self._show_parameters()

    def choose_bench(self, bench: Path) -> None:
        self.bench = bench
        self.benches.show_choice(bench)
        self._show_parameters()

    def setup(self) -> Setup:
        """Raises InputError."""
        if not (self.plan and self.bench):
            raise InputError(f"Choose the {'bench' if self.plan else 'plan'} of the test.")
        if not self.parameters.check():
            raise InputError("Correct the marked value.")
        given = self.parameters.typed()
        if job := self._job():
            sample = str(self.sample.value or "")
            sources = job_tests.job_sources(job, self.plan, self.bench, given, sample)
        else:
            sources = read_sources(self.plan, self.bench, given)
        return Setup.of(sources, self.plan.parent)

    def destination(self, setup: Setup) -> tuple[str, Path]:
        """The sample as the session names it, and the new session. Raises InputError."""
        assert self.plan
        if examples := [each.parameter for each in setup.plan.use.examples]:
            self.parameters.mark_needed(examples)
            raise EditRefused(self.parameters.entries[examples[0]], "This test needs it.")
        sample = required(self.sample)
        self._preferences.keep("operator", required(self.operator))
        if job := self._job():
            sample = job_tests.sample_for(job, setup, sample)
            return sample, job_tests.new_session_in(job, self.plan, sample)
        folder = self._preferences.sessions(Laboratory.around(self.bench) if self.bench else None)
        return sample, new_session_path(folder, self.plan.stem)

    def _job(self) -> Job | None:
        return next((each for each in self._jobs if each.folder == self.job.value), None)

    def _job_chosen(self) -> None:
        job, field = self._job(), Field((), "Sample")
        self.sample = FieldInput(
            replace(field, kind="choice", choices=named(job.spec.samples)) if job else field
        )
        self._sample.show_entries(self.sample)
        if job:
            self.sample.edited.connect(self._show_parameters)
        self.parameters.plate.clear()
        self._show_parameters()

    def _show_parameters(self) -> None:
        specs, given, job = {}, {}, self._job()
        with suppress(InputError):  # `setup` says what is wrong
            if self.plan:
                specs = parse_plan_file(read_text(self.plan), self.plan.name).parameters
            self.parameters.offer_channels(load_bench(self.bench) if self.bench else None)
            if job and self.plan and self.bench:
                sample = str(self.sample.value or "")
                given = dict(
                    job_tests.job_sources(job, self.plan, self.bench, {}, sample).parameters
                )
        if job or specs != self.parameters.specs:
            self.parameters.show_parameters(specs, given)
        for name, entry in self.parameters.entries.items():
            entry.setEnabled(not (job and name in job.spec.plate))
        self.changed.emit()
