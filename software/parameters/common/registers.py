"""A core's run-time settings: what each register can hold, and what one mode puts there."""

from dataclasses import dataclass, field

import numpy as np

TAG_BITS = 2  # of the configuration tag, which tells each sample's page of settings
GEARBOX_BUFFER = 4  # beats that wait for a gearbox which makes them narrower
TUNING_WIDTH = 32  # bits of an oscillator's phase
MASK_GROUP, MASK_BITS = "channels", 32  # of the registers that say which channels a frame keeps


@dataclass(frozen=True)
class Register:
    """Its CSR is named after the stage's place in the chain, or else after its `group`.

    A group can be committed without the stage's tables.
    """

    lowest: int
    highest: int
    description: str
    group: str | None = None
    in_mode: bool = True  # Otherwise, loading a mode leaves it as it is.


def ratio_register(lowest: int, highest: int) -> Register:
    return Register(lowest, highest, "The decimation or interpolation. One bypasses the stage.")


@dataclass(frozen=True, eq=False)
class Preset:
    """What a core holds from reset, by name. Whatever has no register is a constant.

    Each of `tables` has a row for each address, and a column for each word that is read at once.
    """

    values: dict[str, int] = field(default_factory=dict)
    tables: dict[str, np.ndarray] = field(default_factory=dict)
