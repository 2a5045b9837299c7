"""The customer and what was tested, as a job states them (ISO/IEC 17025 7.8.2.1)."""

from benchmu.config.laboratory import JobSpec, SampleSpec
from benchmu.report.content.letterhead import Letterhead
from benchmu.report.content.wording import NOT_STATED


def one_line(*parts: str) -> str:
    return ", ".join(line.strip() for part in parts for line in part.splitlines() if line.strip())


def customer(job: JobSpec) -> str:
    stated = job.customer
    return "\n".join(filter(None, (stated.name.strip(), one_line(stated.address, stated.contact))))


def job_and_order(job: JobSpec) -> str:
    order = job.customer.order
    return f"{job.number}, on the customer's order {order}" if order else job.number


def product(job: JobSpec) -> str:
    return one_line(job.product.name, job.product.model and f"model {job.product.model}")


def place(job: JobSpec | None, letterhead: Letterhead) -> str:
    if job and job.place.strip():
        return job.place
    return "the laboratory, at the address above" if job and letterhead.address else NOT_STATED


def of_a_session(job: JobSpec | None, sample: str, letterhead: Letterhead) -> list[tuple[str, str]]:
    if job is None:
        return [
            ("Customer", letterhead.customer or NOT_STATED),
            ("Item tested", sample or NOT_STATED),
        ]
    samples = {name: job.samples.get(name, SampleSpec()) for name in sample.split(", ")}
    return [
        ("Customer", letterhead.customer or customer(job) or NOT_STATED),
        ("Job", job_and_order(job)),
        ("Item tested", one_line(product(job), job.product.description) or NOT_STATED),
        ("Manufacturer", job.product.manufacturer),
        *(("Sample", _sample(name, each)) for name, each in samples.items()),
    ]


def _sample(name: str, sample: SampleSpec) -> str:
    serial = f", serial number {sample.serial}" if sample.serial else ""
    return (
        f"{name}{serial}; received: {sample.received or NOT_STATED}; "
        f"condition: {sample.condition or NOT_STATED}"
    )


def fields(job: JobSpec) -> dict[str, str]:
    """For a Word template."""
    stated, made = job.customer, job.product
    return {
        **{"job": job.number, "order": stated.order, "place": job.place},
        **{"customer": stated.name, "customer_address": stated.address, "contact": stated.contact},
        **{"product": made.name, "model": made.model, "manufacturer": made.manufacturer},
        **{"description": made.description, "samples": ", ".join(job.samples)},
    }
