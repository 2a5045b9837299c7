"""What holds for every model, however it is treated."""

import contextlib
import random
import re

import pytest

from benchmu_sim.instrument import NoReply
from benchmu_sim.physics import Physics
from benchmu_sim.products import Heater, Winding
from benchmu_sim.registry import built_in_models
from benchmu_sim.scpi import ScpiInstrument
from benchmu_sim.settings import Mains, Room
from support.simulated import SteppedClock

ARGUMENTS = ["", "", "", "0", "1", "-1", "10", "1E999", "0.5", "ON", "MAX", "x", '"', "1,2", "U,3"]
SCPI_MODELS = [name for name, x in built_in_models().items() if issubclass(x, ScpiInstrument)]


def switched_on(name, **keys):
    model, clock = built_in_models()[name], SteppedClock()
    physics = Physics(Mains(), Room(), Heater(winding=Winding()), clock, 0)
    return model("it", model.Settings(model=name, **keys), physics, clock, 0)


@pytest.mark.parametrize("name", SCPI_MODELS)
def test_any_order_of_commands_with_any_arguments_leaves_it_answering(name):
    draw = random.Random(name)
    for variant in built_in_models()[name].variants[-2:] or [None]:
        instrument = switched_on(name, variant=variant)
        spellings = [spelling for _, spelling, _ in instrument._headers()]
        with instrument.lock:
            for _ in range(1500):
                header = re.sub(r"[\[\]]", "", draw.choice(spellings))
                header = header.replace("#", draw.choice(["", "0", "1", "3", "999"]))
                arguments = draw.choice(ARGUMENTS)
                if "COUN" in header and arguments == "MAX":  # valid, but minutes of readings
                    continue
                with contextlib.suppress(NoReply):
                    instrument.handle(f"{header} {arguments}")
            instrument.device_clear()
            assert "-SIM" in instrument.handle("*IDN?")
