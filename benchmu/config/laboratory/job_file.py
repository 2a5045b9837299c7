"""The keys of `job.toml`."""

from itertools import combinations
from typing import Self

from pydantic import Field, model_validator

from benchmu.config.files.files import StrictModel
from benchmu.config.laboratory.value_types import Day, Id, Text
from benchmu.text import quoted

JOB_FILE = "job.toml"


class CustomerSpec(StrictModel):
    name: str = ""
    address: str = ""
    contact: str = ""
    order: Text = ""


class ProductSpec(StrictModel):
    name: str = ""
    model: Text = ""
    manufacturer: str = ""
    description: str = ""


class PhotographSpec(StrictModel):
    file: str = Field(min_length=1)
    caption: str = ""

    @model_validator(mode="before")
    @classmethod
    def _file_alone(cls, given: object) -> object:
        return {"file": given} if isinstance(given, str) else given


class SampleSpec(StrictModel):
    serial: Text = ""
    received: Day | None = None
    condition: str = ""
    photographs: list[PhotographSpec] = Field([], max_length=50)


class JobTestSpec(StrictModel):
    """With no `samples`, it is for all of them."""

    plan: str = Field(min_length=1)
    name: str = ""
    bench: str = ""
    parameters: dict[str, Text] = {}
    samples: list[Id] = []


class SetAsideSpec(StrictModel):
    """Why a session does not count. The report still shows it."""

    session: str
    why: str = Field(pattern=r"\S")
    who: str = ""
    date: Day | None = None


class JobSpec(StrictModel):
    number: Text = Field(pattern=r"\S")
    customer: CustomerSpec = CustomerSpec()
    product: ProductSpec = ProductSpec()
    place: str = ""
    remarks: str = ""
    photographs: list[PhotographSpec] = Field([], max_length=50)
    plate: dict[str, Text] = {}
    samples: dict[Id, SampleSpec] = Field({}, max_length=200)
    tests: list[JobTestSpec] = Field([], max_length=100)
    set_aside: list[SetAsideSpec] = Field([], max_length=1000)

    @model_validator(mode="after")
    def _samples_are_known(self) -> Self:
        if len({name.casefold() for name in self.samples}) < len(self.samples):
            raise ValueError("two samples differ only in capital letters. Rename one.")
        for test in self.tests:
            if unknown := [name for name in test.samples if name not in self.samples]:
                raise ValueError(f"a test is for {quoted(unknown[0])}, which is not a sample.")
        for one, other in combinations(self.tests, 2):
            apart = one.samples and other.samples and set(one.samples).isdisjoint(other.samples)
            if (one.plan, one.parameters) == (other.plan, other.parameters) and not apart:
                raise ValueError(
                    f"two tests have the plan {quoted(one.plan)} and the same parameters, so their "
                    "sessions could be confused. For one test, use a renamed copy of the plan."
                )
        return self
