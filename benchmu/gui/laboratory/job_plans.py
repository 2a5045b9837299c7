"""The plans that a job can use, and the plate that they ask for."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from benchmu.config import shipped_configs
from benchmu.config.files import Place
from benchmu.config.plan import ParameterSpec, PlanSpec, parse_plan_file, resolve_parameters
from benchmu.errors import InputError
from benchmu.gui.editors.stated_plate import is_rating
from benchmu.gui.editors.toml_document import SOURCE, problems_in
from benchmu.laboratory import Laboratory, toml_name
from benchmu.text import read_text


class JobPlans:
    """In the order in which `Job.plan_of` looks. Each is read once."""

    def __init__(self, laboratory: Laboratory, job: Path | None) -> None:
        self._folders = [*([job] if job else []), laboratory.folder / "plans"]
        self._folders.append(shipped_configs() / "plans")
        self._read: dict[str, PlanSpec | None] = {}

    def get(self, name: str) -> PlanSpec | None:
        """None if it is missing or damaged: starting the test says which."""
        if name not in self._read:
            self._read[name] = None
            paths = (folder / toml_name(name) for folder in self._folders)
            with suppress(InputError):
                if path := next(filter(Path.is_file, paths), None):
                    self._read[name] = parse_plan_file(read_text(path), path.name)
        return self._read[name]

    def title(self, name: str) -> str:
        return (plan.title if (plan := self.get(name)) else "") or name

    def choices(self) -> tuple[tuple[str, str], ...]:
        shipped = self._folders[-1]
        homes = {p.stem: f for f in reversed(self._folders) for p in f.glob("*.toml")}
        names = [name for name in homes if self.get(name)]
        names.sort(key=lambda name: (homes[name] == shipped, self.title(name)))
        return tuple(
            (self.title(name) if homes[name] == shipped else f"{self.title(name)} ({name})", name)
            for name in names
        )

    def plate(self, names: Iterable[str]) -> dict[str, "PlateField"]:
        """The ratings, and the kinds of product that a plan makes the user choose from."""
        plans = [plan for name in dict.fromkeys(names) if (plan := self.get(name))]
        wanted = (
            name
            for plan in plans
            for name, spec in plan.parameters.items()
            if is_rating(name, spec) or (spec.choices and spec.example is not None)
        )
        return {name: PlateField.of(name, plans) for name in wanted}


@dataclass(frozen=True)
class PlateField:
    name: str
    plans: Sequence[PlanSpec]  # those that read it

    @classmethod
    def of(cls, name: str, plans: Iterable[PlanSpec]) -> "PlateField":
        return cls(name, [each for each in plans if name in each.parameters])

    @property
    def spec(self) -> ParameterSpec:
        specs = [each.parameters[self.name] for each in self.plans] or [ParameterSpec(text=True)]
        choices = list(dict.fromkeys(choice for each in specs for choice in each.choices))
        return specs[0].model_copy(update={"choices": choices})

    def check(self, text: str) -> None:
        for plan in self.plans:
            spec = plan.parameters[self.name]
            if spec.choices and text not in spec.choices:
                raise InputError(
                    f"{plan.title or 'One test'} does not have this choice. Leave this field "
                    "empty, and choose when you start each test."
                )
            try:
                resolve_parameters(
                    _up_to(self.name, plan.parameters), {self.name: text}, Place(SOURCE)
                )
            except InputError as error:
                raise InputError(problems_in(str(error))[0].sentence) from None


def _up_to(name: str, specs: Mapping[str, ParameterSpec]) -> dict[str, ParameterSpec]:
    """Its default may be a formula of earlier ones."""
    earlier = list(specs)[: list(specs).index(name)]
    return {n: specs[n] for n in (*earlier, name) if n == name or specs[n].fallback is not None}
