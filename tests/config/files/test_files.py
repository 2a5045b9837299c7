from typing import Literal

import pytest
from pydantic import Field

from benchmu.config.files.files import QuantityField, StrictModel, parse_toml
from benchmu.config.files.places import Place
from benchmu.errors import InputError


class Step(StrictModel):
    name: str
    level: QuantityField | None = None
    readings: list[float] = Field(default_factory=list)
    count: int = Field(1, ge=1)


class Plan(StrictModel):
    on_excursion: Literal["invalid", "retake"] = "invalid"
    steps: tuple[Step, ...] = ()
    named: dict[str, Step | None] = Field(default_factory=dict)


def problems(text):
    with pytest.raises(InputError) as caught:
        parse_toml(text, "plan.toml", Plan)
    return str(caught.value)


def test_all_problems_come_at_once_with_line_key_and_solution():
    message = problems(
        'on_excursion = "retak"\n'
        'steps = [\n  { name = "a", count = 0 },\n  { nme = "b" },\n  { level = "1,500 W" },\n]\n'
        '[named.x]\nname = 3\nlevl = "1 V"\n'
    )
    assert set(message.splitlines()) == {
        "7 problems:",
        "  plan.toml, line 1, on_excursion: 'retak' is not known. Did you mean 'retake'?",
        "  plan.toml, line 3, steps[1].count: must be at least 1, not '0'.",
        "  plan.toml, line 4, steps[2].nme: unknown key. Did you mean 'name'?",
        "  plan.toml, line 5, steps[3]: 'name' is missing. Add it.",
        "  plan.toml, line 5, steps[3].level: '1,500' is ambiguous: the comma could be a decimal "
        "or a thousands mark. Write 1500 or 1.5.",
        "  plan.toml, line 8, named.x.name: must be text in quotes, not '3'.",
        "  plan.toml, line 9, named.x.levl: unknown key. Did you mean 'level'?",
    }


@pytest.mark.parametrize(
    ("line", "solution"),
    [
        ("level = 230 V", "go in quotes"),
        ("level = “230 V”", "straight quotes"),
        ("count = 0,5", "decimal point"),
        ('name = "b"', "only once"),
        ('level\u00a0= "1 V"', "non-breaking"),
        ('level = "C:\\logs"', "single quotes"),
        ("readings = [40,8, 40,9, 41]", "decimal marks"),
        ("readings = [40,8, 41.0]", "decimal marks"),
        ("```", "Remove this line"),
    ],
)
def test_syntax_errors_name_the_line_and_the_solution(line, solution):
    message = problems(f'[[steps]]\nname = "a"\n{line}\n')
    assert "plan.toml, line 3" in message
    assert solution in message


@pytest.mark.parametrize("written", ["[40,41,42]", "[40, 41, 42]", "[\n40,\n41,\n42,\n]"])
def test_lists_of_whole_numbers_are_not_mistaken_for_decimal_commas(written):
    plan = parse_toml(f'[[steps]]\nname = "[1,2, 3,4]"\nreadings = {written}', "plan.toml", Plan)
    assert plan.steps[0].readings == [40, 41, 42]


def test_deep_nesting_is_refused():
    assert "nested too deeply" in problems("steps = " + "[" * 50_000)
    assert "nested too deeply" in problems("a." * 50_000 + "b = 1")


def test_a_key_of_the_file_written_under_a_heading():
    assert "move it above" in problems('[[steps]]\nname = "a"\non_excursion = "retake"')


def test_the_innermost_place_names_a_later_error():
    place = Place("plan.toml", '\n[[steps]]\nname = "a"\n\n[[steps]]\nname = "b"\n')
    with pytest.raises(InputError) as caught, place.at("steps"), place.at("steps", 1, "name"):
        raise InputError("no such channel.")
    assert str(caught.value) == "plan.toml, line 6, steps[2].name: no such channel."
