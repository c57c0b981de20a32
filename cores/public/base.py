"""What all the public cores do."""

import inspect
from collections.abc import Mapping
from typing import Any

from litex.gen import LiteXModule, Reduce
from migen import Signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.public.model import Model
from litesrc.cores.public.registers import Registers, writes_for
from litesrc.cores.stage.core import Context, Core, restart_on_reset
from litesrc.cores.stream.formats import Format
from litesrc.cores.stream.gearbox import joined, with_gearboxes
from litesrc.cores.vendor.technology import technology_for
from litesrc.software.base.errors import InputError
from litesrc.software.base.values import whole_number
from litesrc.software.parameters.common.beats import Beats
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.parameters.common.stage import Side
from litesrc.software.parameters.common.usage import Usage, naming, read
from litesrc.software.parameters.kinds import KINDS


class PublicCore(LiteXModule):
    """A core that runs by itself from the reset of `sys`. A wrong argument raises InputError.

    Keywords of every core
        data_width         bits of an input sample, signed. Default 16
        output_width       default `data_width`. Full scale stays full scale
        iq, channels       the fields are `data`, or `i` and `q`; each has channel 0 lowest
        clocks_per_sample  at the higher rate. The more there are, the fewer multipliers. Default 1
        samples_per_clock  in its place, up to 32 in a beat at that rate, the earliest lowest
        family             "ecp5", "ice40" or "gowin" for its own cells. Default "generic"
        with_csr           adds registers, through which `writes` retunes it as it runs

    Attributes
        sink, source       LiteX streams. Any pattern of `valid` and `ready` gives the same samples
        clipped            high for a clock when a value saturates
        latency            the most clocks from an input to the first output that it completes
        delay              the filter's group delay, in input samples
        multipliers        hardware multipliers

    It keeps up with a sample every `clocks_per_sample`, from when `sink.ready` first rises.
    """

    def __init__(self, common: Mapping[str, Any]) -> None:
        own = inspect.signature(type(self)).parameters.values()
        self._usage = Usage.of(common, [p.name for p in own if p.kind is p.KEYWORD_ONLY])

    def _values(self, **keywords: Any) -> dict[str, Any]:
        """Checks the keywords that can be retuned, and gives them as the kind's designer wants."""
        raise NotImplementedError

    def _build(
        self, kind: str, blamed: str, keywords: dict[str, Any], steered: bool = False, **sizes: Any
    ) -> None:
        """A design that is refused is put down to the keyword `blamed`."""
        usage, values, self._keywords = self._usage, self._values(**keywords), keywords
        with naming(blamed):
            self._stage = stage = KINDS[kind].direct.design(usage, **values, **sizes)
        registers = Registers(self, bool(stage.writable_tables)) if usage.with_csr else None
        shadowing = registers.shadowing if registers else None
        self.settings = Settings(shadowing, technology_for(usage.family, True), "sys")
        samples = Format(usage.data_width, usage.channels, usage.iq)
        wanted = {"wanted": shadowing.commit.wanted} if shadowing else {}
        context = Context(samples, self.settings, steered=steered, **wanted)
        self.core = core = KINDS[stage.kind].core(stage, stage.preset, context)
        for name, group in self.settings.groups.items():
            self.add_module(name, group)
        first, last = self._add_gearboxes(core)
        if registers:
            registers.connect(core, first, last)
        else:
            restart_on_reset(self, core.restart)
        self.sink, self.source, self.clipped = first.sink, last.source, Signal()
        self.sync += self.clipped.eq(Reduce("OR", core.clipped or [0]))
        self.input_format, self.output_format = first.input_format, last.output_format
        self.delay = float(stage.delay)
        self.multipliers = stage.resources(FAMILIES[usage.family]).multipliers

    def _add_gearboxes(self, core: Core) -> tuple[Any, Any]:
        """Where whole periods make another beat than the user's. Returns the two end parts."""
        stage, usage = self._stage, self._usage
        inner = Side(usage.channels, usage.iq)
        beats = Beats([stage], inner, usage.samples_per_clock, stage.output_beat > stage.input_beat)
        parts = with_gearboxes([core], (beats.input, beats.output), core.technology)
        for part in parts:
            if part is not core:
                self.gearbox = part
                self.comb += part.restart.eq(core.restart | (core.wiping & (part is parts[0])))
        self.comb += joined(parts)
        self.latency = sum(part.latency for part in parts)
        return parts[0], parts[-1]

    def model(self, **changes: Any) -> Model:
        """A new bit-exact model: as from reset, or as after `writes(**changes, clear=True)`."""
        return Model(self._retuned(changes).model(), self.input_format.with_beat(1))

    def writes(self, *, clear: bool = False, **changes: Any) -> list[tuple[str, int]]:
        """The (CSR name, value) pairs that retune it to these keywords; the others are as built.

        Wait until `status.pending` is low. Then write them in order, with a clock or more between
        two. The last commits them at a sample boundary; or with `clear` at once, dropping the
        history and the samples in flight.
        """
        if not self._usage.with_csr:
            raise InputError("with_csr: the core was built without it, and has no registers")
        return writes_for(self._retuned(changes), clear)

    def _retuned(self, changes: dict[str, Any]) -> Any:
        if not changes:
            return self._stage
        for name in changes:
            if name not in self._keywords:
                raise InputError(f"{name}: only {', '.join(self._keywords)} can be retuned")
            if not self._usage.with_csr:
                raise InputError(f"{name}: it is a constant, unless the core is built with_csr")
        values, stage = self._values(**self._keywords | changes), self._stage
        with naming(" and ".join(changes)):
            return KINDS[stage.kind].direct.load(stage, self._usage, **values)

    def _limit(self, name: str, value: int | None, lowest: int, highest: int) -> int | None:
        """Reads an end of the range over which the ratio can be retuned."""
        if value is not None and not self._usage.with_csr:
            raise InputError(f"{name}: the ratio is a constant, unless the core is built with_csr")
        return None if value is None else int(read(name, whole_number(lowest, highest), value))
