from .rehearsal_scenario import Rehearsal as Rehearsal
from .rehearsal_scenario import rehearsal_of as rehearsal_of
from .step_times import least_seconds as least_seconds
