"""Pictures of a plan's response, and of spectra."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator, NullFormatter
from numpy.polynomial.polynomial import polyval

from litesrc.software.base.errors import InputError
from litesrc.software.base.files import atomic_path, check_writable
from litesrc.software.base.units import format_rate
from litesrc.software.dsp.response import Response, fold, is_symmetric
from litesrc.software.filters.filter import Filter
from litesrc.software.plan import proof
from litesrc.software.plan.plan import Plan
from litesrc.software.spec.promise import Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.stage import Stage

_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_FLAT = 0.01  # output samples of group delay, peak to peak
_LIMIT: dict[str, Any] = {"color": "tab:red", "linewidth": 1.5}


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"cannot plot to {path}: its suffix must be one of {', '.join(_SUFFIXES)}")
    check_writable(path)


def save(figure: Figure, path: Path) -> None:
    with atomic_path(path) as scratch:
        figure.savefig(scratch, dpi=110)


def as_svg(figure: Figure) -> str:
    """The same figure gives the same text. Its lettering is outlines, which need no font."""
    text = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": "litesrc", "svg.fonttype": "path"}):
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator")))
    return text.getvalue()


def plot_plan(plan: Plan) -> Figure:
    """The response of every mode, in a row each; that of a plan with one mode, in a column."""
    modes = list(map(_Panels.of, plan.modes))
    several, most = len(modes) > 1, max(each.number for each in modes)
    size = (5 * most, 3 * len(modes) + 0.4) if several else (9, 3 * most + 0.5)
    figure = Figure(figsize=size, layout="constrained")
    multipliers = f"{plan.cost.multipliers} multiplier(s)"
    if several:
        figure.suptitle(f"{len(modes)} modes, {multipliers}")
    parts = figure.subfigures(len(modes), squeeze=False)[:, 0]
    for number, (part, panels) in enumerate(zip(parts, modes, strict=True)):
        mode, count = panels.mode, panels.number
        title = (
            f"{format_rate(mode.spec.input_rate)} to {format_rate(mode.spec.output_rate)}: "
            f"{mode.achieved.attenuation:.1f} dB"
        )
        part.suptitle(f"Mode {number}, {title}" if several else f"{title}, {multipliers}")
        panels.draw(list(part.subplots(1, count) if several else part.subplots(count)))
    return figure


def plot_mode(mode: Plan) -> Figure:
    """One mode's response, for a page: no title, and the first panel above the others."""
    panels = _Panels.of(mode)
    figure = Figure(figsize=(11, 5.6), layout="constrained")
    grid = figure.add_gridspec(2, panels.number - 1, height_ratios=(4, 3))
    places = [grid[0, :], *(grid[1, column] for column in range(grid.ncols))]
    panels.draw(list(map(figure.add_subplot, places)))
    return figure


class _Panels(NamedTuple):
    """What is drawn of one mode: its gain, and its group delay unless that is flat."""

    mode: Plan
    delay: tuple[np.ndarray, np.ndarray] | None

    @staticmethod
    def of(mode: Plan) -> "_Panels":
        filtering = _filtering(mode)
        return _Panels(filtering, _group_delay(filtering))

    @property
    def number(self) -> int:
        spec = self.mode.spec
        reaches_far = bool(spec.passband_low or spec.frame > 1 or len(_filters(self.mode)) > 1)
        return 2 + reaches_far + (self.delay is not None)

    def draw(self, panels: list[Axes]) -> None:
        if self.delay is not None:
            *panels, axes = panels
            axes.plot(*self.delay, lw=1, color="black")
            axes.set_xlim(*self.delay[0][[0, -1]])
            _label(axes, "Group delay (output samples)")
        _draw_gain(self.mode, panels)


def _filtering(mode: Plan) -> Plan:
    """Without a final stage that filters nothing."""
    before = mode.chain.upstream
    return Plan(before.spec, before.stages) if before and mode.stages[-1].is_scalar else mode


def _filters(plan: Plan) -> list[tuple[Stage, float]]:
    """The stages that filter, each with its input rate."""
    filters = [(stage, float(rate)) for stage, rate in plan.chain.with_rates if not stage.is_scalar]
    return filters or [(plan.stages[0], float(plan.spec.input_rate))]


