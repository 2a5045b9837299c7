"""The tutorial's commands, with a simulator in place of every address, and the names of buttons.

tests/gui/laboratory/test_first_job.py follows its steps in the window.
"""

import re
import shlex
from contextlib import ExitStack
from pathlib import Path

import pytest
from pypdf import PdfReader

from benchmu.acquisition.demos import find_scenario
from benchmu_sim import SimulatedBench, parse_scenario
from support.manual import ROOT, blocks, page

TUTORIAL = page("tutorial.md")
REAL_METER = "TCPIP::192.0.2.20::5025::SOCKET"
SUPPLY = {
    "product": {"kind": "power-supply"},
    "instruments": {"meter": {"model": "keysight-34461a"}},
}


def on_loopback(text):
    assert all("127.0.0.1" in each for each in re.findall(r"(?:TCPIP|ASRL|GPIB|USB)\S*::\S+", text))
    return text


def shortened(plan):
    """These readings come in real time."""
    return re.sub(r"readings = \d+", "readings = 3", plan)


def serve_the_shipped_bench(stack):
    """As `benchmu sim` does, but on free ports."""
    served = stack.enter_context(SimulatedBench(find_scenario("input-power")[1]))
    bench = Path("benches/simulated.toml")
    text = bench.read_text(encoding="utf-8")
    for name, resource in served.resources.items():
        pattern = rf"(\[instruments\.{name}\]\n.*\nresource = ).*"
        text, count = re.subn(pattern, rf"\1'{resource}'", text)
        assert count == 1
    bench.write_text(text, encoding="utf-8")
    plan = Path("plans/input-power.toml")
    plan.write_text(shortened(plan.read_text(encoding="utf-8")), encoding="utf-8")


@pytest.mark.parametrize("name", ["tutorial.md", "window.md", "just-measure.md"])
def test_each_name_in_bold_is_a_text_of_the_window(name):
    files = (ROOT / "benchmu" / "gui").rglob("*.py")
    source = "".join(each.read_text(encoding="utf-8") for each in files).replace("&", "")
    texts = {each.strip("… ■") for each in re.findall(r'"([^"{(:\n]+)(?=["{(:])', source)}
    bold = {" ".join(each.split()) for each in page(name).split("**")[1::2] if each[-1] != "."}
    # A colon is followed by a sample's name. The buttons that open a report name its kind.
    assert {each.partition(":")[0].strip("…") for each in bold} - texts <= {"Open the PDF file"}


def test_the_commands_lead_to_a_report(command, monkeypatch):
    lines = "".join(blocks(TUTORIAL, "bat")).splitlines()
    printed = {}
    with ExitStack() as stack:
        meter = stack.enter_context(SimulatedBench(parse_scenario(SUPPLY))).resources["meter"]
        for line in lines[lines.index("benchmu init lab") :]:
            program, name, *arguments = shlex.split(on_loopback(line.replace(REAL_METER, meter)))
            if program == "cd":
                monkeypatch.chdir(name)
            elif name == "sim":
                serve_the_shipped_bench(stack)
            else:
                status, out, messages = command(name, *arguments)
                # The one replay is that of the heater with too low a rating.
                assert status == (1 if name == "replay" else 0), (line, out, messages)
                printed.setdefault(name, out)

    assert re.search(r"\(20[23]\d ± 13\) W", printed["run"])
    assert "Ready. Procedure 2 can apply. The bench is simulated." in printed["check"]
    assert len(printed["read"].splitlines()) == 3
    report = "".join("".join(each.extract_text().split()) for each in PdfReader("heater.pdf").pages)
    assert "TR-0001" in report
    assert re.search(r"[0-9a-f]{64}", printed["verify"])[0] in report
