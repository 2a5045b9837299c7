import pytest

from benchmu.report.content.customer_words import (
    Labels,
    caveat_in_words,
    with_editions,
    without_advice,
)
from benchmu.report.right_to_left import isolated
from support.runs import GUIDE_BENCH, GUIDE_PLAN, setup_of


def test_only_the_names_of_the_test_become_labels():
    labels = Labels([setup_of(GUIDE_PLAN, GUIDE_BENCH)], ["load_current looked odd"])
    kept = "my_own in output_voltage.csv: load_current looked odd"
    text = f"supply_voltage fell at rated_voltage (fault none). {kept}"
    assert labels(text) == f"Supply voltage fell at rated voltage (normal condition). {kept}"


@pytest.mark.parametrize(
    ("sentence", "wanted"),
    [
        ("It is for mains. Take it from there, and give it as `accuracy`.", "It is for mains."),
        ("It reached 3 V. The parameter x sets this limit.", "It reached 3 V."),
        ("It fell. Let them settle first. It was kept.", "It fell. It was kept."),
        ("It has the other sign. If that is possible, add a key.", "It has the other sign."),
        ("It was made. Use of the data sheet.", "It was made. Use of the data sheet."),
        ("No `shutdown_query` was given.", "No shutdown query was given."),
        (
            "Set point lost. Checks failed.",
            "Set point lost. Checks failed.",
        ),
    ],
)
def test_advice_to_the_operator_is_left_out(sentence, wanted):
    assert without_advice(sentence) == wanted


def test_a_drivers_doubt_stays_marked_and_an_assumption_stays_whole():
    models = {"room": "Fluke 1620A"}
    said = caveat_in_words("room: How it shows a missing sensor is not confirmed.", models)
    assert "Fluke 1620A are not confirmed" in said and "sensor" not in said
    assert caveat_in_words("room: Type K was set.", models) == "room: Type K was set."


def test_an_unlisted_model_is_not_reduced_to_a_doubt_about_commands():
    note = "meter: It is treated as the 34461A. Its commands and its accuracy are unconfirmed."
    assert caveat_in_words(note, {"meter": "34465A"}) == note


def test_a_standard_gets_only_its_own_edition():
    method = with_editions("IEC 60335-1, 10; IEC 60335, 2; IEC 1:1999", ["IEC 60335-1:2020, 10.1"])
    assert method == "IEC 60335-1:2020, 10; IEC 60335, 2; IEC 1:1999"


def test_a_value_keeps_its_unit_within_right_to_left_text():
    """By UAX 9: an isolate sets the direction, and rule W7 joins digits to a mark before them."""
    assert isolated("سخان 230 V") == "\u2067سخان \u200e230 V\u200e\u2069"
    assert isolated("By שלום, 5 A\nΩ") == "By \u2067שלום\u2069, 5 A\nΩ"


def test_an_accuracy_is_listed_once_whatever_the_range():
    notes = [f"The accuracy of i (0.1 % of the {span} (a.c.)) is unconfirmed." for span in "12"]
    assert {caveat_in_words(note, {}) for note in notes} == {"The accuracy of i is unconfirmed."}
