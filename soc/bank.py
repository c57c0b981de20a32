"""A side of a two-channel filter bank as a LiteX module."""

from fractions import Fraction
from typing import Any

import numpy as np
from migen import C, ResetSignal, Signal

from litesrc.cores.config.shadow import Settings
from litesrc.cores.filter_bank import Analysis, Synthesis
from litesrc.cores.resampler.resampler import Resampler, ResamplerTables
from litesrc.cores.stage.convolver import ConvolverShape
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology
from litesrc.soc.converter import check_name_is_free, has_primitives, technology_for
from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_frequency
from litesrc.software.base.values import choice
from litesrc.software.filters.filter import Filter
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.spec.keys import KEYS, read_key
from litesrc.software.stages.filter_bank.stage import ADVANCES, SIDES, BankPlan, plan_bank
from litesrc.software.stages.resampler.stage import ResamplerStage
from litesrc.software.stages.tapped.schedules import leanest_sharing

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
    table, (taken, given) = plan.table(side), plan.widths(side)
    taps = table.shape[1]
    # Two inputs are taken within one output's steps, so each lane needs two clocks at least.
    serial, banks = leanest_sharing(samples.lanes, clocks, taps, most_serial=clocks // 2)
    fold = -(-taps // banks)
    rows = np.pad(table, ((0, 0), (0, banks * fold - taps))).reshape(2, banks, fold)
    settings = Settings(None, technology, "sys")
    tables = ResamplerTables(
        settings,
        rows.transpose(0, 2, 1).reshape(-1, banks).tolist(),
        ADVANCES,
        phases=2,
        max_rows=2 * fold,
        fold=fold,
        packed=False,
        coefficient_width=plan.coefficient_width,
        advance_width=2,
    )
    shape = ConvolverShape(
        fold=fold,
        serial=serial,
        turns=1,
        sum_width=taken + int(np.abs(table).sum(axis=1).max()).bit_length(),
        shift=plan.shift(side),
        output_width=given,
        buffer_depth=2 * ResamplerStage.buffer_needed(fold * serial, Fraction(clocks)),
    )
    filters = Resampler(
        tables, samples.with_width(taken), shape, wanted=C(0, 1), leads=True, technology=technology
    )
    module = (Analysis if side == "analysis" else Synthesis)(filters)
    module.settings, module.headroom, starting = settings, plan.headroom, Signal(reset=1)
    module.sync += starting.eq(0)
    module.comb += filters.restart.eq(starting | ResetSignal())
    return module
