"""What the user chooses about a job's report."""

from dataclasses import dataclass
from pathlib import Path

from benchmu.laboratory import Laboratory

TEMPLATES_FOLDER = "templates"


@dataclass(frozen=True)
class JobReportOptions:
    """`template` is the laboratory's own Word file. The PDF does not use it."""

    annex: bool = True
    template: Path | None = None
    no_logo: bool = False


def word_templates(laboratory: Laboratory) -> list[Path]:
    found = (laboratory.folder / TEMPLATES_FOLDER).glob("*.[dD][oO][cC][xX]")
    return sorted(each for each in found if not each.name.startswith((".", "~")))
