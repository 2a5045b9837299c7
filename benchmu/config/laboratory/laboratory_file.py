"""The keys of `laboratory.toml`, and the figures that the laboratory has confirmed."""

from collections.abc import Iterable
from string import Formatter
from typing import Any, NamedTuple

from pydantic import Field, field_validator

from benchmu.config.files.files import StrictModel
from benchmu.config.laboratory.value_types import Day, Text

LABORATORY_FILE = "laboratory.toml"
_NUMBER_PARTS = ("number", "year", "job")


class Figure(NamedTuple):
    """A limit or an accuracy as its file states it. `subject` only says where it was met."""

    figure: str
    source: str
    subject: str = ""

    @property
    def key(self) -> tuple[str, str]:
        return "".join(self.figure.split()), " ".join(self.source.split())

    def to_json(self) -> dict[str, Any]:
        return self._asdict()


class ConfirmationSpec(StrictModel):
    figure: str = Field(min_length=1)
    source: str = ""
    who: str = Field(pattern=r"\S")
    date: Day
    edition: Text = Field(pattern=r"\S")

    @property
    def words(self) -> str:
        return f"checked against {self.edition} by {self.who}, {self.date}"


class Confirmations:
    def __init__(self, stated: Iterable[ConfirmationSpec] = ()) -> None:
        self._by_key = {Figure(each.figure, each.source).key: each for each in stated}

    def of(self, figure: Figure) -> ConfirmationSpec | None:
        return self._by_key.get(figure.key)

    def source_of(self, figure: Figure) -> str | None:
        """Its source with who confirmed it, or None."""
        found = self.of(figure)
        return f"{figure.source} ({found.words})".strip() if found else None


class LaboratorySpec(StrictModel):
    name: str = ""
    address: str = ""
    logo: str = ""


class LaboratoryFileSpec(LaboratorySpec):
    report_number: str = "TR-{year}-{number:04}"
    confirmed: list[ConfirmationSpec] = Field([], max_length=5000)

    @property
    def letterhead(self) -> LaboratorySpec:
        return LaboratorySpec(name=self.name, address=self.address, logo=self.logo)

    @field_validator("report_number")
    @classmethod
    def _gives_each_its_own(cls, pattern: str) -> str:
        try:
            parts = [(n, form) for _, n, form, _ in Formatter().parse(pattern) if n is not None]
        except ValueError:
            parts = []
        plain = all(
            name in _NUMBER_PARTS and (not form or (form.isdecimal() and len(form) < 3))
            for name, form in parts
        )
        if not (plain and "number" in dict(parts)) or "!" in pattern:
            raise ValueError(
                'needs {number}, and may have {year} and {job}, as in "TR-{year}-{number:04}".'
            )
        return pattern
