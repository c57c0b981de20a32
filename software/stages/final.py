"""Stages that end a chain, whichever way it runs: their position is FINAL.

What comes before one is planned, fitted and proved as a converter of its own, for the spec that
its designer leaves to it.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from litesrc.software.parameters.common.stage import Parameters
from litesrc.software.parameters.common.traits import Position
from litesrc.software.parameters.kinds import KINDS, Kind
from litesrc.software.spec.promise import Achieved
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.designer import Designer
from litesrc.software.stages.place import Place
from litesrc.software.stages.stage import Stage


@dataclass(frozen=True, kw_only=True)
class FinalStage(Stage):
    @property
    def kernel(self) -> np.ndarray:
        return np.ones(1)

    @property
    def clocks_per_input(self) -> Fraction:
        return Fraction(1)

    @property
    def gain(self) -> float:
        """In dB: what it and the stages before it add to the spec's `gain`."""
        return 0

    def noise(self, spec: Spec) -> float | None:
        """The RMS noise that it adds in the passband, over that of a full-scale input's tone."""
        return None

    def remark(self, spec: Spec) -> str | None:
        """What a user should know of its output."""
        return None

    def achieved(self, spec: Spec, upstream: Achieved) -> Achieved:
        """The chain's figures, from those of the stages before it."""
        return upstream


class FinalDesigner(Designer):
    """Its tasks are the specs of the whole converter's modes. `is_wanted` says when it is added."""

    def estimate(self, places: Sequence[Place]) -> None:
        return None

    @abstractmethod
    def upstream(self, parameters: Any, spec: Spec) -> Spec | None:
        """What the stages before it must do, in every mode of `spec`; None if there are none."""


def _kinds() -> list[Kind]:
    return [kind for kind in KINDS.values() if kind.traits.position is Position.FINAL]


def final_keys() -> list[str]:
    """The keys of a spec that add one. They are built into the gateware."""
    return [kind.traits.added_by for kind in _kinds() if kind.traits.added_by]


def wanted_final(spec: Spec) -> FinalDesigner | None:
    return next((kind.designer for kind in _kinds() if kind.designer.is_wanted(spec)), None)


def with_held_width(stages: Sequence[Any], width: int) -> tuple[Any, ...]:
    """Those stages, or parameters, in a chain whose output has this width."""

    def resized(stage: Parameters) -> Parameters:
        return stage.with_pll(replace(stage.pll, held_width=width)) if stage.pll else stage

    return tuple(map(resized, stages))
