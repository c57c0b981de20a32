import functools
from pathlib import Path

import numpy as np

from litesrc.software import Spec, design_plan, load_spec

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


@functools.cache
def example(name, **keys):
    return design_plan(load_spec(EXAMPLES / f"{name}.yml", **keys))


@functools.cache
def planned(input_rate, output_rate, **keys):
    return design_plan(Spec(input_rate=input_rate, output_rate=output_rate, **keys))


def resampler(input_rate, output_rate, **keys):
    return planned(input_rate, output_rate, structure="resampler", **keys)


def polynomial(input_rate, output_rate, **keys):
    return planned(input_rate, output_rate, structure="polynomial", **keys)


def fir(input_rate, output_rate, **keys):
    return planned(input_rate, output_rate, stages="fir", **keys)


def halfband(input_rate, output_rate, **keys):
    return planned(input_rate, output_rate, stages="halfband", **keys)


def nyquist(input_rate, output_rate, **keys):
    return planned(input_rate, output_rate, stages="nyquist", **keys)


def farrow(input_rate, output_rate, **keys):
    return planned(input_rate, output_rate, structure="farrow", **keys)


def sampling(input_rate, output_rate, **keys):
    return planned(input_rate, output_rate, structure="frequency-sampling", **keys)


def cic(input_rate, output_rate, options="", **keys):
    keys = {"passband": "5k", "attenuation": 50} | keys
    return planned(input_rate, output_rate, stages=f"cic {options}", **keys)


def wide(input_rate, output_rate, stages=None, **keys):
    """At rates above its clock."""
    keys = {"clk_freq": "100M", "attenuation": 45, "data_width": 12} | keys
    return planned(input_rate, output_rate, stages=stages, **keys)


def limits(plan):
    width = plan.spec.data_width
    return (0, 1) if width == 1 else (-(1 << (width - 1)), (1 << (width - 1)) - 1)


def noise(plan, count, seed=0, level=1.0):
    lowest, highest = (int(level * limit) for limit in limits(plan))
    return np.random.default_rng(seed).integers(
        lowest, highest + 1, (count, plan.spec.input_side.lanes)
    )
