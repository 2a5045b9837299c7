import math
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from benchmu.config.files import components
from benchmu.config.shipped import shipped_configs
from benchmu.review.validation import check_example, validate_installation
from benchmu.review.validation.examples import PublishedExample, published_examples

NOW = datetime(2030, 3, 2, 14, 30, tzinfo=UTC)


@pytest.mark.parametrize("example", published_examples(), ids=lambda example: example.title)
def test_published_example(example):
    checks = list(check_example(example))
    assert checks
    assert [check for check in checks if not check.passed] == []


def test_every_shipped_budget_from_a_publication_is_validated():
    titles = " ".join(example.title for example in published_examples())
    shipped = (shipped_configs() / "budgets").glob("*.toml")
    assert [path.name for path in shipped if path.name not in titles] == ["winding-rise.toml"]


def test_a_wrong_divisor_fails_the_validation(monkeypatch):
    divisor = components.divisor
    monkeypatch.setattr(components, "divisor", lambda *a, **k: divisor(*a, **k) * 1.0001)
    validation = validate_installation(published_examples()[:3], NOW)
    assert not validation.passed
    assert "FAILED: 6 of 6" in validation.to_text()


@pytest.mark.parametrize(
    "compute", [dict, lambda: {"u": math.nan}, lambda: {"u": 1.06}, lambda: 1 / 0]
)
def test_a_figure_that_is_missing_wrong_or_never_reached_fails(compute):
    validation = validate_installation([PublishedExample("x", compute, {"u": Decimal("1.0")})], NOW)
    assert validation.to_json()["passed"] is False


def test_no_examples_are_no_validation():
    assert not validate_installation([], NOW).passed
