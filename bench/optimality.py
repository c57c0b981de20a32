"""A seeded sweep for plans that are dearer than they need be. Fails if it finds one.

The planner's choice is set beside every forced structure, beside chains that an engineer would
name, and beside its own plans for easier specs. Arguments are the seeds to try, in place of all.
"""

import random
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

from planner import ordinary

from litesrc.software import InputError, Spec, design_plan
from litesrc.software.parameters.kinds import FILTERS

SPECS = 100
MARGIN = 0.1
# From the higher rate.
CHAINS = (
    *("cic, fir 2", "cic, fir 3", "cic, fir 4", "cic, resampler 2", "cic, halfband, fir 2"),
    *("fir, fir 2", "fir, halfband", "halfband, fir", "resampler, fir 2", "resampler, halfband"),
)
SLOWER = (2, 2, 3, 4, 4, 8, 16, Fraction(3, 2), Fraction(4, 3))


def spec_for(seed: int) -> Spec:
    """Every second one has up to three more modes, at lower rates."""
    spec = ordinary(seed)
    if seed % 2 == 0:
        return spec
    draw, lower = random.Random(-seed), "input_rate" if spec.interpolates else "output_rate"
    factors = sorted({draw.choice(SLOWER) for _ in range(draw.randint(1, 3))})
    rate = getattr(spec, lower)
    modes = [{lower: rate / factor} for factor in factors]
    return spec.replace(passband=f"{spec.passband / rate}fs", fixed=None, modes=modes)


def rivals(spec: Spec) -> Iterator[dict]:
    yield from ({"structure": name} for name in FILTERS)
    for chain in CHAINS:
        yield {"stages": chain.split(", ")[:: -1 if spec.interpolates else 1]}


def easier(spec: Spec) -> Iterator[dict]:
    share = spec.passband / min(spec.input_rate, spec.output_rate)
    yield {"attenuation": spec.attenuation - 10}
    yield {"passband": f"{share * Fraction(9, 10)}fs"}
    yield {"ripple": 2 * spec.ripple}


def area(spec: Spec, keys: dict) -> float | None:
    try:
        return design_plan(spec.replace(**keys)).cost.area
    except InputError:
        return None


def faults(seed: int) -> list[str]:
    spec = spec_for(seed)
    if (own := area(spec, {})) is None:
        return [f"{seed}: refused"]
    found = [(keys, area(spec, keys) or own) for keys in rivals(spec)]
    lines = [
        f"{keys} takes {other / own:.2f}" for keys, other in found if other < own * (1 - MARGIN)
    ]
    found = [(keys, area(spec, keys) or 2 * own) for keys in easier(spec)]
    lines += [
        f"{keys} takes {other / own:.2f}" for keys, other in found if other > own * (1 + MARGIN)
    ]
    return [f"{seed}: {line} of the area" for line in lines]


def main(seeds: list[int]) -> int:
    count = 0
    with ProcessPoolExecutor(2) as pool:
        for lines in pool.map(faults, seeds):
            count += bool(lines)
            for line in lines:
                print(line, flush=True)
    print(f"{len(seeds)} specs: {count} have a fault (target: none)")
    return bool(count)


if __name__ == "__main__":
    sys.exit(main(list(map(int, sys.argv[1:])) or list(range(SPECS))))
