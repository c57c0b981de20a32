"""From each kind of stage in a plan to its core."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from migen import Signal

from litesrc.cores.cic.cic import CicDecimator, CicInterpolator
from litesrc.cores.cic.parts import CicSettings, CicShape
from litesrc.cores.config.shadow import Settings
from litesrc.cores.farrow.farrow import (
    FarrowDecimator,
    FarrowInterpolator,
    FarrowShape,
    FarrowTables,
)
from litesrc.cores.fir.fir import Fir, FirShape, FirTables
from litesrc.cores.fir.halfband import Halfband
from litesrc.cores.flip import Flip
from litesrc.cores.frequency_sampling import (
    SamplingDecimator,
    SamplingInterpolator,
    SamplingShape,
    SamplingTables,
)
from litesrc.cores.mixer import Mixer, MixerSettings
from litesrc.cores.polynomial.horner import HornerShape
from litesrc.cores.polynomial.pace import PaceSettings
from litesrc.cores.polynomial.polynomial import Polynomial
from litesrc.cores.resampler.resampler import Resampler, ResamplerTables
from litesrc.cores.stage.convolver import ConvolverShape
from litesrc.cores.stage.core import Core
from litesrc.cores.stage.matrix import MatrixShape
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor.technology import Technology
from litesrc.software.parameters.common.matrix import INPUT_BUFFER as BUFFER_DEPTH
from litesrc.software.parameters.polynomial import GUARD
from litesrc.software.stages.cic.stage import CicStage
from litesrc.software.stages.farrow.stage import FarrowStage
from litesrc.software.stages.fir.stage import FirStage
from litesrc.software.stages.flip.stage import FlipStage
from litesrc.software.stages.frequency_sampling.stage import FrequencySamplingStage
from litesrc.software.stages.halfband.stage import HalfbandStage
from litesrc.software.stages.matrix.stage import MatrixStage
from litesrc.software.stages.mixer.stage import MixerStage
from litesrc.software.stages.polynomial.stage import PolynomialStage
from litesrc.software.stages.resampler.stage import ResamplerStage
from litesrc.software.stages.stage import Stage


@dataclass(frozen=True)
class Site:
    """Where a core is to be built."""

    settings: Settings
    samples: Format
    technology: Technology
    buffered: bool  # false where every clock is an input's own, so nothing needs to wait
    wanted: Signal  # the era that is to come
    leads: bool  # it acts on that, and not on the era of its samples
    more_settings: Callable[[str], Settings]  # by name: they can be written without its own


def build_core(stage: Stage, site: Site) -> Core:
    return _BUILDERS[stage.kind](stage, site)


def _resampler(stage: ResamplerStage, site: Site) -> Core:
    words, advances = stage.tables()
    tables = ResamplerTables(
        site.settings,
        words.reshape(-1, stage.macs).tolist(),
        advances.tolist(),
        phases=stage.max_phases,
        max_rows=stage.max_rows,
        fold=stage.taps_per_mac,
        packed=stage.packs_rows,
        coefficient_width=stage.coefficient_width,
        advance_width=stage.advance_width,
        mirroring=[part.tolist() for part in stage.mirroring] if stage.mirrored else None,
    )
    return Resampler(
        tables,
        site.samples,
        _convolver(stage, site),
        wanted=site.wanted,
        leads=site.leads,
        technology=site.technology,
    )


def _convolver(stage: ResamplerStage | PolynomialStage, site: Site) -> ConvolverShape:
    return ConvolverShape(
        fold=stage.taps_per_mac,
        serial=stage.tdm_factor,
        turns=stage.cycles_per_product,
        sum_width=stage.sum_width,
        shift=stage.shift,
        output_width=stage.output_width,
        buffer_depth=stage.buffer_depth if site.buffered else 0,
    )


def _polynomial(stage: PolynomialStage, site: Site) -> Core:
    rows, settings = stage.preset.tables["coefficients"], site.settings
    table = settings.table(rows.tolist(), stage.column_widths, len(rows))
    if not settings.fixed:
        settings.require(table.filler.rows == len(rows))
    horner = HornerShape(
        word_widths=stage.word_widths[::-1],
        guard=GUARD,
        segment_bits=stage.segment_bits,
        x_width=stage.x_width,
        fold=stage.taps_per_mac,
        turns=stage.horner_cycles,
        looped=stage.iterative,
    )
    return Polynomial(
        settings,
        table,
        PaceSettings(site.more_settings("pace"), stage.numbers(), stage.advance_width),
        site.samples,
        (_convolver(stage, site), horner),
        wanted=site.wanted,
        leads=site.leads,
        steered=bool(stage.pll),
        technology=site.technology,
    )


def _fir(stage: FirStage, site: Site) -> Core:
    shape = FirShape(
        interpolates=stage.interpolates,
        max_ratio=stage.max_ratio,
        max_span=stage.max_span,
        max_rows=stage.max_rows,
        history_depth=stage.history_depth,
        chain_depth=stage.chain_depth,
        spacing=stage.spacing,
        serial=stage.tdm_factor,
        turns=stage.cycles_per_product,
        coefficient_width=stage.coefficient_width,
        sum_width=stage.sum_width,
        shift=stage.shift,
        output_width=stage.output_width,
    )
    tables = FirTables(
        site.settings,
        shape,
        stage.preset.tables["coefficients"].tolist(),
        ratio=stage.factor,
        span=stage.window.span,
        steps=stage.steps,
        halfband=isinstance(stage, HalfbandStage),
        rigid=stage.fixed_shape,
    )
    if isinstance(stage, HalfbandStage):
        return Halfband(
            tables, site.samples, shape, site.technology, centre_shift=stage.centre_shift
        )
    return Fir(tables, site.samples, shape, site.technology)


def _cic(stage: CicStage, site: Site) -> Core:
    shape = CicShape(
        min_ratio=stage.min_ratio,
        max_ratio=stage.max_ratio,
        max_scale=stage.max_scale,
        delay=stage.differential_delay,
        integrator_widths=stage.integrator_widths,
        comb_widths=stage.comb_widths,
        gain_operand_width=stage.gain_operand_width,
        shift=stage.shift,
        output_width=stage.output_width,
    )
    scale, gain = stage.scale_for(stage.factor), stage.gain_for(stage.factor)
    numbers = CicSettings(site.settings, shape, ratio=stage.factor, scale=scale, gain=gain)
    if stage.interpolates:
        return CicInterpolator(numbers, site.samples, shape, site.technology, buffer_depth=2)
    sharing = {"serial": stage.tdm_factor, "backlog": stage.backlog}
    return CicDecimator(numbers, site.samples, shape, site.technology, **sharing)


def _mixer(stage: MixerStage, site: Site) -> Core:
    return Mixer(
        MixerSettings(site.settings, stage.step),
        site.samples,
        angles=stage.angles,
        angle_width=stage.angle_width,
        shrink=stage.gain_shifts,
        guard=stage.guard,
        serial=stage.tdm_factor,
        output_width=stage.output_width,
        technology=site.technology,
    )


def _matrices(stage: MatrixStage) -> list[MatrixShape]:
    names = ("max_rows", "coefficient_width", "fraction_bits", "sum_width", "shift", "output_width")
    return [
        MatrixShape(
            stage.preset.tables[matrix.name].tolist(),
            banks=matrix.macs,
            serial=matrix.tdm_factor,
            turns=matrix.outputs_per_mac,
            steps=matrix.terms_per_mac,
            **{name: getattr(matrix, name) for name in names},
        )
        for matrix in stage.matrices
    ]


def _farrow(stage: FarrowStage, site: Site) -> Core:
    subfilters, delays, *modulation = _matrices(stage)[:: 1 if stage.interpolates else -1]
    shape = FarrowShape(
        order=stage.order,
        taps=stage.taps,
        modulated=stage.modulated,
        general=stage.general,
        min_ratio=stage.min_ratio,
        max_ratio=stage.max_ratio,
        subfilters=subfilters,
        delays=delays,
        modulation=next(iter(modulation), None),
        buffer_depth=BUFFER_DEPTH,
        total_width=stage.total_width,
        shift=stage.shift,
        output_width=stage.output_width,
    )
    core = FarrowInterpolator if stage.interpolates else FarrowDecimator
    return core(
        FarrowTables(site.settings, shape, stage.factor), site.samples, shape, site.technology
    )


def _frequency_sampling(stage: FrequencySamplingStage, site: Site) -> Core:
    matrices = _matrices(stage)
    blocks, (back, forward) = matrices.pop(-1 if stage.interpolates else 0), matrices
    shape = SamplingShape(
        ratio=stage.factor,
        periods=stage.periods,
        bins=stage.bins,
        from_zero=stage.first_bin == 0,
        blocks=blocks,
        back=back,
        forward=forward,
        sum_width=stage.sum_width,
        sum_shift=stage.sum_shift,
        buffer_depth=BUFFER_DEPTH,
        shift=stage.shift,
        output_width=stage.output_width,
    )
    core = SamplingInterpolator if stage.interpolates else SamplingDecimator
    return core(SamplingTables(site.settings, shape), site.samples, shape, site.technology)


def _flip(stage: FlipStage, site: Site) -> Core:
    return Flip(site.settings, site.samples, site.technology, flips=stage.flips)


_BUILDERS: dict[str, Callable[[Any, Site], Core]] = {
    "resampler": _resampler,
    "filter-bank": _resampler,
    "polynomial": _polynomial,
    "fir": _fir,
    "halfband": _fir,
    "ifir": _fir,
    "cic": _cic,
    "mixer": _mixer,
    "farrow": _farrow,
    "frequency-sampling": _frequency_sampling,
    "flip": _flip,
}
