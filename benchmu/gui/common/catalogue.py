"""What there is to open: demos, plans, and the files used recently."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmu.acquisition import demo_names, find_scenario, is_being_written
from benchmu.config import shipped_configs
from benchmu.config.plan import parse_plan_file
from benchmu.errors import InputError
from benchmu.gui.widgets import dotted
from benchmu.quantities import SLOT
from benchmu.session import ListedSession, summarise
from benchmu.text import read_text


@dataclass(frozen=True)
class CatalogueItem:
    path: Path
    title: str
    note: str


@dataclass(frozen=True)
class Catalogue:
    demos: tuple[CatalogueItem, ...]
    plans: tuple[CatalogueItem, ...]
    files: tuple[CatalogueItem, ...]
    sessions: tuple[ListedSession, ...]
    running: frozenset[Path]

    @property
    def interrupted(self) -> list[ListedSession]:
        return [s for s in self.sessions if s.status == "unfinished" and s.path not in self.running]


def read_catalogue(recent: Mapping[str, Sequence[Path]]) -> Catalogue:
    """`recent` is by kind. It reads many files, which may be on a slow share."""
    shipped = shipped_configs()

    def present(kind: str, folder: str = "") -> Iterable[Path]:
        examples = sorted((shipped / folder).glob("*.toml")) if folder else []
        return dict.fromkeys(path for path in (*recent[kind], *examples) if path.is_file())

    def origin(path: Path) -> str:
        return "example" if path.is_relative_to(shipped) else str(path.parent)

    sessions = tuple(map(summarise, present("session")))
    unfinished = (each.path for each in sessions if each.status == "unfinished")
    return Catalogue(
        tuple(map(_demo, demo_names())),
        tuple(
            plan_item(path, "" if path.is_relative_to(shipped) else origin(path))
            for path in present("plan", "plans")
        ),
        tuple(
            CatalogueItem(path, path.name, f"{kind.capitalize()}  ·  {origin(path)}")
            for kind, folder in (("bench", ""), ("budget", "budgets"))
            for path in present(kind, folder)
        ),
        sessions,
        frozenset(filter(is_being_written, unfinished)),
    )


def _demo(name: str) -> CatalogueItem:
    path, scenario = find_scenario(name)
    return CatalogueItem(path, name, scenario.demo.description)


def plan_item(path: Path, origin: str) -> CatalogueItem:
    try:
        spec = parse_plan_file(read_text(path), path.name)
    except InputError as error:
        return CatalogueItem(path, path.name, str(error))
    note = dotted(general_method(spec.method), origin)
    return CatalogueItem(path, spec.title or path.name, note)


def general_method(method: str) -> str:
    """A plan's method without the parts that its parameters fill in."""
    return SLOT.sub("…", method).rstrip("…, ")
