from unittest import mock

import numpy as np
import pulp
import pytest

from core.base.errors import Cancelled, SolveError
from core.base.progress import Progress
from core.optimise import highs
from core.optimise.builder import Model, total
from core.optimise.solver import Infeasible, Solver, Unbounded


def two_plants(sense):
    problem = pulp.LpProblem("plants", sense)
    cheap, dear = problem.add_variable("cheap", 0, 60), problem.add_variable("dear", 0)
    on = problem.add_variable("on", cat="Binary")
    demand = cheap + dear == 100
    problem += sense * (10 * cheap + 30 * dear + 500 * on + 7)
    problem += demand
    problem += dear <= 80 * on
    return Solver(problem), demand


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
def test_prices_with_commitment_fixed_and_relaxed(sense):
    solver, demand = two_plants(sense)
    assert solver.solve().status == "optimal"
    assert solver.objective == pytest.approx(sense * (600 + 1200 + 500 + 7))
    with pytest.raises(ValueError, match="no duals"):
        solver.dual(demand)
    for change, price in ((solver.fix_integers, 30), (solver.relax_integers, 30 + 500 / 80)):
        change()
        solver.solve()
        assert solver.dual(demand) == pytest.approx(sense * price)


def test_an_impossible_problem_is_never_called_optimal():
    solver, demand = two_plants(pulp.LpMinimize)
    solver.set_rhs(demand, 1000)
    with pytest.raises(Infeasible):
        solver.solve()


def hard_problem():
    """Market split: any choice is feasible, and proving the best takes far longer than a test."""
    weights = np.random.default_rng(1).integers(0, 100, (6, 50))
    problem = pulp.LpProblem("split", pulp.LpMinimize)
    chosen = [problem.add_variable(f"x{i}", cat="Binary") for i in range(50)]
    misses = [problem.add_variable(f"miss{i}", 0) for i in range(6)]
    problem += pulp.lpSum(misses) + 1
    for row, miss in zip(weights.tolist(), misses, strict=True):
        problem += pulp.lpDot(row, chosen) + miss == sum(row) // 2
    return Solver(problem)


def test_a_time_limit_is_reported_as_one_with_its_gap():
    report = hard_problem().solve(time_limit_s=2)
    assert report.status == "time limit"
    assert report.gap > 0


def test_stop_interrupts_a_solve():
    progress = Progress(lambda *_: progress.cancel())
    with pytest.raises(Cancelled):
        hard_problem().solve(progress, time_limit_s=60)


def test_a_search_in_its_own_process_finds_what_it_finds_here(monkeypatch):
    def search():
        random, model = np.random.default_rng(1), Model("packing")
        picks = [
            model.variable(f"x{i}", high=1, cost=-int(random.integers(5, 9)), integer=True) for i in range(30)
        ]
        for row in range(4):
            model.require(f"room_{row}", total(int(random.integers(1, 9)) * x for x in picks) <= 50)
        solver = Solver(model)
        solver.add(picks[0] + picks[1] <= 1)
        solver.start_from([(picks[0], 1), (picks[2], 1)])
        solver.solve(gap=0.05)
        return solver.values(picks).tolist(), solver.objective, solver.bound

    here = search()
    monkeypatch.setattr(highs, "_long_problems", {"packing"})
    with mock.patch.object(highs, "call_apart", wraps=highs.call_apart) as apart:
        assert search() == here and apart.called


@pytest.mark.parametrize("integer", [False, True])
def test_an_unbounded_problem_is_not_called_infeasible(integer):
    model = Model("open")
    x, y = model.variable("x", cost=-1, integer=integer), model.variable("y")
    model.require("apart", x - y <= 3)
    with pytest.raises(Unbounded):
        Solver(model).solve()


def test_an_infeasible_problem_with_an_open_objective_is_not_called_unbounded():
    model = Model("both")
    model.variable("free", cost=-1)
    x, y = model.binary("x"), model.binary("y")
    model.require("odd", 2 * x + 2 * y == 1)
    with pytest.raises(Infeasible):
        Solver(model).solve()


@pytest.mark.parametrize("variables", [0, 1])
@pytest.mark.parametrize("false", [lambda: total([]) >= 5, lambda: total([2]) <= 1, lambda: sum([]) >= 5])
def test_a_false_constant_constraint_is_infeasible(variables, false):
    model = Model("constant")
    for _ in range(variables):
        model.variable("x", cost=1)
    model.require("false", false())
    with pytest.raises(Infeasible):
        Solver(model).solve()


def test_a_problem_of_true_constants_costs_its_constant():
    model = Model("constant")
    model.add_cost(7)
    model.require("true", total([]) <= 5)
    solver = Solver(model)
    assert (solver.solve().status, solver.objective) == ("optimal", 7)


@pytest.mark.parametrize(
    "change",
    [
        lambda solver, x, row: solver.set_bounds(x, np.nan, 9),
        lambda solver, x, row: solver.set_all_bounds([(x, 0, np.nan)]),
        lambda solver, x, row: solver.set_cost(x, np.nan),
        lambda solver, x, row: solver.set_all_costs([(x, np.nan)]),
        lambda solver, x, row: solver.set_rhs(row, np.nan),
        lambda solver, x, row: solver.add(np.nan * x >= 1),
    ],
)
def test_a_change_to_nan_is_refused(change):
    model = Model("one")
    x = model.variable("x", cost=1)
    row = model.require("least", x >= 2)
    solver = Solver(model)
    solver.solve()
    with pytest.raises(SolveError, match="not a number"):
        change(solver, x, row)


@pytest.mark.parametrize("place", range(4))
def test_nan_in_a_model_is_refused_by_name(place):
    high, cost, weight, limit = (np.nan if index == place else 5.0 for index in range(4))
    model = Model("one")
    x = model.variable("output", high=high, cost=cost)
    model.require("first", x >= 0)
    model.require("balance", weight * x >= limit)
    with pytest.raises(SolveError, match="of output is" if place < 2 else "of balance is"):
        Solver(model)


def test_a_tuning_option_that_this_highs_lacks_is_passed_over():
    model = Model("one")
    model.variable("x", low=2, cost=3)
    solver = Solver(model, {"option_of_another_version": False})
    solver.solve()
    assert (solver.objective, solver.refused_options) == (6, ["option_of_another_version"])


def test_a_copy_keeps_earlier_changes_and_shares_no_later_ones():
    solver, demand = two_plants(pulp.LpMinimize)
    solver.relax_integers()
    solver.set_rhs(demand, 80)
    solver.solve()
    twin = solver.copy()
    twin.solve()
    assert twin.objective == pytest.approx(600 + 20 * (30 + 500 / 80) + 7)
    twin.restore_integers()
    twin.set_rhs(demand, 100)
    twin.solve()
    solver.solve()
    assert twin.objective == pytest.approx(600 + 1200 + 500 + 7)
    assert solver.objective == pytest.approx(600 + 20 * (30 + 500 / 80) + 7)
