"""`litesrc filter`."""

import warnings
from argparse import SUPPRESS, Namespace
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from litesrc.cli.arguments import Parser, check_outputs, flag_for
from litesrc.cli.console import activity, note, show
from litesrc.software.base.documents import read_text
from litesrc.software.base.errors import CheckError, InputError, MissedSpecWarning
from litesrc.software.base.units import format_frequency
from litesrc.software.filters.arithmetic import Arithmetic, analyze_arithmetic, best_format
from litesrc.software.filters.design import design_filter, measure_filter
from litesrc.software.filters.filter import Filter
from litesrc.software.filters.keys import FILTER_KEYS
from litesrc.software.plan.plan import is_plan, parse_plan
from litesrc.software.spec.keys import KEYS, read_keys
from litesrc.software.spec.spec import parse_keys
from litesrc.software.taps.checks import TapsNote
from litesrc.software.taps.reading import read_taps
from litesrc.software.taps.writing import check_taps_path, write_taps

_REPORTED = (
    *("method", "order", "multipliers", "folded_multipliers", "met", "passband", "stopband"),
    *("passband_low", "stopband_low"),
    *("rate", "deviations", "delay", "gain", "stretch", "coefficient_width", "rounding_width"),
    "isi",
)
_FORMATS = ("data_width", "output_width")
_PASSED_OVER = {name: replace(key, read=lambda value: value) for name, key in KEYS.items()}


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("spec", nargs="?", type=Path, metavar="SPEC", help="a YAML file of these or a spec's keys")
    add("-o", "--output", type=Path, metavar="FILE", help="write the taps: .csv, .coe, .npy or .h")
    add("--part", metavar="NAME", help="write this one of an IFIR's or a bank's filters")
    add("--plot", type=Path, metavar="FILE", help="draw the response and the taps")
    add("--polyphase", type=int, metavar="L", help="report each phase's group delay")
    add("--taps", type=Path, metavar="FILE", help="measure or convert these, and design nothing")
    add("--column", metavar="NAME", help="of that file: a name such as rx, or a number from 1")
    add("--taps-width", type=int, metavar="BITS", help="of that file's hexadecimal or binary words")
    add("--taps-radix", metavar="RADIX", help="of its words, if it does not say: 2, 8, 10 or 16")
    add("--noise", action="store_true", help="report ranges, guard bits and noise in fixed point")
    for name in (*_FORMATS, "product", "accumulator"):
        add(flag_for(name), metavar="BITS[,FRACTION]", help="a number format, for --noise")
    group = parser.add_key_group("filter", "Flags override the file. Defaults in brackets.")
    for name, key in FILTER_KEYS.items():
        group.add_argument(flag_for(name), metavar=key.placeholder, help=key.help)
    for name in KEYS.keys() - FILTER_KEYS.keys() - set(_FORMATS):
        action = "store" if KEYS[name].placeholder else "store_true"
        group.add_argument(*parser.flags_for(name), action=action, help=SUPPRESS)


def run(arguments: Namespace) -> None:
    check_outputs([arguments.output, arguments.plot], [arguments.spec, arguments.taps])
    if arguments.output:
        check_taps_path(arguments.output)
    if arguments.plot:
        from litesrc.software import plots  # slow to import

        plots.check_plot_path(arguments.plot)
    given = _keys(arguments)
    keys = {name: value for name, value in given.items() if name in FILTER_KEYS}
    if arguments.taps is None and (arguments.pulse or "pulse" in given):
        keys.setdefault("method", arguments.pulse or given["pulse"])
    if arguments.taps is None and (
        arguments.column or arguments.taps_width or arguments.taps_radix
    ):
        raise InputError(
            "--column, --taps-radix and --taps-width are for the file that --taps names"
        )
    with activity("Designing"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MissedSpecWarning)
        warnings.simplefilter("always", TapsNote)
        taps, result = _taps(arguments, keys)
        width = result.coefficient_width if result else _plain_width(keys)
        report, lines = _describe(result) if result else _count(taps)
        if arguments.polyphase is not None:
            _add_phases(report, lines, _needed(result, "--polyphase"), arguments.polyphase)
        if result and arguments.part is not None:
            taps = _part(result, arguments.part)
        if arguments.noise or arguments.product or arguments.accumulator:
            scaled = taps / (result.gain if result else 1)
            _add_noise(report, lines, _arithmetic(scaled, width, given, arguments))
        if arguments.plot:
            plots.save(plots.plot_filter(_needed(result, "--plot")), arguments.plot)
    if arguments.output:
        # The whole of an IFIR is the product of its parts' words, and has more bits.
        whole = result is not None and result.stretch > 1 and arguments.part is None
        write_taps(arguments.output, taps, width=None if whole else width)
    for warning in (each for each in caught if each.category is TapsNote):
        note(str(warning.message))
    show(arguments.json, report, lines | {"Taps": arguments.output, "Plot": arguments.plot})
    for warning in (each for each in caught if each.category is MissedSpecWarning):
        raise CheckError(str(warning.message))


def _keys(arguments: Namespace) -> dict[str, Any]:
    flags = {name: getattr(arguments, name) for name in (*FILTER_KEYS, *_FORMATS)}
    flags = {name: value for name, value in flags.items() if value is not None}
    if arguments.spec is None:
        return flags
    text = read_text(arguments.spec)
    if is_plan(text):
        return parse_plan(text, arguments.spec).spec.to_dict() | flags
    return parse_keys(text, arguments.spec, flags, _PASSED_OVER | FILTER_KEYS)


