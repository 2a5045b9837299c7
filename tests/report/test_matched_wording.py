"""If one of these fails after a sentence was reworded, update report/content/matched_wording.py."""

import ast
import re
from functools import cache

import pytest

from benchmu.acquisition.demos import Demo
from benchmu.report.content import matched_wording as wording
from benchmu.report.content.customer_words import PHRASES, is_advice
from support.manual import ROOT

EVALUATOR = ("benchmu/evaluation", "benchmu/uncertainty", "benchmu/conformity")
# The first words of sentences that state a fact. "x" is a value that the program fills in.
STATEMENT = re.compile(
    r"(?:An?|After|All|Any|As|At|Because|Before|Both|But|Each|Every|For|However|If|In|Its?|More"
    r"|Neither|No|None|Nothing|On|One|Only|Otherwise|Over|So|Some|Such|That|The|Their|There|Therefore"
    r"|These|They|This|Those|When|With|Without|Readings|Monte|Procedure|Auto|x)\b"
)


def filled(node):
    parts = node.values if isinstance(node, ast.JoinedStr) else [node]
    return "".join(part.value if isinstance(part, ast.Constant) else "x" for part in parts)


def strings_in(node):
    if isinstance(node, ast.JoinedStr) or isinstance(getattr(node, "value", None), str):
        yield filled(node)
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):  # a docstring
        for child in ast.iter_child_nodes(node):
            yield from strings_in(child)


@cache
def trees(folder):
    return [ast.parse(path.read_bytes()) for path in (ROOT / folder).rglob("*.py")]


def texts(*folders):
    return [text for folder in folders for tree in trees(folder) for text in strings_in(tree)]


@pytest.mark.parametrize(
    ("pattern", "folder"),
    [
        (wording.INSTRUCTION, "benchmu/evaluation"),
        (wording.PARAMETER_HINT, "benchmu/config/plan"),
        (wording.CORRELATED_READINGS, "benchmu/uncertainty"),
        (wording.STATED_SENSITIVITY, "benchmu/config/files"),
        (wording.DIGEST_OF_A_LOG, "benchmu/importing"),
        (wording.UNCONFIRMED_MARK, "benchmu/evaluation"),
    ],
    ids=lambda each: each if isinstance(each, str) else each.pattern[:20],
)
def test_a_pattern_still_fits_a_sentence_in_the_source(pattern, folder):
    assert any(map(pattern.search, texts(folder)))


def test_every_later_sentence_of_the_evaluator_is_a_known_statement_or_advice():
    """A report keeps a sentence that it does not recognise, so new advice would reach customers."""
    later = [s for text in texts(*EVALUATOR) for s in re.split(r"(?<=[.?]) (?=[A-Z])", text)[1:]]
    assert sum(map(is_advice, later)) > 20
    assert [each for each in later if not (is_advice(each) or STATEMENT.match(each))] == []


def test_every_caveat_about_a_drivers_commands_is_recognised():
    nodes = (node for tree in trees("drivers/benchmu_drivers/models") for node in ast.walk(tree))
    calls = (n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == "Unconfirmed")
    caveats = [text for call in calls for text in strings_in(call.args[0])]
    assert len(caveats) > 5
    assert [each for each in caveats if not wording.UNCONFIRMED_COMMANDS.search(each)] == []


def test_every_phrase_that_is_replaced_is_still_used():
    steps = [step.key for step in Demo.named("leakage-60601").setup().plan.steps]
    used = " ".join([*steps, *texts(*EVALUATOR)])
    assert [phrase for phrase in PHRASES if phrase not in used] == []
