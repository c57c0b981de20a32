"""The keys of a spec, and how each one's value is read. Files, flags and Python share them."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import (
    MAX_CHANNELIZER,
    MAX_CHANNELS,
    MAX_MODES,
    MAX_MULTIPLIERS,
    MAX_SAMPLES_PER_CLOCK,
    MAX_TRACKING,
    MAX_WIDTH,
)
from litesrc.software.base.units import shorten
from litesrc.software.base.values import (
    Reader,
    boolean,
    choice,
    decibels,
    frequency,
    items,
    ppm,
    real_number,
    signed_frequency,
    suggest,
    whole_number,
)
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.parameters.kinds import FILTERS
from litesrc.software.spec.bank import BANK
from litesrc.software.spec.budgets import read_attenuation_or_most, read_delay, read_device
from litesrc.software.spec.edges import read_band, read_edge, read_mask
from litesrc.software.spec.rates import FACTORS, read_factor, read_range
from litesrc.software.spec.stage_spec import read_stages
from litesrc.software.spec.tunable import TUNABLE_KEYS, read_tunable

METHODS = (
    "minimax",
    "rectangular",
    "hann",
    "hamming",
    "blackman",
    "blackman-harris",
    "kaiser",
    "parks-mcclellan",
    "least-squares",
)


def _centers(value: object) -> Fraction | tuple[Fraction, ...]:
    # A bare comma between digits may be a decimal one, or mark the thousands.
    text = isinstance(value, str) and not value.lstrip().startswith("[")
    if text or not (isinstance(value, str | list | tuple) or getattr(value, "ndim", 0) > 0):
        entries = re.split(r"(?<=[a-zA-Z]),|, |:", str(value)) if text else [value]
    else:
        entries = items(value, "[7.1M, 14.2M]")
    if len(entries) > MAX_CHANNELS:
        raise InputError(f"has {len(entries)} frequencies, and the limit is {MAX_CHANNELS}")
    first, *others = map(signed_frequency, entries)
    return (first, *others) if others else first


def _channel_count(value: object) -> int:
    count = int(whole_number(4, MAX_CHANNELIZER)(value))
    if count.bit_count() > 1:
        raise InputError(f"must be a power of two, such as {1 << count.bit_length()}; not {count}")
    return count


def _modes(value: object) -> tuple[dict[str, Any], ...]:
    entries = items(value, "[{output_rate: 2M}, {output_rate: 1M, passband: 300k}]")
    if len(entries) >= MAX_MODES:
        raise InputError(f"makes {len(entries) + 1} modes, and the limit is {MAX_MODES}")
    modes = []
    for number, entry in enumerate(entries, start=1):
        try:
            modes.append(read_changes(_as_mapping(entry)))
        except InputError as error:
            raise InputError(f"mode {number}: {error}") from None
    return tuple(modes)


def _as_mapping(entry: object) -> Mapping[Any, Any]:
    if isinstance(entry, str) and all("=" in word for word in entry.split()):
        return dict(word.split("=", 1) for word in entry.split())
    if not isinstance(entry, Mapping):
        raise InputError(f"write it like {{output_rate: 2M}}, not {shorten(entry)}")
    return entry


def read_changes(keys: Mapping[Any, Any]) -> dict[str, Any]:
    """Keys that can differ between the modes of one gateware. None asks for the default."""
    for name in keys:
        check_name(str(name))
        if name not in TUNABLE_KEYS:
            raise InputError(
                f"{name} is built into the gateware; only {', '.join(TUNABLE_KEYS)} can change"
            )
    read = read_changed(keys)
    for name in FACTORS:
        if isinstance(read.get(name), tuple):
            raise InputError(f"a range of {name} is built into the gateware; a mode has one factor")
    return read


@dataclass(frozen=True)
class Key:
    read: Reader
    placeholder: str
    help: str


KEYS = {
    "input_rate": Key(frequency, "HZ", "sample rate of the input, such as 87M or 44.1k"),
    "output_rate": Key(frequency, "HZ", "sample rate of the output"),
    "decimation": Key(read_factor, "N", "a whole factor down; LOW:HIGH is every one, at run time"),
    "interpolation": Key(read_factor, "N", "a whole factor up; LOW:HIGH is every one, at run time"),
    "input_range": Key(read_range, "LOW:HIGH", "input_rate may be anything in it at run time"),
    "output_range": Key(read_range, "LOW:HIGH", "output_rate may be anything in it at run time"),
    "passband": Key(read_band, "HZ", "its upper edge, or LOW:HIGH; fs is the lower rate (0.4fs)"),
    "stopband": Key(
        read_band, "HZ", "its edge, or LOW:HIGH (where aliases would reach the passband)"
    ),
    "input_band": Key(read_edge, "HZ", "the input holds nothing above this (half the input rate)"),
    "ripple": Key(decibels(1e-5, 6), "DB", "passband ripple, peak to peak (0.1)"),
    "attenuation": Key(
        read_attenuation_or_most, "DB", "of aliases, images and spurs; or max, within budgets (80)"
    ),
    "mask": Key(read_mask, "STEPS", "a stepped stopband, such as 100k:18,300k:50"),
    "gain": Key(decibels(-60, 60), "DB", "passband gain; below zero it is headroom (0)"),
    "exact_dc": Key(boolean, "", "a constant comes out unchanged, to the last bit"),
    "pulse": Key(
        choice(("rrc",)), "NAME", "rrc: a root-raised-cosine pulse, or its matched filter"
    ),
    "rolloff": Key(
        real_number(0.01, 1, example="0.35"), "SHARE", "the pulse's excess bandwidth (0.35)"
    ),
    "samples_per_symbol": Key(whole_number(1, 64), "N", "of the pulse, at the lower rate (1)"),
    "data_width": Key(
        whole_number(1, MAX_WIDTH), "BITS", "bits of an input sample; 1 for PDM (16)"
    ),
    "output_width": Key(
        whole_number(1, MAX_WIDTH), "BITS", "bits of an output; 1 for PDM (data_width; 16 from PDM)"
    ),
    "dither": Key(choice(("tpdf", "shaped")), "NAME", "of the output's rounding: tpdf, or shaped"),
    "iq": Key(boolean, "", "samples are complex"),
    "channels": Key(whole_number(1, MAX_CHANNELS), "N", "number of channels (1)"),
    "channelizer": Key(_channel_count, "N", "split the input into N channels, a power of two"),
    "real_input": Key(boolean, "", "with iq and center, going down: the input has no Q"),
    "real_output": Key(boolean, "", "with iq and center, going up: the output has no Q"),
    "center": Key(
        _centers, "HZ", "with iq: the frequency mixed to or from zero; or one a channel: 7M,14M"
    ),
    "upright": Key(boolean, "", "undo the inversion of a passband in an odd Nyquist zone"),
    "clk_freq": Key(frequency, "HZ", "clock for the arithmetic (48M, or the higher rate if more)"),
    "samples_per_clock": Key(
        whole_number(1, MAX_SAMPLES_PER_CLOCK), "N", "at the higher rate (what clk_freq needs)"
    ),
    "family": Key(
        choice(FAMILIES), "NAME", f"sizes multipliers and RAMs: {', '.join(FAMILIES)} (ecp5)"
    ),
    "device": Key(read_device, "NAME", "an FPGA or a board that it must fit; it implies family"),
    "max_multipliers": Key(whole_number(0, MAX_MULTIPLIERS), "N", "the most multipliers, or zero"),
    "max_block_rams": Key(whole_number(0, 10**6), "N", "the most block RAMs, or zero"),
    "max_luts": Key(whole_number(0, 10**8), "N", "the most LUTs"),
    "max_delay": Key(read_delay, "DELAY", "the most delay: output samples, or a time such as 1ms"),
    "structure": Key(choice(FILTERS), "NAME", f"force one: {', '.join(FILTERS)}"),
    "stages": Key(read_stages, "CHAIN", "name the chain, such as 'cic 64, fir 2 taps=21, fir 2'"),
    "method": Key(
        choice((*METHODS, BANK)),
        "NAME",
        f"the resampler's design: {', '.join(METHODS)}; or a filter {BANK} (minimax)",
    ),
    "phase": Key(
        choice(("linear", "minimum")), "NAME", "linear, or minimum for low delay (linear)"
    ),
    "modes": Key(_modes, "LIST", "other modes, such as 'output_rate=2M, output_rate=1M ripple=1'"),
    "fixed": Key(boolean, "", "constant coefficients and ratios, for the smallest gateware"),
    "tunable": Key(read_tunable, "KEYS", "what CSRs can change, such as center (all that can)"),
    "tracking": Key(
        ppm(0.01, MAX_TRACKING), "PPM", "the two clocks are independent, within this many ppm"
    ),
}


def read_key(name: str, value: object, keys: Mapping[str, Key] = KEYS) -> Any:
    try:
        return keys[name].read(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def check_name(name: str, keys: Mapping[str, Key] = KEYS) -> None:
    if name not in keys:
        raise InputError(f"unknown key {shorten(name)}; {suggest(name, keys)}")


def read_keys(given: Mapping[str, Any], keys: Mapping[str, Key] = KEYS) -> dict[str, Any]:
    """Those that are None are left out."""
    for name in given:
        check_name(name, keys)
    return {name: read_key(name, value, keys) for name, value in given.items() if value is not None}


def read_changed(keys: Mapping[str, Any]) -> dict[str, Any]:
    """None stays, and asks for the default."""
    return dict.fromkeys(keys) | read_keys(keys)


def check_rivals(given: Container[str], *pairs: tuple[str, str]) -> None:
    for first, second in pairs:
        if first in given and second in given:
            raise InputError(f"{first} takes the place of {second}: give only one of them")
