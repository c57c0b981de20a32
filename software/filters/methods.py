"""The design methods by name."""

from dataclasses import replace
from functools import partial

import numpy as np

from litesrc.software.filters import linear_phase, nonlinear_phase
from litesrc.software.filters.template import Template
from litesrc.software.filters.triangle import Method

_MINIMUM_PHASE = Method(nonlinear_phase.minimum_phase_equiripple, (1,), 1, length=0.82, most=2047)

METHODS = {
    "equiripple": Method(linear_phase.equiripple),
    "least-squares": Method(linear_phase.least_squares, length=1.3),
    "kaiser": Method(linear_phase.kaiser, one_ripple=True, length=1.25),
    **{
        name: Method(design, one_ripple=True, length=1.5)
        for name, design in linear_phase.WINDOWED.items()
    },
    "lp": replace(_MINIMUM_PHASE, most=511),
    "halfband": Method(linear_phase.halfband, (2,), 4, one_ripple=True),
    "nyquist": Method(linear_phase.nyquist, (2,), length=1.05, most=1024),
    "nyquist-kaiser": Method(linear_phase.nyquist_kaiser, (2,), one_ripple=True, length=1.25),
    "rrc": Method(linear_phase.root_raised_cosine, length=3),
    "bank": Method(nonlinear_phase.power_symmetric, (1,), one_ripple=True, length=1.5, most=1023),
}
IFIR_METHODS = ("ifir", "ifir-plain")
NYQUIST_METHODS = ("halfband", "nyquist", "nyquist-kaiser", "rrc", "bank")  # cutoff: 1 / factor
SHAPING_METHODS = ("equiripple", "least-squares", "lp")
SYNONYMS = {
    "minimax": "equiripple",
    "parks-mcclellan": "equiripple",
    "remez": "equiripple",
    "lp-norm": "lp",
}


def method_for(name: str, phase: str, norm: float) -> Method:
    method = METHODS[name]
    if name == "lp":
        return replace(method, design=partial(nonlinear_phase.least_pth, norm=norm))
    if phase == "linear" or name == "bank":
        return method
    if name == "equiripple":
        return _MINIMUM_PHASE

    def design(order: int, template: Template) -> np.ndarray:
        return nonlinear_phase.same_magnitude(method.design(order, template), template)

    return replace(method, design=design)
