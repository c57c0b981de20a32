"""A side of a two-channel filter bank as a LiteX module."""

from fractions import Fraction
from typing import Any

from migen import C, ResetSignal, Signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.filter_bank import Analysis, Synthesis
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology
from litesrc.soc.converter import check_name_is_free, has_primitives, technology_for
from litesrc.soc.stages import Site, build_core
from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_frequency
from litesrc.software.base.values import choice
from litesrc.software.filters.filter import Filter
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.spec.keys import KEYS, read_key
from litesrc.software.stages.filter_bank.designer import BankTask, FilterBankDesigner
from litesrc.software.stages.filter_bank.word_lengths import SIDES, BankPlan, plan_bank

_KEYS = {"data_width": KEYS["output_width"], "rate": KEYS["input_rate"]}  # A bank takes no PDM.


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
    plan = plan_bank(bank, samples.width, FAMILIES[family])
    module = build_side(
        plan, side, samples, clocks, technology_for(family, has_primitives(soc, family))
    )
    setattr(soc.submodules, name, module)
    return module


def build_side(
    plan: BankPlan, side: str, samples: Format, clocks: int, technology: Technology
) -> Analysis | Synthesis:
    """It may take `clocks` for each sample of the whole signal."""
    task, designer = BankTask(plan, side, samples.lanes, clocks), FilterBankDesigner()
    stage = designer.load(designer.design([task]), task)
    settings, entering = Settings(None, technology, "sys"), samples.with_width(stage.input_width)
    filters = build_core(
        stage, Site(settings, entering, technology, True, C(0, 1), True, lambda _: settings)
    )
    module = (Analysis if side == "analysis" else Synthesis)(filters)
    module.settings, module.headroom, starting = settings, plan.headroom, Signal(reset=1)
    module.sync += starting.eq(0)
    module.comb += filters.restart.eq(starting | ResetSignal())
    return module
