"""A side of a two-channel filter bank as a LiteX module."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from litesrc.cores.config.shadow import Settings
from litesrc.cores.filter_bank import Analysis, Synthesis
from litesrc.cores.stage.core import Context, restart_on_reset
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology, technology_for
from litesrc.soc.converter import check_name_is_free, has_primitives
from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_WIDTH
from litesrc.software.base.units import format_frequency
from litesrc.software.base.values import choice, whole_number
from litesrc.software.filters.filter import Filter
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.parameters.kinds import KINDS
from litesrc.software.spec.keys import KEYS, read_key
from litesrc.software.stages.filter_bank.designer import side_of
from litesrc.software.stages.filter_bank.side import BankSide
from litesrc.software.stages.filter_bank.word_lengths import SIDES, plan_bank
from litesrc.software.stages.stage import Stage

_WORDS = replace(KEYS["data_width"], read=whole_number(2, MAX_WIDTH))  # A bank takes no PDM.
_KEYS = {"data_width": _WORDS, "rate": KEYS["input_rate"]}


def add_bank(
    soc: Any,
    name: str,
    bank: Filter,
    side: str,
    *,
    rate: Any,
    data_width: int = 16,
    channels: int = 1,
    iq: bool = False,
    family: str = "ecp5",
) -> Analysis | Synthesis:
    """Add the "analysis" or the "synthesis" `side` as `soc.<name>`, in `sys`, and return it.

    `bank` is from `design_filter(method="bank", ...)`, and `rate` is that of the whole signal.
    Connect its `sink` and `source`. Raises InputError.
    """
    if not isinstance(bank, Filter) or bank.method != "bank":
        raise InputError('add_bank takes what design_filter(method="bank", ...) returns')
    check_name_is_free(soc, name)
    side, family = choice(SIDES)(side), read_key("family", family)
    samples = Format(
        read_key("data_width", data_width, _KEYS),
        read_key("channels", channels),
        read_key("iq", iq),
    )
    rate = read_key("rate", rate, _KEYS)
    if (clocks := int(Fraction(soc.sys_clk_freq) * Fraction(1_000_001, 1_000_000) / rate)) < 2:
        raise InputError(f"a bank needs two clocks a sample: {format_frequency(2 * rate)} or more")
    stage = side_of(plan_bank(bank, samples.width, FAMILIES[family]), side, samples.lanes, clocks)
    module = _module(stage, samples, technology_for(family, has_primitives(soc, family)))
    setattr(soc.submodules, name, module)
    return module


def module_of(bank: BankSide, primitives: bool) -> Analysis | Synthesis:
    spec = bank.spec
    samples = Format(spec.data_width, spec.channels, spec.iq)
    return _module(bank.stage, samples, technology_for(spec.family, primitives))


def _module(stage: Stage, samples: Format, technology: Technology) -> Analysis | Synthesis:
    settings, core = Settings(None, technology, "sys"), KINDS[stage.kind].core
    module: Analysis | Synthesis = core(stage, stage.preset, Context(samples, settings))
    module.settings = settings
    restart_on_reset(module, module.restart)
    return module
