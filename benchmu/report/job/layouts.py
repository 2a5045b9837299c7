"""The layout of a plan's result tables: a file with the plan's name in the templates folder."""

import re
from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from benchmu.config import shipped_configs
from benchmu.config.files import StrictModel, parse_toml
from benchmu.config.laboratory import Text
from benchmu.errors import InputError
from benchmu.laboratory import Laboratory
from benchmu.report.job.report_choices import TEMPLATES_FOLDER
from benchmu.text import nearest, read_text

SLOT = re.compile(r"\{(\w+)(?::([^{}]+))?\}")
SLOTS = (
    *("value", "limit", "nominal", "allowed_deviation", "result", "case", "source", "since"),
    "condition",
)
_MOST_COLUMNS = 9
_ROOM_MM = 125

Texts = Annotated[
    list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
]


class ColumnSpec(StrictModel):
    """Of several texts, the first whose slots can all be filled is shown."""

    heading: str
    text: Texts = Field(min_length=1)
    width: int = Field(0, ge=0, le=100)  # in millimetres; 0 shares what is left


class ResultTableSpec(StrictModel):
    """It takes the results with those names, or of those steps. * matches any text."""

    clause: Text = ""
    title: str
    results: Texts = Field(default_factory=lambda: ["*"])
    steps: Texts = Field(default_factory=lambda: ["*"])
    above: list[ColumnSpec] = Field(default_factory=list, max_length=10)
    columns: list[ColumnSpec] = Field(min_length=1, max_length=_MOST_COLUMNS)
    note: str = ""

    @model_validator(mode="after")
    def _can_be_set(self) -> Self:
        if sum(each.width or 10 for each in self.columns) > _ROOM_MM:
            raise ValueError(
                f"the columns are wider than {_ROOM_MM} mm together. Make them narrower."
            )
        slots = (slot[1] for c in self.columns for text in c.text for slot in SLOT.finditer(text))
        if "value" not in slots:
            raise ValueError("no column shows the result. Give one column the text {value}.")
        return self


class LayoutSpec(StrictModel):
    tables: list[ResultTableSpec] = Field(default_factory=list, max_length=50)


def layout_for(plan: str, plan_text: str, laboratory: Laboratory | None) -> LayoutSpec:
    """The laboratory's own, or else the shipped one, or else none. `plan` is its file's name."""
    if laboratory and (path := _named(plan, laboratory.folder)):
        layout = parse_toml(read_text(path), str(path), LayoutSpec)
        columns = (each for table in layout.tables for each in (*table.above, *table.columns))
        known = {*SLOTS, *re.findall(r"\w+", plan_text)}
        for slot in (s for each in columns for text in each.text for s in SLOT.finditer(text)):
            if slot[1] not in known:
                raise InputError(
                    f"{path}: {slot[0]} is neither a slot nor a parameter of the plan. "
                    + nearest(slot[1], SLOTS)
                )
        return layout
    path = _named(plan, shipped_configs())
    return parse_toml(read_text(path), str(path), LayoutSpec) if path else LayoutSpec()


def _named(plan: str, folder: Path) -> Path | None:
    found = (folder / TEMPLATES_FOLDER).glob("*")
    return next((each for each in found if each.name.casefold() == plan.casefold()), None)


def fits(name: str, patterns: list[str]) -> bool:
    shapes = (".*".join(map(re.escape, each.split("*"))) for each in patterns)
    return any(re.fullmatch(shape, name, re.IGNORECASE | re.DOTALL) for shape in shapes)
