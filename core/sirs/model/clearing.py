"""One day cleared twice, without SIRS and with it, and its cost at other requirements."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from core.base.alongside import alongside
from core.base.arrays import Floats
from core.base.progress import Progress
from core.optimise.solver import Infeasible
from core.sirs.case.build import Day
from core.sirs.model.cost_curve import cost_curve
from core.sirs.model.engine import Beginning, Engine
from core.sirs.model.handover import Handover, first_day, handover_of, starts_paid
from core.sirs.model.market import Market, market_of
from core.sirs.model.pricing import Outcome, dispatch
from core.sirs.model.problem import Model
from core.sirs.model.requirement import requirements
from core.sirs.model.screening import Screen, TooNarrow, screen_of
from core.sirs.model.search import Commitment, commit
from core.sirs.results.accounts import with_accounts
from core.sirs.settings import SirsSettings

T = TypeVar("T")


@dataclass(frozen=True)
class Cleared:
    day: Day
    market: Market
    running: Mapping[str, float]
    needs: pd.DataFrame
    obligations: pd.DataFrame
    without: Outcome
    outcome: Outcome
    commitments: tuple[Commitment, Commitment]
    """Without SIRS, then with it."""
    cost_curve: pd.DataFrame
    handovers: tuple[Handover, Handover] = (Handover(), Handover())
    """What each of the two clearings leaves for the next day."""


def clear_day(
    day: Day,
    machines: pd.DataFrame,
    running: Mapping[str, float],
    settings: SirsSettings,
    progress: Progress,
    before: tuple[Handover, Handover] | None = None,
) -> Cleared:
    """`before` is the day before's `handovers`. `running` adds start-up offers already paid, by unit."""
    progress.report(0, "building the market")
    needs, obligations = requirements(day, settings)
    market = market_of(day, machines, obligations, settings)
    before = before or (first_day(day), first_day(day))
    first_hour = market.units[market.units["hour"] == 0]
    beginnings: list[Beginning] = [
        ({**starts_paid(first_hour, each.running), **running}, each.hours_on) for each in before
    ]

    def build(screen: Screen) -> Engine:
        engine = Engine(Model(market, beginnings[0][0], settings, progress, screen))
        engine.begin(*beginnings[0])
        return engine

    def curve_of(engine: Engine, beside: Progress) -> pd.DataFrame:
        after_sirs = beginnings[1] if beginnings[1] != beginnings[0] else None
        return _widening(engine, build, lambda each: cost_curve(each, needs, settings, beside, after_sirs))[1]

    relaxing = progress.part(0.05, 0.1)
    relaxing.report(0, "relaxing the commitment")
    engine, _ = _widening(build(screen_of(market)), build, lambda each: each.relax(relaxing))
    with alongside(partial(curve_of, engine.copy()), progress) as finished_curve:
        _, (without, outcome, commitments) = _widening(
            engine, build, lambda each: _clear(each, needs, beginnings, settings, progress)
        )
        progress.report(0.85, "cost against requirement")
        curve = finished_curve()
    after = (handover_of(without.units, before[0]), handover_of(outcome.units, before[1]))
    return Cleared(
        day, market, beginnings[1][0], needs, obligations, without, outcome, commitments, curve, after
    )


def _widening(
    engine: Engine, build: Callable[[Screen], Engine], work: Callable[[Engine], T]
) -> tuple[Engine, T]:
    """Do the work, and again with more of the offers if its prices reach some that were left out."""
    while True:
        try:
            return engine, work(engine)
        except TooNarrow as narrow:
            screen = narrow.wider
        except Infeasible:
            # Bids taken to be sure may need offers that were left out.
            if np.isinf([engine.model.screen.energy_low, engine.model.screen.energy_high]).all():
                raise
            screen = Screen.open(engine.model.market)
        engine = build(screen)


def _clear(
    engine: Engine,
    needs: pd.DataFrame,
    beginnings: list[Beginning],
    settings: SirsSettings,
    progress: Progress,
) -> tuple[Outcome, Outcome, tuple[Commitment, Commitment]]:
    need_mws = needs["need_mws"].to_numpy(dtype=float)
    none_mws, alike = 0 * need_mws, beginnings[0] == beginnings[1]

    def priced(found: Commitment, needs_mws: list[Floats], side: int, part: Progress) -> list[Outcome]:
        outcomes = dispatch(engine, found.values, needs_mws, part)
        return [with_accounts(each, beginnings[side][0], settings) for each in outcomes]

    first = second = commit(engine, none_mws, settings, progress.part(0.1, 0.3, "without SIRS"))
    binds = need_mws.any() and _falls_short(engine, first, need_mws, progress)
    as_it_is = bool(need_mws.any() and alike and not binds)
    outcomes = priced(first, [none_mws, need_mws][: 1 + as_it_is], 0, progress.part(0.3, 0.4))
    without, outcome = outcomes[0], outcomes[-1]
    if binds:
        # Under both prices, the rest of the market changes nothing in the clearing without SIRS.
        engine.open_surplus(np.minimum(without.hours["energy_price"].to_numpy(), first.relaxed_energy_price))
    engine.begin(*beginnings[1])
    if need_mws.any() or not alike:
        second = commit(engine, need_mws, settings, progress.part(0.4, 0.75, "with SIRS"), first)
    if binds or not alike or (first.values != second.values).any():
        (outcome,) = priced(second, [need_mws], 1, progress.part(0.75, 0.8))
        # Within the gap the second search may find the cheaper commitment. SIRS did not earn that saving.
        saving = without.hours["dispatch_cost_usd"].sum() - outcome.hours["dispatch_cost_usd"].sum()
        if alike and saving > 0.01 and not outcome.hours["surplus_mw"].any():
            (without,) = priced(second, [none_mws], 0, progress.part(0.8, 0.85))
    return without, outcome, (first, second)


def _falls_short(engine: Engine, found: Commitment, need_mws: Floats, progress: Progress) -> bool:
    engine.fix(found.values)
    engine.require(need_mws)
    engine.solve(progress)
    return bool((engine.solver.values(engine.model.sirs_short) > 1e-6).any())
