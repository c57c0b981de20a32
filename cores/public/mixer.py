"""The NCO and mixer by itself."""

from typing import Any, Unpack

from litesrc.cores.public.base import PublicCore
from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_ATTENUATION
from litesrc.software.base.values import decibels, real_number
from litesrc.software.parameters.common.registers import TUNING_WIDTH
from litesrc.software.parameters.common.usage import Keywords, read

_DECIBELS_A_BIT = 6
_MOST_BY_DEFAULT = 120  # dB


class Mixer(PublicCore):
    """An NCO and a complex mixer in one CORDIC: sample n is multiplied by exp(2j pi `frequency` n).

    `frequency` is in cycles a sample, from -0.5 to 0.5, in steps of 2^-32. The CORDIC is sized for
    `sfdr` in dB: by default 6 for each bit of the output, up to 120. It takes no multiplier, and a
    sample on every clock. The gain is one, so an input of a magnitude above full scale can clip.

    Its streams are always I/Q: for a real input, leave `sink.q` at zero. `with_csr`, `frequency`
    can be retuned, and the phase carries on. `PublicCore` has the other keywords and the ports.
    """

    def __init__(
        self, *, frequency: float = 0.25, sfdr: float | None = None, **common: Unpack[Keywords]
    ) -> None:
        super().__init__({"iq": True, **common})
        if not self._usage.iq:
            raise InputError("iq: a mixer's streams are always I/Q; leave sink.q at zero")
        if sfdr is None:
            sfdr = min(_DECIBELS_A_BIT * self._usage.output_width, _MOST_BY_DEFAULT)
        sfdr = read("sfdr", decibels(10, MAX_ATTENUATION), sfdr)
        self._build("mixer", "sfdr", {"frequency": frequency}, sfdr=sfdr)

    def _values(self, **keywords: Any) -> dict[str, Any]:
        reader = real_number(-0.5, 0.5, " cycles a sample", example="0.25")
        frequency = read("frequency", reader, keywords["frequency"])
        return {"step": round(frequency * 2**TUNING_WIDTH) % 2**TUNING_WIDTH}
