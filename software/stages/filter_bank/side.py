"""The plan of a spec with `method: bank`: one side of a two-channel filter bank, and its file."""

import json
from dataclasses import asdict, dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.files import PathLike, write_text
from litesrc.software.base.limits import MAX_TAPS, MAX_WIDTH
from litesrc.software.base.units import json_number
from litesrc.software.base.values import whole_number
from litesrc.software.filters.design import design_filter
from litesrc.software.filters.template import Template, in_decibels
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.spec.promise import Achieved
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.filter_bank.designer import side_of
from litesrc.software.stages.filter_bank.model import BankModel
from litesrc.software.stages.filter_bank.stage import FilterBankStage
from litesrc.software.stages.filter_bank.word_lengths import MOST_ERROR, SIDES, BankPlan, plan_bank

FORMAT_VERSION = 1
_ROUNDING_LOSS = 1.2  # dB of attenuation that the words may give up
_WIDTHS = ("coefficient_width", "fraction_bits", "band_width")


@dataclass(frozen=True, eq=False)
class BankSide:
    """It splits a signal if the spec halves the rate, and joins the bands if it doubles it.

    Two specs that differ only in that have the same `prototype`. Making one raises InputError
    unless that keeps the spec's figures, and returns any signal to within `MOST_ERROR` steps.
    """

    spec: Spec
    prototype: BankPlan

    def __post_init__(self) -> None:
        if not self.achieved.keeps(self.spec):
            raise InputError(
                f"the bank gives {self.achieved.attenuation:.1f} dB with "
                f"{self.achieved.ripple:.3g} dB of ripple, which misses its spec"
            )
        if not self.prototype.error_bound < MOST_ERROR + 0.5:
            raise InputError(f"the bank does not return a signal to within {MOST_ERROR} steps")

    @staticmethod
    def design(spec: Spec) -> "BankSide":
        rate = max(spec.input_rate, spec.output_rate)
        bank = design_filter(
            method="bank",
            passband=2 * spec.passband / rate,
            attenuation=spec.attenuation + _ROUNDING_LOSS,
            ripple=spec.ripple,
        )
        return BankSide(spec, plan_bank(bank, spec.data_width, FAMILIES[spec.family]))

    @property
    def side(self) -> str:
        return SIDES[self.spec.interpolates]

    @property
    def rate(self) -> Fraction:
        """Of the whole signal."""
        return max(self.spec.input_rate, self.spec.output_rate)

    @property
    def channels(self) -> tuple[int, int]:
        """Of its input and its output. The bands have two for each of the signal's."""
        whole = self.spec.channels
        return (2 * whole, whole) if self.spec.interpolates else (whole, 2 * whole)

    @cached_property
    def stage(self) -> FilterBankStage:
        spec = self.spec
        return side_of(self.prototype, self.side, spec.lanes, int(spec.clk_freq / self.rate))

    @cached_property
    def achieved(self) -> Achieved:
        """Of the lowpass. The highpass is its mirror image."""
        edge = float(2 * self.spec.passband / self.rate)
        taps = self.prototype.words / 2.0**self.prototype.fraction_bits
        return in_decibels(*Template.lowpass(edge, 1 - edge, 1, 1).deviations(taps))

    @property
    def order(self) -> int:
        """Also the delay of both sides together, in samples of the whole signal."""
        return len(self.prototype.words) - 1

    @property
    def cost(self) -> Cost:
        stage = self.stage
        return stage.resources(FAMILIES[self.spec.family]).doing(
            stage.operations(self.spec.ratio, len(stage.coefficients))
        )

    @property
    def least_clk_freq(self) -> Fraction:
        return self.rate * max(2, self.stage.delay_line_depth)

    def model(self) -> BankModel:
        return self.prototype.model(self.side, self.spec.lanes)

    def vectors(self) -> tuple[np.ndarray, np.ndarray]:
        """A test's inputs and outputs: noise at full scale, or for a synthesis its bands."""
        top, shape = 1 << self.spec.data_width - 1, (1024 + 2 * self.order, self.spec.lanes)
        noise = np.random.default_rng(0).integers(-top, top, shape)
        samples = self.prototype.analyze(noise) if self.spec.interpolates else noise
        return samples, self.model().process(samples)

    def to_dict(self) -> dict[str, Any]:
        """Only `spec` and `prototype` are read back."""
        prototype, (taken, given) = self.prototype, self.prototype.widths(self.side)
        return {
            "format_version": FORMAT_VERSION,
            "spec": self.spec.to_dict(),
            "side": self.side,
            "input_rate": json_number(self.spec.input_rate),
            "output_rate": json_number(self.spec.output_rate),
            "input_width": taken,
            "output_width": given,
            "headroom": prototype.headroom,
            "order": self.order,
            "achieved": asdict(self.achieved),
            "cost": asdict(self.cost),
            "prototype": {name: getattr(prototype, name) for name in _WIDTHS}
            | {"words": prototype.words.tolist()},
        }

    def save(self, path: PathLike) -> None:
        write_text(path, json.dumps(self.to_dict(), indent=1) + "\n")

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "BankSide":
        if stored.get("format_version") != FORMAT_VERSION:
            raise InputError(f"this LiteSRC reads format_version {FORMAT_VERSION}")
        spec, prototype = Spec(**stored["spec"]), stored.get("prototype")
        words = prototype.get("words") if isinstance(prototype, dict) else None
        if not isinstance(prototype, dict) or not isinstance(words, list):
            raise InputError("prototype or its words are missing")
        width, fraction_bits, band_width = (
            whole_number(2, MAX_WIDTH * (1 + (name == "fraction_bits")))(prototype.get(name))
            for name in _WIDTHS
        )
        if any(type(word) is not int or abs(word) >> width - 1 for word in words):
            raise InputError(f"its words must be whole numbers of {width} bits")
        if len(words) % 2 or not any(words) or len(words) > MAX_TAPS:
            raise InputError(f"a prototype has an even number of words, up to {MAX_TAPS:,}")
        built = BankPlan(np.array(words), width, fraction_bits, spec.data_width, band_width)
        return BankSide(spec, built)
