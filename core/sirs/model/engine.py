"""A day's model in the solver, and the changes to it that searching and pricing share."""

from __future__ import annotations

import copy
from collections.abc import Mapping

import numpy as np
import pandas as pd

from core.base.arrays import Floats
from core.base.errors import SolveError
from core.base.progress import Progress
from core.optimise.solver import Infeasible, Solver
from core.sirs.model.problem import Model
from core.sirs.model.surplus import surplus_steps

_NUDGE_MWS = 1e-3
# Devex pricing: the exact edge weights cost more to set up than the many short solves gain by them.
_OPTIONS = {"simplex_dual_edge_weight_strategy": 1}

Beginning = tuple[Mapping[str, float], Mapping[str, int]]
"""The arguments of `Engine.begin`."""


class Engine:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.solver = Solver(model.problem, _OPTIONS)
        self.surplus_prices = [np.zeros(len(steps)) for steps in model.surplus_steps]
        self.begin(model.running, {})

    def copy(self) -> Engine:
        """One that can be changed and solved apart from this, on another thread."""
        twin = copy.copy(self)
        twin.solver, twin.surplus_prices = self.solver.copy(), list(self.surplus_prices)
        return twin

    def begin(self, running: Mapping[str, float], hours_on: Mapping[str, int]) -> None:
        """Say what was running before the first hour. See `Handover`."""
        model, solver = self.model, self.solver
        for row, rhs in model.commitment.first_starts(running):
            solver.set_rhs(row, rhs)
        solver.set_all_bounds(model.commitment.first_runs(running, hours_on))
        most_mw = model.most_surplus_mw + (model.held_mw(hours_on) if hours_on else 0)
        solver.set_all_bounds(zip(model.surplus, np.zeros(len(most_mw)), most_mw, strict=True))

    def open_surplus(self, energy_price: Floats) -> None:
        """Let the rest of the market take more output, at less than these prices."""
        for hour, steps in enumerate(self.model.surplus_steps):
            if steps:
                mw, self.surplus_prices[hour] = surplus_steps(self.model.market, hour, energy_price[hour])
                self.solver.set_all_bounds(zip(steps, np.zeros(len(steps)), mw, strict=True))
                self.solver.set_all_costs(zip(steps, -self.surplus_prices[hour], strict=True))

    def prices(self) -> tuple[Floats, pd.DataFrame]:
        """The last solution's prices of energy, and of each service that is needed. See `Screen.confirm`."""
        model, needs = self.model, self.model.market.reserve_needs_mw
        energy = np.array([self.solver.dual(row) for row in model.balance])
        services = {service: np.full(len(energy), np.nan) for service in needs}
        for (hour, service), row in model.reserve_cover.items():
            # A block that must clear whole can push the shadow price under nothing, which no seller pays.
            services[service][hour] = max(self.solver.dual(row), 0.0)
        reserve = pd.DataFrame(services)
        model.screen.confirm(energy, reserve)
        return energy, reserve

    def solve(self, progress: Progress) -> None:
        """Solve the linear problem. After many warm starts HiGHS can lose its way; a cold one finds it."""
        try:
            self.solver.solve(progress)
        except Infeasible:
            raise
        except SolveError:
            self.solver.forget()
            self.solver.solve(progress)

    def require(self, need_mws: Floats) -> None:
        for constraint, need in zip(self.model.procurement, need_mws, strict=True):
            self.solver.set_rhs(constraint, float(need))

    def fix(self, values: Floats | None) -> None:
        """Hold the on-off choices at `values`, or with None let them be fractions."""
        integers = self.model.integers
        low, high = (np.zeros(len(integers)), np.ones(len(integers))) if values is None else (values, values)
        self.solver.set_all_bounds(zip(integers, low, high, strict=True))
        self.solver.relax_integers()

    def relax(self, progress: Progress) -> Floats:
        """Solve with fractional commitment and no SIRS, and give the price of energy."""
        self.fix(None)
        self.solve_for(np.zeros(len(self.model.balance)), progress)
        return self.prices()[0]

    def solve_for(self, need_mws: Floats, progress: Progress) -> Floats:
        """Solve, and give the shadow price of the last MW·s bought: unique even where an offer ends."""
        prices = np.zeros(len(need_mws))
        if need_mws.any():
            self.require(np.maximum(need_mws - _NUDGE_MWS, need_mws / 2))
            self.solve(progress)
            prices = np.array([self.solver.dual(row) for row in self.model.procurement]) * (need_mws > 0)
        self.require(need_mws)
        self.solve(progress)
        return prices + 0.0
