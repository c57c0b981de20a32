"""Rewriting the coefficients and the map over the CSR bus."""

from dataclasses import replace

import numpy as np
import pytest

from litesrc.soc.standalone import standalone
from litesrc.software import Plan
from litesrc.software.dsp.rounding import round_half_even, saturate
from litesrc.targets.verilator.stream_bench import StreamBench
from support.gateware import (
    CLEAR,
    COMMIT,
    DISCARD,
    PENDING,
    REJECTED,
    control,
    from_clear,
    load_table,
    load_tables,
    model_of,
    random_tables,
    settle,
    stream,
)
from support.plans import example, noise, resampler

SHAPES = {
    "parallel": lambda: example("fm"),
    "folded": lambda: resampler("90M", "14M", attenuation=45, iq=True),
    "one multiplier": lambda: example("audio", structure="resampler"),
}


@pytest.fixture(scope="module", params=SHAPES)
def plan(request):
    """With its table stored whole, so that it takes any coefficients."""
    planned = SHAPES[request.param]()
    (stage,) = planned.stages
    whole = replace(stage, mirrored=False, max_rows=stage.max_phases * stage.taps_per_mac)
    return Plan(planned.spec, (whole,))


def assert_runs(bench, stage, table, advances, samples):
    load_tables(bench, stage, table, advances)
    control(bench, COMMIT | CLEAR)
    assert not bench.read("status") & REJECTED
    expected = model_of(stage, table, advances).process(samples)
    assert np.array_equal(stream(bench, samples), expected)


def test_any_tables_run_as_the_model_does(plan):
    stage, rng = plan.stages[0], np.random.default_rng(1)
    samples = noise(plan, 1500)
    with StreamBench(plan) as bench:
        bench.set_traffic(valid=0.8, ready=0.6)
        for phases in (1, 2, stage.up, None, None, None):
            table, advances = random_tables(stage, rng, phases)
            assert_runs(bench, stage, table, advances, samples)


def test_the_largest_sums_saturate_and_do_not_wrap(plan):
    stage = plan.stages[0]
    table = np.full((1, stage.macs * stage.taps_per_mac), -(1 << (stage.coefficient_width - 1)))
    with StreamBench(plan) as bench:
        load_tables(bench, stage, table, [1])
        control(bench, COMMIT | CLEAR)
        for value, limit in ((-32768, 32767), (32767, -32768)):
            output = from_clear(bench)(np.full((table.size + 5, stage.lanes), value))
            assert (output[-5:] == limit).all()


def test_another_plans_tables_change_the_ratio():
    built = example("fm")
    stage = built.stages[0]
    other = resampler("80M", "100M", passband="15M", input_band="15M", attenuation=70).stages[0]
    table = np.zeros((other.up, stage.taps), dtype=int)
    table[:, : other.taps] = other.table << (stage.fraction_bits - other.fraction_bits)
    samples = noise(built, 4000, level=0.5)
    with StreamBench(built) as bench:
        load_tables(bench, stage, table, other.advances)
        control(bench, COMMIT | CLEAR)
        output = stream(bench, samples)
    assert len(output) == 5000
    assert np.array_equal(output, other.model().process(samples))


def periods(stage, samples, start, table, advances):
    """The outputs of one period that starts at input `start`, straight from the definition."""
    padded = np.vstack([np.zeros((table.shape[1], stage.lanes), dtype=int), samples])
    newest = start + table.shape[1] + np.cumsum(advances) - advances
    sums = [row @ padded[at : at - len(row) : -1] for row, at in zip(table, newest, strict=True)]
    return saturate(round_half_even(np.array(sums), stage.shift), stage.output_width)[0]


