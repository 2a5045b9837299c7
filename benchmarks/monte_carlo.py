"""A million trials of six components, with both intervals, against MetroloPy."""

import math
import os
import subprocess
import sys

from benchmu.uncertainty import Component, Distribution, Estimate, MonteCarlo, monte_carlo
from timing import judged, require, seconds_for, side_by_side

TRIALS = 1_000_000
NORMAL = (0.2, 0.1)
RECTANGULAR = (0.5, 0.3, 0.17, 0.45)


def with_benchmu() -> MonteCarlo:
    components = [Component(f"n{u}", "Normal", u) for u in NORMAL]
    components += [
        Component(f"r{a}", "Limit", a / math.sqrt(3), distribution=Distribution.RECTANGULAR)
        for a in RECTANGULAR
    ]
    return monte_carlo(None, {"y": Estimate.of(100.0, components)}, trials=TRIALS, seed=1)


def with_metrolopy() -> float:
    import metrolopy as mp

    terms = [mp.gummy(0, u) for u in NORMAL]
    terms += [mp.gummy(mp.UniformDist(center=0, half_width=a)) for a in RECTANGULAR]
    total = sum(terms, 100.0)
    total.p = 0.95
    mp.gummy.simulate([total], n=TRIALS)
    assert total.cisim
    return float(total.usim)


def on_one_core() -> str:
    """The result from a process that may use one core only, where the system allows that."""
    pinning = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); "
    script = pinning if hasattr(os, "sched_setaffinity") else ""
    script += "from monte_carlo import *; print(repr(with_benchmu().interval))"
    call = [sys.executable, "-c", script]
    return subprocess.check_output(call, cwd=sys.path[0], text=True).strip()


def main() -> bool:
    require("metrolopy")
    assert math.isclose(with_benchmu().standard_uncertainty, with_metrolopy(), rel_tol=0.01)
    work = {"benchmu": seconds_for(with_benchmu), "MetroloPy": seconds_for(with_metrolopy)}
    times = side_by_side(work, 15)
    print(", ".join(f"{name} {1000 * seconds:.0f} ms" for name, seconds in times.items()))
    same = on_one_core() == repr(with_benchmu().interval)
    print(f"The same result on one core and on {os.cpu_count()}: {same}")
    ratio = times["MetroloPy"] / times["benchmu"]
    return judged("MetroloPy over benchmu", ratio, at_least=1.5) and same


if __name__ == "__main__":
    sys.exit(not main())
