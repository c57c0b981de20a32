"""A CIC's forms: down or up, at one sample a clock or several."""

from litesrc.cores.cic.cic import CicDecimatorCore, CicInterpolatorCore
from litesrc.cores.cic.parallel import ParallelCicDecimatorCore, ParallelCicInterpolatorCore
from litesrc.cores.stage.core import Context, Core
from litesrc.software.parameters.cic import CicParameters
from litesrc.software.parameters.common.registers import Preset


def cic_core(p: CicParameters, preset: Preset, context: Context) -> Core:
    down = ParallelCicDecimatorCore if p.is_parallel else CicDecimatorCore
    up = ParallelCicInterpolatorCore if p.is_parallel else CicInterpolatorCore
    return (up if p.interpolates else down)(p, preset, context)
