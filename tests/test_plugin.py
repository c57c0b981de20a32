"""A kind of stage from outside the package: a zero-order hold, which repeats each sample."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest

from litesrc.cores.stage.core import Core
from litesrc.cores.stage.flow import Commutator
from litesrc.software import Driver, InputError, Plan, Spec, design_plan
from litesrc.software.parameters import kinds
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.registers import Preset, ratio_register
from litesrc.software.parameters.common.stage import IntegerParameters
from litesrc.software.parameters.common.traits import MAX_RATIO_OPTION, Bypass, Traits
from litesrc.software.stages.designer import Designer
from litesrc.software.stages.stage import Stage
from litesrc.software.stages.tapped.model import PolyphaseModel
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.stream_bench import StreamBench
from support import promise
from support.gateware import from_clear
from support.plans import noise


@dataclass(frozen=True, kw_only=True)
class HoldParameters(IntegerParameters):
    kind = "hold"
    traits = Traits(options=MAX_RATIO_OPTION, bypass=Bypass.ALWAYS, closed_form=True)
    highest_ratio = 256
    lowest_ratio = 1

    def _settings(self):
        return {"ratio": ratio_register(1, self.max_ratio)}

    def resources(self, family):
        return Cost.of(family, luts=self.lanes * self.output_width + 30)


@dataclass(frozen=True, kw_only=True)
class HoldStage(Stage, HoldParameters):
    @property
    def kernel(self):
        return np.ones(self.up)

    @property
    def clocks_per_input(self):
        return Fraction(self.up)

    @property
    def preset(self):
        return Preset({"ratio": self.up})

    def model(self):
        ones, advances = np.ones((self.up, 1), int), np.arange(1, self.up + 1) // self.up
        widths = {"input_width": self.input_width, "output_width": self.output_width}
        shift = self.input_width - self.output_width
        return PolyphaseModel(ones, advances, lanes=self.lanes, shift=shift, **widths)

    def describe(self):
        return "repeats each sample"


class HoldDesigner(Designer):
    stage = HoldStage

    def estimate(self, places):
        return places[0].cost_of(self.design(places)) if places[0].spec.interpolates else None

    def design(self, tasks):
        most = tasks[0].stage_spec.option("max_ratio") or max(task.factor for task in tasks)
        return HoldParameters(**tasks[0].common, interpolates=True, max_ratio=most)

    def load(self, parameters, task):
        return HoldStage.loaded(parameters, task.ratio)


class HoldCore(Core):
    def __init__(self, parameters, preset, context):
        super().__init__(parameters, preset, context)
        last = self.setting("ratio", less=1)
        repeater = Commutator(self.input(), self.restart, context.settings, last, repeats=True)
        shift = parameters.input_width - parameters.output_width
        self.finish(self.through("repeater", repeater), shift)


SPEC = {"input_rate": "1M", "interpolation": 32, "passband": "100k", "attenuation": 30}
STAGES = "fir 8, hold max_ratio=16"


@pytest.fixture
def registered():
    kinds.register(HoldParameters, HoldDesigner, HoldCore)
    yield
    del kinds.KINDS["hold"], kinds.FILTERS["hold"]


def test_it_is_unknown_until_it_is_registered():
    with pytest.raises(InputError, match="'hold' is not one of"):
        Spec(**SPEC, stages=STAGES)


def test_one_registration_plans_stores_simulates_and_retunes_it(registered, tmp_path):
    design_plan(Spec(**SPEC, stages=STAGES)).save(tmp_path / "plan.json")
    plan = Plan.load(tmp_path / "plan.json")
    assert [(stage.kind, stage.up) for stage in plan.stages] == [("fir", 8), ("hold", 4)]
    with StreamBench(plan) as bench:
        samples = noise(plan, 200)
        assert np.array_equal(from_clear(bench)(samples), plan.model().process(samples))
        mode = Driver(BenchBus(bench)).retune(input_rate="500k", passband="50k", interpolation=64)
        assert bench.read("stage1_ratio") == mode.stages[1].up > 4
        promise.assert_kept(mode, from_clear(bench), tones=2, outputs=1024)
        assert np.array_equal(from_clear(bench)(samples), mode.model().process(samples))
