"""Each symmetric filter's forms: with MACs, with shifts and adds, or parallel."""

from functools import partial

from litesrc.cores.fir.fir import FirCore
from litesrc.cores.fir.halfband import HalfbandCore
from litesrc.cores.fir.nyquist import NyquistCore
from litesrc.cores.fir.parallel import ParallelFirCore
from litesrc.cores.fir.shift_add import ShiftAddCore
from litesrc.cores.stage.core import Context, Core
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.fir import FirParameters


def _core(with_macs: type[FirCore], p: FirParameters, preset: Preset, context: Context) -> Core:
    if p.is_parallel:
        return ParallelFirCore(p, preset, context)
    return (ShiftAddCore if p.slice_width else with_macs)(p, preset, context)


fir_core = partial(_core, FirCore)
halfband_core = partial(_core, HalfbandCore)
nyquist_core = partial(_core, NyquistCore)
