"""Johansson's results, and the structure against the paper's own equations."""

import numpy as np
import pytest
from scipy import signal

from litesrc.software.dsp.spectra import decibels
from litesrc.software.parameters.farrow import Form, operation_counts
from litesrc.software.stages.farrow.subfilters import (
    Multipliers,
    impulse_response,
)
from support.plans import example

TABLE_I = {  # M: N, Cd, Cm3, Cm4, Cm, Ca
    2: (24, 13, 3, 2, 17, 25),
    3: (36, 14, 6, 4, 22, 30),
    4: (48, 15, 9, 6, 27, 35),
    5: (60, 16, 12, 8, 32, 40),
    6: (72, 17, 15, 10, 37, 45),
    7: (84, 18, 18, 12, 42, 50),
    8: (96, 19, 21, 14, 47, 55),
    9: (108, 20, 24, 16, 52, 60),
    10: (120, 21, 27, 18, 57, 65),
}


def test_table_one():
    counts = {factor: operation_counts(Form(order=3, taps=6), factor) for factor in TABLE_I}
    for factor, each in counts.items():
        found = (each.filter_order, each.delays, each.delay_multiplies, each.modulation_multiplies)
        assert (*found, each.multiplies, each.additions) == TABLE_I[factor]
    assert 12 + sum(each.delay_multiplies for each in counts.values()) == 147


def test_the_gateware_does_table_ones_products_and_no_more():
    for mode in example("farrow_up").modes:
        (stage,) = mode.stages
        order, _, delays, modulation, multiplies, _ = TABLE_I[stage.factor]
        subfilters, powers, cosines = (
            sum(each.terms) * each.lanes for each in stage.matrices
        )  # in a job; phase zero needs no product
        assert (subfilters, powers * (stage.up - 1), cosines * (stage.up - 1)) == (
            12,
            delays,
            modulation,
        )
        assert (len(stage.kernel) - 1, mode.cost.multiplies_per_input) == (order, multiplies)


@pytest.mark.parametrize("name", ["farrow", "farrow_up"])
def test_twelve_coefficients_give_the_papers_44_db_in_54_modes(name):
    stages = [mode.stages[0] for mode in example(name).modes]
    assert {(s.factor, s.zone) for s in stages} == {(m, r) for m in range(2, 11) for r in range(m)}
    ((order, taps, subfilters),) = {(s.order, s.taps, s.subfilters) for s in stages}
    assert (order, taps - 1, len(subfilters)) == (3, 5, 12)
    worst = 0
    for stage in stages:
        frequencies, gains = signal.freqz(stage.kernel / stage.up, worN=8192, fs=2 * stage.factor)
        worst = max(worst, np.abs(gains[np.abs(frequencies - stage.zone - 0.5) >= 0.7]).max())
        taps = stage.kernel[:: stage.factor]  # of an Mth-band filter
        assert np.flatnonzero(taps).tolist() == [len(taps) // 2]
    assert decibels(worst) <= -44


@pytest.mark.parametrize("general", [False, True])
@pytest.mark.parametrize(("factor", "zone"), [(2, 0), (3, 2), (4, 1), (7, 4)])
@pytest.mark.parametrize("taps", [4, 6])
def test_the_structure_is_equation_14(taps, factor, zone, general):
    form, rng = Form(order=3, taps=taps, general=general), np.random.default_rng(0)
    halves = rng.normal(size=(4, taps // 2))
    subfilters = np.array([[*half, *(-1) ** k * half[::-1]] for k, half in enumerate(halves)])
    zeroth = rng.normal(size=taps // 2 + 1) if general else np.arange(taps // 2 + 1) == taps // 2
    prototype = np.zeros(2 * factor * taps + 1)
    prototype[:: 2 * factor] = [*zeroth, *zeroth[-2::-1]]
    for m in range(1, 2 * factor):
        prototype[m :: 2 * factor] = (0.5 - m / (2 * factor)) ** np.arange(4) @ subfilters
    times = np.arange(len(prototype)) - factor * taps
    expected = prototype * np.cos((zone + 0.5) * np.pi / factor * times)

    signs = (-1) ** (np.arange(taps // 2 + 1) + taps // 2)
    built = (halves * signs[:-1] / 2 ** np.arange(4)[:, None]).ravel()
    built = np.append(built, zeroth * signs) if general else built
    found = impulse_response(form, Multipliers.exact(form, factor, zone), built)
    assert np.allclose(found, expected, atol=1e-13)
