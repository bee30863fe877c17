"""The names by which the kernels are told what to work out. Both follow ``_native/smat.h``."""

from enum import IntEnum


class Role(IntEnum):
    """What one variable of a ladder is.

    A trap is two variables, its inductor and then `TRAP_C`. A line or a stub is its impedance and
    then `DELAY`. A link and a vacant place are bare pads, and a chain is any two-port, given as a
    table. So is `COPPER`, a board's own line or track, which is no part. `END` fills the row of a
    ladder that is shorter than others in its batch.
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
    END = 16


class Formula(IntEnum):
    """What a goal asks of the ladders at each frequency. See ``_native/ladders/goals.h``."""

    GAIN = 0
    VOLTAGE = 1
    REFLECTION = 2
    PORTS = 3
    AMPLIFIER = 4
    NOISE = 5
    INPUT_STABILITY = 6
    OUTPUT_STABILITY = 7
