"""Every shipped demo, in a job's report and in a session's report."""

import math
import re
from datetime import date

import pytest

from benchmu.acquisition.demos import Demo, demo_names, simulated_run
from benchmu.config.shipped import shipped_configs
from benchmu.laboratory.confirming import figures_to_confirm
from benchmu.laboratory.folder import Laboratory
from benchmu.laboratory.jobs import Job
from benchmu.report import write_job_report, write_report
from support.reported import text_of
from support.runs import finish

QUICK = {
    "input-power": "50 Hz 2000 W .* corrected from .* % −10 % to \\+5 % 1800 W to 2100 W",
    "electric-strength": "Live parts and earthed metal 1250 V a.c. .* V .* s no PASS",
    "earth-continuity": "Required: 25 A for 60 s .* enclosure .* at most 100 mΩ",
}
LAYOUTS = {each.stem for each in (shipped_configs() / "templates").glob("*.toml")}
FOR_THE_OPERATOR = re.compile(
    r"\w+_\w+|`| --[a-z]+|bench file|fault none|1620A|The parameter|\b[Yy]our?\b"
    r"|\. (?:Add|Check|Choose|Enter|Give|Let|Look|Read|Repeat|Set|Take|Use) (?!of |aside)"
)


@pytest.mark.parametrize(
    "name", [n if n in QUICK else pytest.param(n, marks=pytest.mark.slow) for n in demo_names()]
)
def test_the_reports_are_complete_and_in_the_customers_words(name, tmp_path):
    laboratory = Laboratory.create(tmp_path, "L")
    job = Job.create(laboratory, {"number": "J", "samples": {"A": {}}})
    demo, out = Demo.named(name), job.folder / "a.benchmu"
    with simulated_run(demo.setup(), demo.scenario, out, speed=math.inf, sample="A") as (run, _):
        evaluation = finish(run)
    write_report(out, tmp_path / "session.docx")
    # The last section quotes the instructions to the operator, on purpose.
    findings, steps, _ = text_of(tmp_path / "session.docx").partition("Steps of the test")
    assert steps and FOR_THE_OPERATOR.findall(findings.replace(description(evaluation), "")) == []

    for figure in figures_to_confirm(laboratory):
        laboratory.confirm(figure, who="Checker", edition="edition 1", day=date(2030, 1, 2))
    write_job_report(job.folder, tmp_path / "job.docx")
    text = text_of(tmp_path / "job.docx")
    assert FOR_THE_OPERATOR.findall(text) == []
    assert re.findall(r".{60}(?:is|are|\[) ?unconfirmed(?!: see)|Successive.{30}", text) == []
    assert [each.name for each in evaluation.results if each.rounded not in text] == []
    if name in LAYOUTS:
        assert re.search(QUICK.get(name, ""), text)
        assert "Value ± U" not in text.partition("2 Deviations and remarks")[0]  # the general table


def description(evaluation):
    return " ".join(evaluation.setup.plan.description.split())
