"""Sessions that put reports and exports to work."""

import docx
from pypdf import PdfReader

from benchmu.review.amending import add_note, exclude, sign_off
from benchmu.review.used_readings import readings_of
from benchmu.session.reader import Session
from support.runs import GUIDE_BENCH, GUIDE_PLAN, GUIDE_SCENARIO, edited, run_plan, with_events

MARKUP = """#panic("x") $a^2$ *b* _c_ `d` <e> @f \\g \\u41 "h" 'i' // j ]"""
FORMULA = "=1+2"
LABORATORY = (
    '[laboratory]\nname = "Example Laboratory"\naddress = "1 Example Road\\nExample Town"\n'
)
HEAD = GUIDE_PLAN.partition("[[steps]]")[0]

EVENTFUL_PLAN = (
    edited(HEAD, '"invalid"', '"retake"\nretake = { steady_for = "1 s" }')
    + f"""
[[steps]]
name = "Output voltage"
measure = "output_voltage"
readings = 20
interval = "0.2 s"
limits = {{ nominal = "5 V", tolerance = "5 %", source = "Data sheet", confirmed = false }}
rule = "accuracy-method"

[[steps]]
name = "Together"
readings = 8
interval = "0.2 s"
results = [
  {{ name = "Volts", id = "volts", measure = "output_voltage" }},
  {{ name = "Mains", id = "line", measure = "supply_voltage" }},
]

[[steps]]
name = "{FORMULA}"
measure = "volts / line"
limits = {{ upper = 0.02 }}
rule = "guard-band"
components = [{{ name = "@SUM(1)", half_width = "0.1 %" }}]

[[steps]]
name = "Output power"
matrix = {{ cable = ["short", "long", "coiled"] }}
prompt = "Fit the {{cable}} cable."
measure = "output_voltage * load_current"
unit = "W"
readings = 5
interval = "0.2 s"
limits = {{ upper = "10.23 W" }}
rule = "non-binary"

[[steps]]
name = '''{MARKUP}'''
observe = "Is the enclosure undamaged?"
expect = "yes"
"""
)
NOISY = {
    **GUIDE_SCENARIO,
    "seed": 1,
    "answers": [{"prompt": "enclosure", "reply": "yes"}, {"prompt": "cable"}],
    "mains": {"voltage": 242, "wander": 0.001},
    "instruments": {
        **GUIDE_SCENARIO["instruments"],
        "meter": {"model": "scpi", "noise": 0.001},
    },
}
DIP = {"kind": "dip", "instrument": "meter", "reading": 8, "depth": 0.1, "duration": 1.5}


def session_of(folder, plan=GUIDE_PLAN, bench=GUIDE_BENCH, scenario=GUIDE_SCENARIO, **options):
    out = folder / "run.benchmu"
    return out, run_plan(folder, plan, bench, scenario, out=out, **options)


def eventful_session(folder):
    """A retake, exclusions, a matrix, a go/no-go step, a sign-off, and awkward text in all."""
    scenario = with_events(NOISY, DIP)
    path, evaluation = session_of(
        folder, EVENTFUL_PLAN, LABORATORY + GUIDE_BENCH, scenario, sample=f"-2+3;=4 {MARKUP}"
    )
    numbers = [each.number for each in readings_of(Session(path), evaluation)]
    exclude(path, "output_voltage", numbers[3:5], who="Demo", why="The probe slipped.")
    add_note(path, who="Demo", why=f"Bell\x07 _x0041_ Ωμέγα Проверка {'W' * 200}")
    return path, sign_off(path, who="Demo reviewer").reviewed.evaluation


def sixty_results(folder):
    cells = ", ".join(f'"{n}"' for n in range(1, 61))
    plan = edited(GUIDE_PLAN, "readings = 10", f"readings = 3\nmatrix = {{ socket = [{cells}] }}")
    return session_of(folder, plan, scenario=NOISY)


def flat(text):
    return " ".join(text.split())


def text_of(path):
    if path.suffix == ".pdf":
        return flat(" ".join(page.extract_text() for page in PdfReader(path).pages))
    word = docx.Document(path)
    roots = word.sections[0].header.part.element, word.element
    lines = (line for root in roots for line in root.xpath("//w:p"))
    return flat(" ".join(line.text for line in lines))