def _group_delay(plan: Plan) -> tuple[np.ndarray, np.ndarray] | None:
    """Frequencies in the passband and the delay at each, in output samples; None if it is flat."""
    hertz = np.linspace(float(plan.spec.passband_low), float(plan.spec.passband), 400)
    delay = np.full(len(hertz), float(plan.delay))
    for stage, rate in _filters(plan):
        kernel, kernel_rate = stage.kernel, rate * stage.up
        if not is_symmetric(kernel):
            unit_delay = np.exp(-2j * np.pi * hertz / kernel_rate)
            ramped = polyval(unit_delay, kernel * np.arange(len(kernel)))
            taps = (ramped / polyval(unit_delay, kernel)).real
            seconds = taps / kernel_rate - float(stage.delay) / rate
            delay += seconds * float(plan.spec.output_rate)
    return (hertz, delay) if np.ptp(delay) > _FLAT else None


def _draw_gain(plan: Plan, panels: Sequence[Axes]) -> None:
    """Each stage, their product and the limit: near the passband, in it, and up to the top."""
    spec, promise, filters = plan.spec, Promise(plan.spec), _filters(plan)
    scale = proof.start(promise, [s for s in plan.stages if s is not filters[0][0]]).scale
    scale /= spec.filter_gain
    unit = "(dB, relative)" if spec.gain else "(dB)"
    top = max(rate * stage.up for stage, rate in filters) / 2
    low, high = promise.passband_low, float(spec.passband) or promise.knee / 4
    span = 2 * (high - low + min(promise.transition, float(promise.low_rate)))
    near = min(
        top, high + span if low else max(6 * promise.first_stopped, 1.2 * promise.mask_edges[-1])
    )
    spans = [np.linspace(max(0, low - span), near, 6000), np.linspace(low, high, 2000)]
    end, linear = min(top, float(promise.high_rate)), len(filters) == 1
    spans.append(
        np.linspace(0, end, 30_000) if linear else np.geomspace(low / 4 or high, end, 30_000)
    )
    for axes, hertz in zip(panels, spans, strict=False):
        gains = [stage.response(hertz / rate) for stage, rate in filters]
        for (stage, rate), gain in zip(filters, gains, strict=True):
            # Far out, a slow stage's endless repeats would hide the rest.
            shown = hertz <= max(near, rate * stage.up)
            if len(filters) > 1 and axes is not panels[1]:
                level = _decibels(gain[shown] / stage.response(np.zeros(1)))
                axes.plot(
                    hertz[shown], level, lw=0.7, label=f"{stage.kind} {stage.up}/{stage.down}"
                )
        total = _decibels(np.prod(gains, axis=0) * scale)
        axes.plot(hertz, total, lw=1, color="black", label="total")
        axes.plot(hertz, _limit(promise, hertz), label="mask" if spec.mask else "limit", **_LIMIT)
        axes.set(xlim=hertz[[0, -1]], ylim=(_decibels(promise.lowest_limit) - 40, 10))
        if hertz is spans[2] and not linear:
            axes.set_xscale("log")
            axes.xaxis.set_minor_formatter(NullFormatter())
        _label(axes, f"Gain {unit}")

    panels[0].legend(loc="upper right")
    panels[1].hlines([-spec.ripple / 2, spec.ripple / 2], low, high, **_LIMIT)
    panels[1].set(ylim=(-0.7 * spec.ripple, 0.7 * spec.ripple), ylabel=f"Passband gain {unit}")


def _limit(promise: Promise, hertz: np.ndarray) -> np.ndarray:
    """In dB, wherever the input can put something that must be stopped."""
    spec = promise.spec
    levels = [np.nan, *(-level for _, level in spec.mask or [(0, spec.attenuation)])]
    limit = np.array(levels)[np.searchsorted(promise.mask_edges, hertz, side="right")]
    if promise.passband_low:
        limit[hertz < promise.stopband_low] = -spec.attenuation
        return np.where(promise.interpolates | (hertz <= promise.input_band), limit, np.nan)
    aliases = fold(hertz, float(promise.low_rate)) <= promise.passband
    aliases &= not spec.pulse or hertz > promise.stopband
    answers = aliases & (hertz > promise.passband) & promise.undecided(hertz)
    limit = np.fmin(limit, np.where(answers, -spec.attenuation, np.nan))
    return np.where(fold(hertz, float(spec.input_rate)) <= promise.input_band, limit, np.nan)


