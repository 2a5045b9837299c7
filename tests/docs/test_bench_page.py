import inspect

import pytest
from pydantic import BaseModel

from benchmu.config.bench import accuracy_limits, bench_file
from benchmu.config.bench.bench_reading import parse_bench
from benchmu_drivers.readings import UNITS
from support.manual import blocks, named, page

PAGE = page("bench.md")


@pytest.mark.parametrize("example", blocks(PAGE, "toml"), ids=lambda text: text.split()[0])
def test_the_examples_load(example):
    bench = parse_bench(example, "bench.md")
    assert bench.channels["output_voltage"].instrument == "meter"


@pytest.mark.parametrize("module", [bench_file, accuracy_limits])
def test_every_key_is_described(module):
    keys = {
        key
        for _, model in inspect.getmembers(module, inspect.isclass)
        if issubclass(model, BaseModel) and model.__module__ == module.__name__
        for key in model.model_fields
    }
    assert "name" in keys
    assert keys - named(PAGE) == set()


def test_every_quantity_is_named():
    assert set(UNITS) - named(PAGE) == set()
