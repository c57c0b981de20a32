"""Stored plans with one value of one stage changed."""

import json

from hypothesis import given, settings
from hypothesis import strategies as st

from litesrc.software import InputError
from litesrc.software.plan.plan import parse_plan

_WILD = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.floats(),
    st.text(max_size=3),
    st.lists(st.integers(-2, 70) | st.integers(), max_size=11),
)


def _nudged(value):
    """Near enough to be taken for a real value, which a wild one hardly ever is."""
    if isinstance(value, bool):
        return st.just(not value)
    if isinstance(value, int):
        return st.sampled_from([value + 1, 2 * value, value + 2, value - 1, value // 2])
    if not (isinstance(value, list) and value):
        return _WILD

    def moved(place, step, mirrored):
        places = {place, len(value) - 1 - place} if mirrored else {place}
        return [item + step * (index in places) for index, item in enumerate(value)]

    steps = st.sampled_from([2, -2, 1, -1, 16, 1000])
    return st.builds(moved, st.integers(0, len(value) - 1), steps, st.booleans())


def assert_refused_or_harmless(plans, check, *, examples, least_share):
    """Calls `check` with each damaged plan that opens. At least `least_share` of them must."""
    outcomes = []

    @settings(max_examples=examples)
    @given(st.data())
    def damage(data):
        plan = plans[data.draw(st.integers(0, len(plans) - 1))]
        stored = json.loads(json.dumps(plan.to_dict()))
        stage = data.draw(st.sampled_from(stored["stages"]))
        key = data.draw(st.sampled_from(sorted(stage)))
        stage[key] = data.draw(_nudged(stage[key]) if data.draw(st.integers(0, 3)) < 3 else _WILD)
        try:
            opened = parse_plan(json.dumps(stored), "p.json")
        except InputError:
            outcomes.append(False)
            return
        outcomes.append(opened != plan)
        check(opened)

    damage()
    assert sum(outcomes) >= least_share * len(outcomes), f"{sum(outcomes)} of {len(outcomes)}"