def plot_filter(result: Filter) -> Figure:
    """Its gain, with that of any parts; its passband; and its taps."""
    figure = Figure(figsize=(9, 9.5), layout="constrained")
    whole, passed, taps = figure.subplots(3)
    template, achieved = result._template, result.achieved
    figure.suptitle(
        f"Order {result.order}, {result.multipliers} multipliers: "
        f"{achieved.attenuation:.1f} dB, {achieved.ripple:.3g} dB of ripple"
    )
    shares = np.linspace(0, 1, max(2000, 8 * len(result.taps)))
    for name, part in list(result.parts.items())[:2]:
        gains = Response(part, 2).at(shares * (result.stretch if name == "model" else 1))
        whole.plot(shares * result.rate / 2, _decibels(gains), lw=0.7, label=name)
    band = template.passband
    for axes, span in ((whole, shares), (passed, np.linspace(band.low, band.high, 2000))):
        gains = Response(result.taps / result.gain, 2).at(span)
        axes.plot(span * result.rate / 2, _decibels(gains), lw=1, color="black", label="total")
        _label(axes, "Gain (dB)", "" if result.rate == 2 else "Hz")
    whole.set(xlim=(0, result.rate / 2), ylim=(-achieved.attenuation - 60, 20))
    whole.legend(loc="upper right")
    taps.plot(result.taps, ".-", lw=0.7)
    taps.set_ylabel("Taps")
    taps.grid(alpha=0.3)
    return figure


def plot_spectra(spectra: Mapping[str, tuple[np.ndarray, np.ndarray]], spare: int = 0) -> Figure:
    """A panel for each title's frequencies, in hertz, and amplitudes. Only levels share a scale.

    Below them is room for `spare` more.
    """
    figure = Figure(figsize=(9, 3 * (len(spectra) + spare)), layout="constrained")
    grid = figure.add_gridspec(len(spectra) + spare)
    for row, (title, (frequencies, levels)) in enumerate(spectra.items()):
        axes = figure.add_subplot(grid[row], sharey=figure.axes[0] if row else None)
        axes.plot(frequencies, _decibels(levels), lw=0.7)
        axes.margins(x=0)
        axes.set_title(title, parse_math=False)
        _label(axes, "Level (dBFS)")
    return figure


def plot_channels(
    title: str,
    spectrum: tuple[np.ndarray, np.ndarray],
    levels: np.ndarray,
    spec: Spec,
    seconds: float,
) -> Figure:
    """The input's spectrum, and a map of `levels`: a row for each time, a column a channel."""
    figure = plot_spectra({title: spectrum}, spare=2)
    axes, half = figure.add_subplot(3, 1, (2, 3)), levels.shape[1] // 2
    image = axes.imshow(
        _decibels(np.fft.fftshift(levels, axes=1) if spec.iq else levels[:, : half + 1]),
        extent=(-0.5 - half * spec.iq, half + 0.5 - spec.iq, seconds, 0),
        aspect="auto",
        interpolation="nearest",
        vmin=-spec.attenuation - 20,
        vmax=0,
    )
    figure.colorbar(image, label="Level (dBFS)")
    axes.yaxis.set_major_formatter(EngFormatter("s"))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.xaxis.set_major_formatter(lambda number, _: f"{number % (2 * half):.0f}")
    axes.set(title="Output", xlabel="Channel", ylabel="Time")
    return figure


def _decibels(values: np.ndarray | float) -> np.ndarray:
    return 20 * np.log10(np.maximum(np.abs(values), 1e-11))


def _label(axes: Axes, name: str, unit: str = "Hz") -> None:
    axes.set_ylabel(name)
    if unit and axes.get_xscale() == "linear":
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    if unit:
        axes.xaxis.set_major_formatter(EngFormatter(unit))
    axes.grid(alpha=0.3)