def test_commits_in_mid_stream_switch_whole_periods_and_keep_the_history(plan):
    stage, rng = plan.stages[0], np.random.default_rng(2)
    settings = [(stage.table, stage.advances), *(random_tables(stage, rng) for _ in range(20))]
    samples = noise(plan, 30_000, level=0.1)
    with StreamBench(plan) as bench:
        bench.set_traffic(valid=0.7, ready=0.7)
        bench.queue(samples)
        for table, advances in settings[1:]:
            load_tables(bench, stage, table, advances)
            bench.run(int(rng.integers(50)))
            control(bench, COMMIT)
        bench.run(4 * bench.patience)
        assert bench.counts.waiting
        output = bench.take()

    current = start = done = 0
    while done + len(settings[current][0]) + 12 <= len(output):
        expected = periods(stage, samples, start, *settings[current])
        if np.array_equal(output[done : done + len(expected)], expected):
            done, start = done + len(expected), start + settings[current][1].sum()
        else:
            current += 1
            assert current < len(settings), f"output {done} belongs to no settings"
    assert current == len(settings) - 1


def test_loading_and_committing_never_stall_the_stream():
    plan = example("fm")
    stage, samples = plan.stages[0], noise(plan, 30_000)
    with StreamBench(plan) as bench:
        bench.wait_until_ready()
        bench.queue(samples)
        for _ in range(3):
            load_tables(bench, stage, stage.table, stage.advances)
            control(bench, COMMIT)
        assert bench.counts.waiting
        assert np.array_equal(stream(bench, samples[:0]), plan.model().process(samples))
        assert bench.counts.refused == 0


@pytest.mark.parametrize(
    "fault", ["no map", "no input", "short", "long", "overfull", "while pending"]
)
def test_a_bad_shadow_is_rejected_and_a_good_one_recovers(plan, fault):
    stage, rng = plan.stages[0], np.random.default_rng(3)
    running = stage.table, stage.advances
    table, advances = random_tables(stage, rng, 2)
    samples = noise(plan, 600)
    with StreamBench(plan) as bench:
        if fault == "while pending":
            running = random_tables(stage, rng, 1)
            load_tables(bench, stage, *running)
            bench.write("control", COMMIT)
            assert bench.read("status") & PENDING
        if fault == "overfull":
            load_tables(bench, stage, *random_tables(stage, rng, stage.up + 1))
        elif fault == "no input":
            load_tables(bench, stage, table, 0 * advances)
        elif fault == "short":
            load_tables(bench, stage, table[:1], advances)
        else:
            load_tables(bench, stage, table, [] if fault == "no map" else advances)
        if fault == "long":
            load_table(bench, 2, [1])
        control(bench, COMMIT | CLEAR)
        assert bench.read("status") & REJECTED
        assert np.array_equal(stream(bench, samples), model_of(stage, *running).process(samples))

        assert_runs(bench, stage, table, advances, samples)


def test_settings_outlast_a_discard_an_empty_commit_and_a_reset(plan):
    stage, rng = plan.stages[0], np.random.default_rng(4)
    kept, samples = random_tables(stage, rng), noise(plan, 600)
    with StreamBench(plan) as bench:
        load_tables(bench, stage, *kept)
        control(bench, COMMIT | CLEAR)
        load_tables(bench, stage, *random_tables(stage, rng))
        control(bench, DISCARD)
        control(bench, COMMIT)
        assert not bench.read("status") & REJECTED
        bench.reset()
        settle(bench)
        assert np.array_equal(stream(bench, samples), model_of(stage, *kept).process(samples))


def test_a_fixed_plan_has_nothing_to_rewrite():
    design = standalone(resampler("7M", "5M", attenuation=60, fixed=True, output_width=12))
    assert list(design.registers)[-3:] == ["signature", "about_address", "about"]


def test_a_mirrored_table_needs_every_row_that_its_map_names():
    plan = resampler("441k", "480k", attenuation=60)
    rows, entries = plan.stages[0].tables()
    with StreamBench(plan) as bench:
        for words, status in ((rows[: -plan.stages[0].macs], REJECTED), (rows, 0)):
            load_table(bench, 2, words)
            load_table(bench, 3, entries)
            control(bench, COMMIT | CLEAR)
            assert bench.read("status") & REJECTED == status
