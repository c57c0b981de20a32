"""Whether a quantized chain gives a constant back unchanged."""

import math

from litesrc.software.plan.chain import Chain
from litesrc.software.spec.signals import entry_gain


def dc_fault(chain: Chain) -> str | None:
    """Why some constant input may come out changed; None if every one is exact.

    Where each stage's branches have one sum, a constant is a constant at every junction. It is
    exact if the error of the gain, and of every rounding but the last, is under half an LSB.
    """
    spec = chain.spec
    gain, error = entry_gain(spec), 0.0  # so far; the error is a share of full scale
    step = 2.0 ** (1 - spec.data_width) * gain  # of which the signal is a multiple
    for index, stage in enumerate(chain.stages):
        if (own := stage.dc_gain) is None:
            return f"stage {index}, a {stage.kind}, does not keep a constant steady"
        gain, error = gain * own, error * abs(own) + stage.dc_rounding
        step *= own * (math.frexp(own)[0] == 0.5)
        if gain > 1 + 2.0**-spec.output_width and index < len(chain.stages) - 1:
            return f"a constant at full scale clips in stage {index}, a {stage.kind}"
        if step < (own_step := 2.0 ** (1 - stage.output_width)) and index < len(chain.stages) - 1:
            error, step = error + own_step / 2, own_step
    if (steps := (abs(gain - 1) + error) * 2.0 ** (spec.output_width - 1)) >= 0.5:
        return f"a constant can come out {math.floor(steps + 0.5):,} LSB off"
    return None