def _taps(arguments: Namespace, keys: dict[str, Any]) -> tuple[np.ndarray, Filter | None]:
    if arguments.taps is None:
        result = design_filter(**keys)
        return result.taps, result
    taps = read_taps(
        arguments.taps,
        column=arguments.column,
        width=arguments.taps_width,
        radix=arguments.taps_radix,
    )
    if not keys.keys() - {"coefficient_width"} and arguments.part is None:
        return taps, None
    result = measure_filter(taps, **keys)
    return result.taps, result


def _plain_width(keys: dict[str, Any]) -> int | None:
    """With no bands to search against, taps are only rounded."""
    width: int | str | None = read_keys(keys, FILTER_KEYS).get("coefficient_width")
    if isinstance(width, str):
        raise _needs_bands("coefficient_width: fewest")
    return width


def _needs_bands(what: str) -> InputError:
    return InputError(f"{what} needs the filter's bands: give passband and stopband")


def _needed(result: Filter | None, flag: str) -> Filter:
    if result is None:
        raise _needs_bands(flag)
    return result


def _part(result: Filter, name: str) -> np.ndarray:
    if name not in result.parts:
        parts = f"its parts are {', '.join(result.parts)}" if result.parts else "it has no parts"
        raise InputError(f"--part: this filter has no {name!r}; {parts}")
    return result.parts[name]


def _count(taps: np.ndarray) -> tuple[dict[str, Any], dict[str, object]]:
    report = {"order": len(taps) - 1, "multipliers": int(np.count_nonzero(taps))}
    lines = {"Order": report["order"], "Response": "give passband and stopband to have it measured"}
    return report | {"achieved": None, "taps": taps.tolist()}, lines


def _describe(result: Filter) -> tuple[dict[str, Any], dict[str, object]]:
    def frequency(value: float) -> str:
        return f"{value:.6g}" if result.rate == 2 else format_frequency(float(f"{value:.6g}"))

    report: dict[str, Any] = {name: getattr(result, name) for name in _REPORTED} | {
        "achieved": asdict(result.achieved),
        "stopband_energy": result.stopband_energy(),
        "taps": result.taps.tolist(),
        "parts": {name: taps.tolist() for name, taps in result.parts.items()},
    }
    parts = ", ".join(f"{name} ({len(taps)} taps)" for name, taps in result.parts.items())
    stopped = [f"up to {frequency(result.stopband_low)}"] * (result.stopband_low > 0)
    stopped += [f"from {frequency(result.stopband)}"] * (2 * result.stopband < result.rate)
    lines: dict[str, object] = {
        "Order": f"{result.order}, by the {result.method} method"
        if result.method != "given"
        else result.order,
        "Parts": parts + f"; stretch {result.stretch}" * (result.stretch > 1) or None,
        "Multipliers": f"{result.multipliers}, or {result.folded_multipliers} folded",
        "Passband": f"{frequency(result.passband_low)} to {frequency(result.passband)}: "
        f"{result.achieved.ripple:.3g} dB of ripple "
        f"(deviation {result.deviations[0]:.3g})",
        "Stopband": f"{' and '.join(stopped)}: {result.achieved.attenuation:.1f} dB "
        f"(deviation {result.deviations[1]:.3g}, energy {report['stopband_energy']:.4g})",
        "ISI": None
        if result.isi is None
        else f"{result.isi:.1f} dB, behind an ideal matched filter",
        "Gain": None if result.gain == 1 else f"{result.gain:.7g}",
        "Delay": f"{result.delay:.3f} samples",
    }
    if bits := result.coefficient_width:
        sections = result.parts or {"taps": result.taps}
        report["formats"] = {name: best_format(taps, bits) for name, taps in sections.items()}
        formats = " and ".join(str(list(each)) for each in report["formats"].values())
        plain = f"needs {result.rounding_width} bits" if result.rounding_width else "never does"
        lines["Format"] = f"{formats}; plain rounding {plain}"
    return report, lines


def _add_phases(
    report: dict[str, Any], lines: dict[str, object], result: Filter, count: int
) -> None:
    try:
        phases = result.polyphase(count)
    except InputError as error:
        raise InputError(f"--polyphase {error}") from None
    band = np.linspace(0, min(1, 2 * count * result.passband / result.rate), 65)
    report["polyphase"] = []
    for number, phase in enumerate(phases):
        delays = np.nan_to_num(phase.group_delay(band), posinf=0, neginf=0)
        spread = float(np.abs(delays - delays[0]).max())
        report["polyphase"].append({"group_delay": float(delays[0]), "spread": spread})
        lines[f"Phase {number}"] = f"delays by {delays[0]:.4f}, within {spread:.2g} in the passband"


def _arithmetic(
    taps: np.ndarray, width: int | None, given: dict[str, Any], arguments: Namespace
) -> Arithmetic:
    return analyze_arithmetic(
        taps,
        coefficient=width or 16,
        data=given.get("data_width", 16),
        product=arguments.product,
        accumulator=arguments.accumulator,
        output=given.get("output_width"),
    )


def _add_noise(report: dict[str, Any], lines: dict[str, object], found: Arithmetic) -> None:
    report["arithmetic"] = asdict(found)
    for name, seen in found.ranges.items():
        lines[name.capitalize()] = (
            f"{list(seen.format)}: from {seen.lowest:.4g} to {seen.highest:.4g}, "
            f"{seen.overflows:,} overflow(s) in {seen.count:,}"
        )
    predicted, measured = (
        "none" if noise is None else f"{noise:.1f} dB"
        for noise in (found.predicted_noise, found.measured_noise)
    )
    lines["Guard bits"] = f"{found.guard_bits} for any input; {found.guard_bits_used} used"
    lines["Noise"] = f"{predicted} predicted, {measured} measured"
