"""Physical constants, and the array type that every stage shares."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

HYDROGEN_KWH_PER_KG = 33.33  # lower heating value, to which every efficiency refers
HYDROGEN_HHV_KWH_PER_KG = 39.4  # higher heating value (Onwe, Rodley and Reynolds 2020)
OXYGEN_KG_PER_KG = 15.999 / 2.016  # molar masses of O and H2
HOURS_PER_YEAR = 8760
HYDROGEN_M3_PER_KG = 11.13  # at 1 bar (Onwe, Rodley and Reynolds 2020)
