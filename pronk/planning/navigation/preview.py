"""Plans the whole way to a goal, as far as that is possible without moving."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pronk.planning.navigation.plan import Plan, Query
from pronk.planning.navigation.via_points import still_ahead

_MAX_PLANS = 12


def preview(planner: Callable[[Query], Plan], height: float, query: Query) -> Plan:
    """Chains plans, each from where the last one ends, until they arrive or run out of map.

    Args:
        height: The trunk's standing height, m.
    """
    first = planner(query)
    plan = first
    phases = list(plan.phases)
    for _ in range(_MAX_PLANS):
        if plan.arrives or not plan.phases:
            break
        feet = query.feet.copy()
        last = plan.phases[-1]
        for phase in plan.phases:
            feet[list(phase.feet)] = phase.footholds
        poses = query.pose + np.cumsum([np.zeros(3), *(p.move for p in plan.phases)], axis=0)
        between = np.linspace(poses[:-1], poses[1:], 8, axis=1).reshape(-1, 3)
        query = replace(
            query,
            pose=poses[-1],
            feet=feet,
            last=last if last.gait == "walk" else None,
            run_up=plan.run_up,
            via=still_ahead(query.via, between, height),
        )
        plan = planner(query)
        phases += plan.phases
        if any(phase.is_jump for phase in plan.phases):  # The route has ended at the landing.
            first = replace(
                first, route=np.vstack([first.route, plan.route]), obstructed=plan.obstructed
            )
    return replace(
        first, phases=tuple(phases), arrives=plan.arrives, refusal=first.refusal or plan.refusal
    )
