"""All solving and status handling. Models are written in PuLP and handed to HiGHS as one matrix.

PuLP's own HiGHS driver reports "Optimal" after a time limit or an interrupt, gives zero duals for a MILP
and flips their sign when maximising. This module reads HiGHS itself instead.
"""

from __future__ import annotations

import copy
import itertools
import math
import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import pulp
from numpy.typing import NDArray

from core.base.errors import Cancelled, OutputError, SolveError
from core.base.progress import Progress
from core.optimise.highs import Outcome, new_highs, solve_lp, solve_milp
from core.optimise.lp_file import unique_names
from core.optimise.report import SolveReport

_Status = highspy.HighsModelStatus
_LIMITS = {_Status.kTimeLimit: "time limit", _Status.kSolutionLimit: "node limit"}
_OK = highspy.HighsStatus.kOk
_TOLERANCE = 1e-7
_solvers = itertools.count(1)


class Infeasible(SolveError):
    """The constraints cannot all hold."""


class Unbounded(SolveError):
    """Nothing limits how good the objective can be."""


def version() -> str:
    return f"HiGHS {highspy.Highs().version()}"


class Solver:
    """A PuLP problem loaded into HiGHS. Change it through these methods to solve again from a warm start.

    Keep the constraint objects that you add to the problem: `dual` and `set_rhs` take them.
    """

    def __init__(self, problem: pulp.LpProblem, options: Mapping[str, Any] | None = None) -> None:
        self._name = problem.name
        self._columns: dict[int, int] = {}
        self._rows: dict[int, int] = {}
        # Held so that the ids above stay theirs.
        self._variables: list[pulp.LpVariable] = []
        self._constraints: list[pulp.LpConstraint] = []
        self._highs = new_highs({})
        self._options = dict(options or {})
        # Options only tune the search, and differ between versions of HiGHS.
        self.refused_options = [
            name for name, value in self._options.items() if self._highs.setOptionValue(name, value) != _OK
        ]
        self._highs.setOptionValue("threads", 1)
        self._written = False
        self._load(problem)
        self._values: NDArray[np.float64] = np.zeros(0)
        self._duals: NDArray[np.float64] | None = None
        self.objective = math.nan
        self.bound = math.nan

    def copy(self) -> Solver:
        """The problem as it stands, with its basis, to be changed and solved apart from this one."""
        twin = copy.copy(self)
        twin._columns, twin._rows = dict(self._columns), dict(self._rows)
        twin._variables, twin._constraints = list(self._variables), list(self._constraints)
        twin._lower, twin._upper = self._lower.copy(), self._upper.copy()
        twin._highs = new_highs(self._options)
        twin._highs.passModel(self._highs.getLp())
        if (basis := self._highs.getBasis()).valid:
            twin._highs.setBasis(basis)
        return twin

    def _column(self, variable: pulp.LpVariable) -> int:
        index = self._columns.setdefault(id(variable), len(self._variables))
        if index == len(self._variables):
            self._variables.append(variable)
        return index

    def _load(self, problem: pulp.LpProblem) -> None:
        objective = pulp.LpAffineExpression(problem.objective)
        costs = {self._column(variable): cost for variable, cost in objective.items()}
        starts, columns, coefficients = [0], [], []
        for constraint in problem.constraints():
            self._rows[id(constraint)] = len(self._constraints)
            self._constraints.append(constraint)
            for variable, coefficient in constraint.items():
                columns.append(self._column(variable))
                coefficients.append(coefficient)
            starts.append(len(columns))
        bounds = np.array([_row_bounds(row, -row.constant) for row in self._constraints]).reshape(-1, 2)
        self._lower = np.array([_or(v.lowBound, -math.inf) for v in self._variables], dtype=float)
        self._upper = np.array([_or(v.upBound, math.inf) for v in self._variables], dtype=float)
        integer = np.array([v.cat == pulp.LpInteger for v in self._variables], dtype=np.int32)
        self._integers = np.flatnonzero(integer).astype(np.int32)
        self._is_mip = bool(len(self._integers))
        cost = np.zeros(len(self._variables))
        cost[list(costs)] = list(costs.values())
        weights = np.array(coefficients, dtype=float)
        self._refuse_nan(np.isfinite(cost), self._variables, "cost")
        self._refuse_nan(~np.isnan(self._lower) & ~np.isnan(self._upper), self._variables, "bound")
        self._refuse_nan(~np.isnan(bounds).any(axis=1), self._constraints, "limit")
        if not np.isfinite(weights).all():
            row = self._constraints[int(np.searchsorted(starts, np.isfinite(weights).argmin(), "right")) - 1]
            self._refuse_nan([False], [row], "coefficient")
        self._refuse_nan([math.isfinite(objective.constant)], [problem], "fixed cost")
        status = self._highs.passModel(
            len(cost),
            len(bounds),
            len(columns),
            int(highspy.MatrixFormat.kRowwise),
            1 if problem.sense == pulp.LpMinimize else -1,
            float(objective.constant),
            cost,
            self._lower,
            self._upper,
            bounds[:, 0].copy(),
            bounds[:, 1].copy(),
            np.array(starts[:-1], dtype=np.int32),
            np.array(columns, dtype=np.int32),
            weights,
            integer,
        )
        self._accepted(status)

    def _accepted(self, status: highspy.HighsStatus) -> None:
        """HiGHS keeps the old problem when it refuses a change, and would give the old answer."""
        if status == highspy.HighsStatus.kError:
            raise SolveError(f"The solver refused the {self._name} problem: a number in it is out of range.")

    def _refuse_nan(self, sound: Any, items: Sequence[Any], what: str) -> None:
        if not np.all(sound):
            name = items[int(np.argmin(sound))].name or "a constraint"
            raise SolveError(f"In the {self._name} problem, a {what} of {name} is not a number.")

    def write_lp(self, path: str | os.PathLike[str]) -> None:
        """The problem as it stands, with its names and every change made since, in the LP format."""
        for index, name in enumerate(unique_names(v.name for v in self._variables)):
            self._highs.passColName(index, name)
        for index, name in enumerate(unique_names(row.name for row in self._constraints)):
            self._highs.passRowName(index, name)
        if (
            Path(path).suffix != ".lp"
            or self._highs.writeModel(os.fspath(path)) == highspy.HighsStatus.kError
        ):
            raise OutputError(f"Could not write {path}. Give a name ending in .lp, in a folder that exists.")

    def solve(
        self, progress: Progress | None = None, gap: float = 1e-6, time_limit_s: float = math.inf
    ) -> SolveReport:
        """Solve, or raise `Cancelled`, `Infeasible` or `SolveError`. A limit with a solution is a status."""
        progress = progress or Progress()
        progress.check()
        if not self._written and (folder := os.environ.get("INERTIA_DESK_LP")):
            self._written = True
            self.write_lp(Path(folder, f"{self._name}-{os.getpid()}-{next(_solvers)}.lp"))
        began = time.perf_counter()
        outcome = self._run(progress, gap, time_limit_s)
        model_status = _Status(outcome.status)
        if model_status == _Status.kInterrupt:
            raise Cancelled
        if model_status == _Status.kUnboundedOrInfeasible:
            model_status = self._unbounded_or_infeasible(progress, gap, time_limit_s)
        if model_status == _Status.kUnbounded:
            raise Unbounded(f"The {self._name} problem is unbounded: nothing limits its objective.")
        if model_status == _Status.kInfeasible or (
            model_status == _Status.kModelEmpty and not self._constants_hold()
        ):
            raise Infeasible(f"The {self._name} problem has no solution within its limits.")
        solved = model_status in (_Status.kOptimal, _Status.kModelEmpty)
        usable = self._is_mip and model_status in _LIMITS and outcome.feasible
        if not (solved or usable):
            reason = self._highs.modelStatusToString(model_status).lower()
            raise SolveError(f"The solver found no solution to the {self._name} problem: {reason}.")
        self._values, self._duals = outcome.values, outcome.duals
        self.objective = outcome.objective if self._variables else self._highs.getLp().offset_
        self.bound = outcome.bound if self._is_mip else self.objective
        return SolveReport(
            status="optimal" if solved else _LIMITS[model_status],
            gap=outcome.gap,
            gap_cost=abs(self.objective - self.bound),
            seconds=time.perf_counter() - began,
        )

    def _unbounded_or_infeasible(
        self, progress: Progress, gap: float, time_limit_s: float
    ) -> highspy.HighsModelStatus:
        """Presolve may not tell which. With no objective, only infeasibility is left."""
        cost = np.array(self._highs.getLp().col_cost_)
        columns = np.arange(len(cost), dtype=np.int32)
        self._highs.changeColsCost(len(cost), columns, 0 * cost)
        status = _Status(self._run(progress, gap, time_limit_s).status)
        self._highs.changeColsCost(len(cost), columns, cost)
        progress.check()
        return {
            _Status.kOptimal: _Status.kUnbounded,
            _Status.kUnboundedOrInfeasible: _Status.kInfeasible,
        }.get(status, status)

    def _constants_hold(self) -> bool:
        """HiGHS does not look at the rows of a problem that has no variables."""
        lp = self._highs.getLp()
        return max(lp.row_lower_, default=0) <= _TOLERANCE and min(lp.row_upper_, default=0) >= -_TOLERANCE

    def solve_from_relaxation(
        self,
        progress: Progress,
        gap: float,
        time_limit_s: float = math.inf,
        when_relaxed: Callable[[], None] | None = None,
    ) -> SolveReport:
        """Minimise to the same proven gap as `solve`, often sooner, for a MILP with a tight relaxation.

        It first settles only the integers that the relaxation leaves fractional. The whole problem is
        searched only if that is not within the gap of the relaxation. `when_relaxed` may read duals.
        """
        began = time.perf_counter()
        self.relax_integers()
        report = self.solve(progress)
        if when_relaxed:
            when_relaxed()
        floor, relaxed = self.objective, self._values[self._integers]
        loose = np.abs(relaxed - relaxed.round()) > 1e-6
        if not loose.any():
            return report
        lower, upper = self._lower[self._integers], self._upper[self._integers]
        self._set_integers(
            np.where(loose, lower, relaxed.round()), np.where(loose, upper, relaxed.round()), integer=True
        )
        self.forget()
        try:
            self.solve(progress, gap / 2, time_limit_s / 2)
            first = self._values
        except SolveError:
            first = None
        if first is None or self.objective - floor > gap * abs(self.objective):
            self.restore_integers()
            self.forget()
            if first is not None:
                self._highs.setSolution(len(first), np.arange(len(first), dtype=np.int32), first)
            report = self.solve(progress, gap, max(time_limit_s - (time.perf_counter() - began), 0.0))
            floor = max(floor, self.bound)
        self.bound, short = floor, max(self.objective - floor, 0.0)
        seconds = time.perf_counter() - began
        return SolveReport(report.status, short / max(abs(self.objective), 1e-9), short, seconds)

    def _run(self, progress: Progress, gap: float, time_limit_s: float) -> Outcome:
        if self._is_mip:
            options = {**self._options, "mip_rel_gap": gap, "time_limit": float(time_limit_s)}
            return solve_milp(self._highs, self._name, options, progress)
        # An LP's limit counts the time of every earlier solve too.
        self._highs.setOptionValue("time_limit", time_limit_s + self._highs.getRunTime())
        return solve_lp(self._highs, progress)

    def value(self, item: Any) -> float:
        """The value of a variable, an expression or a plain number."""
        if isinstance(item, pulp.LpVariable):
            index = self._columns.get(id(item))
            # A variable that nothing uses rests at the bound nearest zero.
            if index is None:
                return float(min(max(0.0, _or(item.lowBound, 0.0)), _or(item.upBound, math.inf)))
            return float(self._values[index])
        if isinstance(item, pulp.LpAffineExpression):
            return float(item.constant + sum(self.value(v) * weight for v, weight in item.items()))
        return float(item)

    def values(self, items: Iterable[Any]) -> NDArray[np.float64]:
        return np.array([self.value(item) for item in items], dtype=float)

    def reader(self, items: Sequence[Any]) -> Callable[[], NDArray[np.float64]]:
        """`values` for variables and expressions that are read after each of many solves, far quicker."""
        rows, columns, weights, constants = [], [], [], np.zeros(len(items))
        for row, item in enumerate(items):
            single = isinstance(item, pulp.LpVariable)
            constant = 0.0 if single else item.constant
            for variable, weight in ((item, 1.0),) if single else item.items():
                if (column := self._columns.get(id(variable))) is None:
                    constant += weight * self.value(variable)
                else:
                    rows.append(row)
                    columns.append(column)
                    weights.append(weight)
            if constant:
                constants[row] = constant
        at, of, by = np.array(rows, dtype=np.intp), np.array(columns, dtype=np.intp), np.array(weights)
        return lambda: constants + np.bincount(at, self._values[of] * by, len(constants))

    def dual(self, constraint: pulp.LpConstraint) -> float:
        """The objective's change per unit added to the right-hand side, whichever way it is optimised."""
        if self._duals is None:
            raise ValueError("A MILP has no duals: fix or relax its integers and solve again.")
        return float(self._duals[self._rows[id(constraint)]]) + 0.0

    def fix_integers(self) -> None:
        """Hold the integers at their last values, so that the next solve gives prices."""
        held = np.round(self._values[self._integers])
        self._set_integers(held, held, integer=False)

    def relax_integers(self) -> None:
        self._set_integers(self._lower[self._integers], self._upper[self._integers], integer=False)

    def restore_integers(self) -> None:
        self._set_integers(self._lower[self._integers], self._upper[self._integers], integer=True)

    def _set_integers(self, lower: NDArray[np.float64], upper: NDArray[np.float64], integer: bool) -> None:
        size = len(self._integers)
        if size:
            self._highs.changeColsBounds(size, self._integers, lower, upper)
            self._highs.changeColsIntegrality(size, self._integers, np.full(size, integer, dtype=np.uint8))
            self._is_mip = integer

    def set_bounds(self, variable: pulp.LpVariable, lower: float, upper: float) -> None:
        index = self._columns[id(variable)]
        if math.isnan(lower) or math.isnan(upper):
            self._refuse_nan([False], [variable], "bound")
        self._accepted(self._highs.changeColBounds(index, lower, upper))
        self._lower[index], self._upper[index] = lower, upper

    def set_all_bounds(self, bounds: Iterable[tuple[pulp.LpVariable, float, float]]) -> None:
        """Many bounds in one call. The last given for a variable holds; unused variables are passed over."""
        given = {self._columns[id(v)]: (low, high) for v, low, high in bounds if id(v) in self._columns}
        if given:
            index = np.array(sorted(given), dtype=np.int32)
            lower, upper = np.array([given[i] for i in index.tolist()], float).T.copy()
            if (unknown := np.isnan(lower) | np.isnan(upper)).any():
                self._refuse_nan([False], [self._variables[index[unknown.argmax()]]], "bound")
            self._accepted(self._highs.changeColsBounds(len(index), index, lower, upper))
            self._lower[index], self._upper[index] = lower, upper

    def forget(self) -> None:
        """Drop the last basis and solution, so that the next answer does not depend on earlier solves."""
        self._highs.clearSolver()

    def set_cost(self, variable: pulp.LpVariable, cost: float) -> None:
        if not math.isfinite(cost):
            self._refuse_nan([False], [variable], "cost")
        self._accepted(self._highs.changeColCost(self._columns[id(variable)], cost))

    def set_all_costs(self, costs: Iterable[tuple[pulp.LpVariable, float]]) -> None:
        given = {self._columns[id(v)]: cost for v, cost in costs if id(v) in self._columns}
        index = sorted(given)
        values = np.array([given[i] for i in index], dtype=float)
        self._refuse_nan(np.isfinite(values), [self._variables[i] for i in index], "cost")
        self._accepted(self._highs.changeColsCost(len(index), np.array(index, np.int32), values))

    def set_rhs(self, constraint: pulp.LpConstraint, rhs: float) -> None:
        """`rhs` is what stands on the right once every variable is on the left and every constant is not."""
        if math.isnan(rhs):
            self._refuse_nan([False], [constraint], "limit")
        self._accepted(self._highs.changeRowBounds(self._rows[id(constraint)], *_row_bounds(constraint, rhs)))

    def add(self, constraint: pulp.LpConstraint) -> None:
        """Add a constraint. Variables new to the problem come in continuous and free of cost."""
        weights = np.array([weight for _, weight in constraint.items()], dtype=float)
        if math.isnan(constraint.constant) or not np.isfinite(weights).all():
            self._refuse_nan([False], [constraint], "limit or coefficient")
        for variable, _ in constraint.items():
            if id(variable) not in self._columns:
                lower, upper = _or(variable.lowBound, -math.inf), _or(variable.upBound, math.inf)
                self._refuse_nan([not (math.isnan(lower) or math.isnan(upper))], [variable], "bound")
                self._accepted(self._highs.addVar(lower, upper))
                self._column(variable)
                self._lower, self._upper = np.append(self._lower, lower), np.append(self._upper, upper)
        columns = np.array([self._columns[id(v)] for v, _ in constraint.items()], dtype=np.int32)
        self._accepted(
            self._highs.addRow(*_row_bounds(constraint, -constraint.constant), len(columns), columns, weights)
        )
        self._rows[id(constraint)] = len(self._constraints)
        self._constraints.append(constraint)

    def start_from(self, values: Iterable[tuple[pulp.LpVariable, float]]) -> None:
        """Offer a first solution. Giving only the integers is enough."""
        given = {self._columns[id(v)]: value for v, value in values if id(v) in self._columns}
        self._highs.setSolution(
            len(given), np.array(list(given), dtype=np.int32), np.array(list(given.values()), dtype=float)
        )


def _or(bound: float | None, otherwise: float) -> float:
    return otherwise if bound is None else bound


def _row_bounds(constraint: pulp.LpConstraint, rhs: float) -> tuple[float, float]:
    lower = -math.inf if constraint.sense == pulp.LpConstraintLE else rhs
    return lower, math.inf if constraint.sense == pulp.LpConstraintGE else rhs
