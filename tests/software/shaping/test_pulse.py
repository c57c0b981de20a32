"""`pulse: rrc`, with QPSK on output samples; and the toolbox's `rrc`."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from litesrc.software import InputError, Plan, Spec, design_plan
from litesrc.software.filters import design_filter
from litesrc.software.planner.fit import fit
from litesrc.targets.verilator.stream_bench import StreamBench
from support import promise, symbols
from support.gateware import from_clear
from support.plans import example, limits, planned


def pulsed(*rates, **keys):
    return planned(*rates, **{"pulse": "rrc", "iq": True, "attenuation": 65} | keys)


@pytest.mark.parametrize("rate", ["64M", "6.144M"])
def test_qpsk_goes_up_clean(rate):
    plan = pulsed("1M", rate)
    error, images = symbols.sent(plan, promise.on_model(plan))
    assert error < 0.005 and images < -60
    assert 20 * np.log10(error) == pytest.approx(plan.isi, abs=1.5)


@pytest.mark.parametrize("rate", ["32M", "2.4M"])
def test_the_matched_filter_gives_the_symbols_back_and_stops_the_neighbours(rate):
    plan = pulsed(rate, "1M")
    assert symbols.received(plan, promise.on_model(plan)) < 0.005
    assert (plan.delay * plan.spec.ratio.denominator).denominator == 1
    for hertz in np.geomspace(675.1e3, 0.499 * float(plan.spec.input_rate), 12):
        promise.assert_tone(plan, promise.on_model(plan), hertz, 1024)


@settings(max_examples=6, phases=[Phase.generate])
@given(st.floats(0.3, 1), st.sampled_from([2.5, 3, 10]), st.sampled_from([1, 2]), st.booleans())
def test_any_pulse_has_the_interference_that_its_ripple_allows(rolloff, factor, each, rises):
    rates = (10_000, round(10_000 * factor))[:: 1 if rises else -1]
    plan = pulsed(*rates, rolloff=rolloff, samples_per_symbol=each, attenuation=45)
    if rises:
        error, images = symbols.sent(plan, promise.on_model(plan))
        assert images < -41  # A measured spectrum scatters.
    else:
        error = symbols.received(plan, promise.on_model(plan))
    assert error < 0.005


def test_an_awkward_symbol_rate_takes_a_polynomial():
    plan = pulsed(1_234_567, "5M", rolloff=0.5, attenuation=50, stopband="0.9fs")
    assert plan.stages[0].kind == "polynomial"
    assert symbols.sent(plan, promise.on_model(plan))[0] < 0.003


def test_in_verilator_and_from_its_file(tmp_path):
    example("qpsk").save(tmp_path / "p.json")
    plan = Plan.load(tmp_path / "p.json")

    def convert(words):
        output = from_clear(bench)(words)
        assert np.array_equal(output, plan.model().process(words))
        return output

    with StreamBench(plan) as bench:
        error, images = symbols.sent(plan, convert)
    assert error < 0.005 and images < -60


def test_the_peak_is_the_worst_that_any_symbols_reach():
    plan = pulsed("1M", "8M", gain=-6, attenuation=45)
    impulse = plan.model().process(np.eye(100, 1, dtype=int).repeat(2, axis=1) << 14)[:, 0]
    branches = impulse.reshape(-1, 8)
    worst = np.sign(branches[::-1, np.abs(branches).sum(axis=0).argmax()]) * limits(plan)[1]
    reached = np.abs(plan.model().process(np.column_stack([worst, worst]))).max() / 2**15
    assert -0.15 < 20 * np.log10(reached) - plan.peak < 0.01


def test_a_retune_changes_the_rolloff():
    plan = pulsed("1M", "8M", attenuation=45, stages="fir")
    other = fit(plan.spec.changed({"rolloff": 0.5}), plan.hardware)
    assert symbols.sent(other, promise.on_model(other))[0] < 0.003


def test_plan_reports_the_interference(litesrc):
    flags = ("--input-rate", "1M", "--interpolation", 4, "--pulse", "rrc", "--attenuation", 40)
    assert "intersymbol interference -5" in litesrc("plan", *flags, "--plot", "p.png").out
    assert litesrc("plan", *flags, "--json").json["isi"] < -50


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"pulse": None, "rolloff": 0.2}, "rolloff is of a pulse"),
        ({"pulse": "gauss"}, "rrc"),
        ({"rolloff": 35}, "rolloff"),
        ({"passband": "300k"}, "follows from its rolloff"),
        ({"stopband": "600k"}, "reaches 675 kHz"),
        ({"output_rate": "1.2M"}, "cannot hold that"),
        ({"phase": "minimum"}, "cannot be had with phase minimum"),
        ({"structure": "halfband"}, "cannot be had with structure halfband"),
        ({"stages": "halfband, fir"}, "a halfband cannot shape a pulse"),
        ({"rolloff": 0.01}, "raise rolloff or stopband"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        design_plan(Spec(**{"input_rate": "1M", "output_rate": "4M", "pulse": "rrc"} | keys))


@given(st.integers(2, 9), st.integers(4, 90), st.sampled_from([0.2, 0.25, 0.35, 0.5, 0.9]))
@settings(max_examples=15)
def test_the_toolbox_cuts_the_textbook_pulse_to_an_order(each, order, rolloff):
    taps = design_filter(method="rrc", samples_per_symbol=each, order=order, rolloff=rolloff).taps
    ideal = symbols.ideal_pulse((np.arange(order + 1) - order / 2) / each, rolloff)
    assert np.allclose(taps, ideal / ideal.sum(), rtol=0, atol=1e-5)


def test_with_limits_the_toolbox_makes_half_of_a_nyquist_filter(litesrc):
    report = litesrc("filter", "--method", "rrc", "--factor", 4, "--attenuation", 50, "--json").json
    both = np.convolve(report["taps"], report["taps"])
    others = both[report["order"] % 4 :: 4] / both[report["order"]]
    assert np.sqrt(others @ others - 1) < 0.005
    assert report["achieved"]["attenuation"] >= 50 and report["isi"] < -50
    litesrc("filter", "--method", "rrc").assert_refused("needs samples_per_symbol")
