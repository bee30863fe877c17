"""Names the roles and the formulas that the kernels know, as listed in ``_native/smat.h``."""

from enum import IntEnum


class Role(IntEnum):
    """A role says what one variable of a ladder stands for.

    A trap is two variables, its inductor and then `TRAP_C`. A line or a stub is its impedance and
    then `DELAY`. `LINK` is a 0 Ω link and `VACANT` an empty place, and both are bare pads. `CHAIN`
    is any two-port, given as a table. So is `COPPER`, a board line, which does not count as a part.
    `END` fills the row of a ladder that is shorter than others in its batch. A damped part is its
    inductor or its capacitor, and then `DAMPING_R`.
    """

    SERIES_L = 0
    SERIES_C = 1
    SHUNT_L = 2
    SHUNT_C = 3
    SERIES_TRAP = 4
    SHUNT_TRAP = 5
    TRAP_C = 6
    TRANSFORMER = 7
    LINE = 8
    OPEN_STUB = 9
    SHORTED_STUB = 10
    DELAY = 11
    LINK = 12
    VACANT = 13
    CHAIN = 14
    COPPER = 15
    SERIES_R = 16
    SHUNT_R = 17
    SERIES_DAMPED_L = 18
    SERIES_DAMPED_C = 19
    SHUNT_DAMPED_L = 20
    SHUNT_DAMPED_C = 21
    DAMPING_R = 22
    END = 23


class Formula(IntEnum):
    """A formula says what a goal computes at each frequency. See ``_native/ladders/goals.h``."""

    GAIN = 0
    VOLTAGE = 1
    REFLECTION = 2
    PORTS = 3
    AMPLIFIER = 4
    INPUT_STABILITY = 5
    OUTPUT_STABILITY = 6
    NOISE = 7
    STABLE_ENDS = 8
