import pytest
from trials import Trial, sequence, stride

from pronk.planning.planner import Planner


@pytest.mark.parametrize(("rate", "planning_rate"), [(50, 50), (100, 100), (400, 100)])
def test_the_mpc_solves_at_its_rate_and_plans_at_no_more_than_100_hz(
    monkeypatch, rate, planning_rate
):
    planned = set()
    solved = set()
    update = Planner.update

    def plan(planner, estimate):
        planned.add(estimate.time)
        return update(planner, estimate)

    monkeypatch.setattr(Planner, "update", plan)
    trial = Trial(
        map="none",
        mpc={"rate": rate},
        commands=sequence(stride("trot", 0.5, 0.4)),
        observers=[lambda system: solved.add(system.control.policy.time)],
    ).clean()
    duration = trial.system.simulator.time
    assert len(solved) == pytest.approx(rate * duration, abs=2)
    assert len(planned) == pytest.approx(planning_rate * duration, abs=2)
