"""How long a step takes, as far as its plan says."""

from benchmu.config.plan import Step


def least_seconds(step: Step) -> float:
    """Without the operator, the instruments' own pace, and settling beyond one window."""
    sampling = step.sampling
    reading = sampling.duration or (sampling.readings - 1) * sampling.interval
    settling = step.settling.window if step.settling else 0.0
    return step.wait + settling + (reading if step.measured_channels else 0.0)
