"""The keywords that every public core takes."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypedDict

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_CHANNELS, MAX_RATIO, MAX_SAMPLES_PER_CLOCK, MAX_WIDTH
from litesrc.software.base.values import Reader, boolean, choice, suggest, whole_number
from litesrc.software.parameters.common.families import FAMILIES


class Keywords(TypedDict, total=False):
    data_width: int
    output_width: int | None
    iq: bool
    channels: int
    clocks_per_sample: int
    samples_per_clock: int
    family: str
    with_csr: bool


_READERS = {
    "data_width": whole_number(2, MAX_WIDTH),
    "output_width": whole_number(2, MAX_WIDTH),
    "iq": boolean,
    "channels": whole_number(1, MAX_CHANNELS),
    "clocks_per_sample": whole_number(1, MAX_RATIO // 2),
    "samples_per_clock": whole_number(1, MAX_SAMPLES_PER_CLOCK),
    "family": choice(FAMILIES),
    "with_csr": boolean,
}


@dataclass(frozen=True)
class Usage:
    """How a core that stands alone is used. Its clock is stated against the higher of its rates."""

    data_width: int = 16
    output_width: int = 16
    iq: bool = False
    channels: int = 1
    clocks_per_sample: int = 1
    family: str = "generic"
    with_csr: bool = False
    samples_per_clock: int = 1

    @staticmethod
    def of(keywords: Mapping[str, Any], others: list[str]) -> "Usage":
        """Raises InputError, naming the keyword. `others` are the core's own, for the advice."""
        for name in keywords.keys() - _READERS:
            raise InputError(f"unknown keyword {name}; {suggest(name, [*others, *_READERS])}")
        given = {k: read(k, _READERS[k], v) for k, v in keywords.items() if v is not None}
        if min(given.get("clocks_per_sample", 1), given.get("samples_per_clock", 1)) > 1:
            raise InputError("samples_per_clock: give it or clocks_per_sample, and not both")
        return Usage(**{"output_width": given.get("data_width", Usage.data_width)} | given)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Puts an argument's name in front of a refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def read(name: str, reader: Reader, value: object) -> Any:
    with naming(name):
        return reader(value)
