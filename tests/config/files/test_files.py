import codecs
from types import SimpleNamespace
from typing import Literal

import pytest
from pydantic import Field

from benchmu.config.files.files import QuantityField, StrictModel, parse_toml
from benchmu.config.files.places import Place
from benchmu.errors import InputError
from benchmu.text import encodings
from benchmu.text.encodings import LARGEST_FILE, read_text

TEXT = 'title = "Prüfung ± 5 µA"\nambient = "23 °C"\n'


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


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (b"", "cp1252"),
    ],
)
def test_every_encoding_reads_the_same(tmp_path, mark, encoding, line_end):
    path = tmp_path / "plan.toml"
    path.write_bytes(mark + TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"SQLite format 3\0\x10\0\x01\x01\0@  \0\0\0", "not a text file"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
        (TEXT.encode() + TEXT.encode("cp1252"), "mixed"),
        ('name = "Prüfung '.encode() + b'\xeb"', "mixed"),
        ('name = "Нагрев"'.encode("cp1251"), "code page"),
        ('value = "23 °C"'.encode("gbk"), "code page"),
        ('value = "30 mΩ"'.encode("cp1253"), "code page"),
        (b"#" * (LARGEST_FILE + 1), "larger than 2 MB"),
    ],
    ids=["binary", "cut", "mixed", "stray", "cyrillic", "chinese", "greek", "large"],
)
def test_unreadable_files_are_refused(tmp_path, data, cause):
    (tmp_path / "plan.toml").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "plan.toml")


def test_a_missing_file_a_folder_and_a_hidden_ending(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "plan.toml")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
    (tmp_path / "plan.toml.txt").touch()
    with pytest.raises(InputError, match=r"plan\.toml\.txt: rename"):
        read_text(tmp_path / "plan.toml")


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
        "or a thousands mark. Write 1.500 or 1500.",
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


def test_on_windows_the_code_page_is_that_of_the_pc(monkeypatch):
    monkeypatch.setattr(encodings, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(encodings, "locale", SimpleNamespace(getencoding=lambda: "cp1251"))
    assert encodings.decode_text("Нагрев 23 °C".encode("cp1251"), "plan.toml") == "Нагрев 23 °C"


def test_the_innermost_place_names_a_later_error():
    place = Place("plan.toml", '\n[[steps]]\nname = "a"\n\n[[steps]]\nname = "b"\n')
    with pytest.raises(InputError) as caught, place.at("steps"), place.at("steps", 1, "name"):
        raise InputError("no such channel.")
    assert str(caught.value) == "plan.toml, line 6, steps[2].name: no such channel."
