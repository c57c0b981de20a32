"""What a release offered and what its users stored, against today's code."""

import functools
import importlib
import json
from pathlib import Path

import numpy as np
import pytest

from litesrc.software import Driver, Plan
from litesrc.software.parameters.kinds import KINDS
from litesrc.software.plan.hardware import Hardware
from litesrc.software.planner.fit import fit
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.stream_bench import StreamBench
from release.record import arguments, digest, flags, mode_facts, stimulus
from support.designs import generated
from support.gateware import stream

pytestmark = pytest.mark.quick

FOLDER = Path(__file__).with_name("d3d1702")
FACTS = json.loads((FOLDER / "facts.json").read_text())
PLANS = FACTS["plans"]


@functools.cache
def stored(name):
    return Plan.load(FOLDER / f"{name}.json")


def keys_within(old, new):
    """Whether every key of the JSON value `old`, at any depth, is in `new`."""
    if isinstance(old, dict):
        return all(key in new and keys_within(value, new[key]) for key, value in old.items())
    return not isinstance(old, list) or all(map(keys_within, old, new))


def test_every_released_kind_of_stage_is_recorded():
    kinds = {stage.kind for name in PLANS for stage in stored(name).stages}
    assert len(kinds) == 10 and kinds <= set(KINDS)


@pytest.mark.parametrize("name", PLANS)
def test_a_stored_plan_opens_whole_with_its_signature_and_samples(name):
    plan, facts = stored(name), PLANS[name]
    old, new = json.loads((FOLDER / f"{name}.json").read_text()), plan.to_dict()
    assert (new["spec"], new["stages"]) == (old["spec"], old["stages"])
    assert keys_within(old, new)
    assert plan.hardware.signature == facts["signature"]
    assert [mode_facts(mode) for mode in plan.modes] == facts["modes"]


@pytest.mark.parametrize("name", PLANS)
def test_its_gateware_has_the_same_registers(name):
    design = generated(stored(name))
    assert design.registers == PLANS[name]["register_map"]
    assert PLANS[name]["constants"].items() <= design.constants.items()


# A converter that tracks has no fixed output: it follows two clocks.
@pytest.mark.parametrize("name", [name for name in PLANS if name != "tracking"])
def test_its_gateware_gives_the_same_samples_in_every_mode(name):
    plan = stored(name)
    with StreamBench(plan) as bench:
        for mode, facts in zip(plan.modes, PLANS[name]["modes"], strict=True):
            if mode is not plan:
                Driver(BenchBus(bench)).retune(mode, clear=True)
            bench.set_traffic(valid=0.8, ready=0.8)
            assert digest(stream(bench, stimulus(mode))) == facts["output"]


@pytest.mark.parametrize("name", [name for name in PLANS if not stored(name).spec.fixed])
def test_the_driver_designs_modes_for_a_released_bitstream(name):
    """From the description that the bitstream holds, with no plan."""
    hardware, spec = Hardware.from_dict(PLANS[name]["description"]), stored(name).modes[-1].spec
    assert hardware.signature == PLANS[name]["signature"]
    mode = fit(spec.replace(attenuation=40, modes=None), hardware)
    assert mode.hardware.stages == hardware.stages
    assert set(mode_facts(mode)["registers"]) <= set(PLANS[name]["register_map"])
    assert np.any(mode.model().process(stimulus(mode)))


@pytest.mark.parametrize("module", FACTS["imports"])
def test_documented_imports_take_the_same_arguments(module):
    importlib.import_module(module)
    for name, old in FACTS["imports"][module].items():
        new = arguments(module, name)
        assert new["positional"][: len(old["positional"])] == old["positional"], name
        assert set(old["keyword"]) <= {*new["positional"], *new["keyword"]}, name


@pytest.mark.parametrize("command", FACTS["flags"])
def test_commands_take_the_same_flags(command):
    assert set(FACTS["flags"][command]) <= set(flags(command))
