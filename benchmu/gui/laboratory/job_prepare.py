"""Before a run of a job: the plate, the sample and the session's place come from the job."""

import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path

from PySide6.QtCore import QTimer

from benchmu.acquisition import OPERATOR, Demo
from benchmu.config import Setup, Sources
from benchmu.config.editing import with_rule
from benchmu.config.files import Place, RuleSpec, validate
from benchmu.errors import BenchmuError, InputError
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.prepare import PreparePage
from benchmu.gui.editors.selection import Assessed, Selection, demos_for
from benchmu.gui.editors.stated_plate import is_rating
from benchmu.gui.laboratory.sample_boxes import SampleBoxes
from benchmu.gui.laboratory.session_cells import about_job
from benchmu.gui.widgets import Banner, Label, column, holding
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import Grid, GridCell, Job, Laboratory, job_tests, with_shared_treatment
from benchmu.session import ListedSession, Session
from benchmu.text import read_text

TRIAL_JOB = "Simulated job"
_SIMULATED = "SIMULATED: no instrument is used, and the job's report will say so."


@dataclass(frozen=True)
class _InJob(Selection):
    job: Path
    sample: str

    def sources(self, bench: Path) -> Sources:
        job = Job.read(self.job)
        return job_tests.job_sources(job, self.plan, bench, self.parameters, self.sample)

    def completed(self, setup: Setup) -> tuple[Setup, str]:
        job = Job.read(self.job)
        return with_shared_treatment(job, setup, job_tests.sample_for(job, setup, self.sample))


