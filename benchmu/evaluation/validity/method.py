"""The right sample and method: a stated plate, the fixed figures, and the plan's settings."""

from collections.abc import Iterator, Mapping

from benchmu.config.bench import LEAKAGE_TESTERS, Bench
from benchmu.config.plan import SUPPLY, ParameterUse, Settings, Step
from benchmu.evaluation.validity.evidence import Evidence, EvidenceKind


def of_parameters(use: ParameterUse) -> Iterator[Evidence]:
    """A script may leave an example standing, so that is said and changes no verdict."""
    for example in use.examples:
        yield EvidenceKind.METHOD.not_asked("example-value", example.sentence)
    for deviation in use.deviations:
        yield EvidenceKind.METHOD.not_asked("deviation", deviation.sentence)
    if use.asks_for_plate and not (use.examples or use.deviations):
        sentence = "The plate was stated, and no figure that the method fixes was changed."
        yield EvidenceKind.METHOD.shown("plate-stated", sentence)


def of_settings(step: Step, in_force: Mapping[str, Settings]) -> Iterator[Evidence]:
    """Under another plan, the readings may not have been taken as that plan asks."""
    for target, settings in step.settings.items():
        for key, wanted in settings.items():
            found = in_force.get(target, {}).get(key, "no such setting")
            if found != wanted and not (
                step.voltage_trimmed and (target, key) == (SUPPLY, "voltage")
            ):
                yield EvidenceKind.METHOD.contradicted(
                    "setting-differs",
                    f"The plan asks for {key} = {wanted} on {target or 'the supply'}, but the "
                    f"record shows {found}.",
                )


def of_network(step: Step, bench: Bench) -> Iterator[Evidence]:
    """A tester keeps the network of whoever used it last, and limits hold for one network."""
    for name in (
        c for each in step.measurands if each.requirement for c in each.expression.channels
    ):
        instrument = bench.instruments[bench.channels[name].instrument]
        stated = step.settings.get(instrument.name, {})
        if instrument.driver in LEAKAGE_TESTERS and "network" not in stated:
            yield EvidenceKind.METHOD.contradicted(
                "network-not-stated",
                f"The plan does not state the measuring network for {name}.",
            )