class JobPreparePage(PreparePage):
    """Raises InputError if the test's plan or bench is missing."""

    def __init__(self, preferences: Preferences, grid: Grid, cell: GridCell) -> None:
        self._job, self._cell, test = grid.job, cell, cell.column.test
        plan, bench = self._job.plan_of(test), self._job.bench_of(test)
        done = (e.listed for c in grid.cells if c.column is cell.column for e in c.sessions)
        self._earlier = sorted(done, key=ListedSession.timestamp)
        self._memory = f"bench of/{plan.stem}"
        self._out: Path | None = None
        self.others = SampleBoxes([n for n in self._job.spec.samples if n != cell.sample], ())
        self._grid = grid
        self.treatment, self.simulated, self.unlike = Banner(), Banner(), Banner()
        super().__init__(preferences, plan)
        self._sharing = holding(
            column(Label("Other samples in the same treatment"), self.others, gap=4)
        )
        self._sharing.hide()
        self.sample_card.heading.say("Sample and rating plate, from the job")
        self.sample_card.body.insertWidget(2, self._sharing)
        self.panel.body.insertWidget(1, self.treatment)
        self.panel.body.insertWidget(1, self.unlike)
        self.panel.body.insertWidget(0, self.simulated)
        self.others.edited.connect(self._edited)
        self.folder.show_value(str(self._job.folder))
        self.files.plans.setEnabled(False)
        self.sample.lock()
        self.folder.lock()
        self.choose_bench(bench or self._usual_bench(plan))
        self._fill_in()

    def title(self) -> str:
        return f"{self._job.spec.number}, {self._cell.sample}: {self._cell.column.name}"

    @property
    def subject(self) -> object:
        return self._job.folder, self._cell.sample, self._cell.column.test

    def shows_file(self, path: Path) -> bool:
        return False  # the plan can be opened for a single test meanwhile

    def set_bench_in_use(self, in_use: bool) -> None:
        """The page stays open if the run could not begin."""
        super().set_bench_in_use(in_use)
        if not in_use and self._out and self._out.exists():
            QTimer.singleShot(0, self, self.close_requested.emit)

    def _usual_bench(self, plan: Path) -> Path | Demo | None:
        laboratory, demos = self._job.laboratory, demos_for(plan)
        benches = laboratory.files("benches") if laboratory else []
        last = self.preferences.text(self._memory)
        used_here = next((each for each in benches if str(each) == last), None)
        was_simulated = self._earlier and self._earlier[-1].simulated
        if was_simulated or self._job.spec.number == TRIAL_JOB:
            return next((d for d in demos if d.name == last), _first(demos, plan) or used_here)
        if benches:
            return used_here or (benches[0] if len(benches) == 1 else None)
        return _first(demos, plan)

    def _fill_in(self) -> None:
        """What a simulated run was given never goes to a real one."""
        demo = self.bench if isinstance(self.bench, Demo) else None
        alike: list[ListedSession] = [
            each for each in self._earlier if each.simulated == bool(demo)
        ]
        given = dict(alike[-1].given if alike else demo.parameters if demo else {})
        for name, spec in self.parameters.specs.items():
            if not alike and is_rating(name, spec) and spec.default is not None:
                given.pop(name, None)  # the job's plate need not have all of the demo's ratings
        self._show_given(given)
        if alike and self.path and (rule := _rule_chosen_in(alike[-1].path, self.path)):
            self.rule.show_rule(rule)
        about = f"{_SIMULATED} {demo.scenario.demo.description}." if demo else ""
        self.simulated.say(about, Tone.CAUTION)
        self.sample.show_value(self._cell.sample)
        if self.operator.value in (None, OPERATOR):
            operator = self.preferences.text("operator")
            self.operator.show_value(operator or (OPERATOR if demo else None))

    def _show_given(self, given: Mapping[str, str]) -> None:
        self.parameters.plate.clear()
        self.parameters.fixed = {**self._cell.column.test.parameters, **self._job.spec.plate}
        self.parameters.show_parameters(self.parameters.specs, given)

    def _edited(self) -> None:
        """Another PC may have corrected the plate."""
        with suppress(InputError):
            was, self._job = self._job, Job.read(self._job.folder)
            if was.spec.plate != self._job.spec.plate:
                self._show_given(self.parameters.typed())
        super()._edited()

    @property
    def _laboratory(self) -> Laboratory | None:
        return self._job.laboratory

    @property
    def _sample_name(self) -> str:
        chosen = self._cell.sample, *self.others.chosen
        return ", ".join(name for name in self._job.spec.samples if name in chosen) or chosen[0]

    def _ask_whose_plate(self) -> bool:
        return False

    def _selection(self) -> Selection | None:
        if (chosen := super()._selection()) is None:
            return None
        own = {each.name: getattr(chosen, each.name) for each in fields(chosen)}
        return _InJob(**own, job=self._job.folder, sample=self._sample_name)

    def _assessed(self, found: Assessed) -> None:
        super()._assessed(found)
        cited = any(step.citation for step in found.setup.plan.steps)
        self.treatment.say(
            about_job(found.remark, self._job), Tone.ACCENT if cited else Tone.CAUTION
        )
        used = {name: str(value) for name, value in found.setup.plan.parameters.items()}
        unlike = "\n".join(self._grid.differences_from(self._cell.column, used))
        self.unlike.say(about_job(unlike, self._job), Tone.CAUTION)
        shareable = job_tests.is_only_a_treatment(found.setup.plan)
        self._sharing.setVisible(shareable and bool(self.others.boxes))

    def _refused(self, error: str) -> None:
        super()._refused(error)
        self.treatment.say("")
        self.unlike.say("")

    def _session_path(self, selection: Selection) -> Path:
        bench = selection.bench
        self.preferences.keep(self._memory, bench.name if isinstance(bench, Demo) else str(bench))
        self._out = job_tests.new_session_in(self._job, selection.plan, self._sample_name)
        return self._out


def _rule_chosen_in(session: Path, plan: Path) -> object:
    """As a plan writes it. None unless it is all that differs from the plan as it is now."""
    with suppress(BenchmuError, ValueError):
        used, text = Session(session).started.plan_text, read_text(plan)
        if used != text and (stated := tomllib.loads(used).get("rule")):
            rule = validate(stated, Place(plan.name), RuleSpec).resolve()
            return stated if with_rule(text, rule, plan.name) == used else None
    return None


def _first(demos: list[Demo], plan: Path) -> Demo | None:
    """The one that is named after the plan has a healthy sample."""
    return min(demos, key=lambda each: each.name != plan.stem, default=None)
