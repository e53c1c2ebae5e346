"""Dispatch and prices with the commitment held."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from core.base.arrays import Floats
from core.base.progress import Progress
from core.files.ercot.resources import SERVICES
from core.sirs.model.engine import Engine
from core.sirs.model.market import NO_UNIT
from core.sirs.model.slopes import Slopes
from core.sirs.model.units import COMMIT, IDLE, SELF

RESERVE_COLUMNS = [f"{service}_mw" for service in SERVICES]
_TINY = 1e-6


@dataclass(frozen=True)
class Outcome:
    """`units` is the market's table with awards and their offered costs; `hours` has prices and totals."""

    units: pd.DataFrame
    hours: pd.DataFrame
    objective: float


def dispatch(
    engine: Engine, commitment: Floats, needs_mws: Sequence[Floats], progress: Progress
) -> list[Outcome]:
    """An outcome for each need. With the commitment held, SIRS does not move energy."""
    engine.fix(commitment)
    slopes = Slopes(engine)
    slopes.refine(progress)
    outcomes = [_outcome(engine, slopes, need_mws, progress) for need_mws in needs_mws]
    slopes.reset()
    return outcomes


def rough_dispatch(engine: Engine, progress: Progress) -> Outcome:
    """With no SIRS, the commitment as it stands in the solver, and the curves' steps not cut again."""
    return _outcome(engine, Slopes(engine), np.zeros(len(engine.model.balance)), progress)


def _outcome(engine: Engine, slopes: Slopes, need_mws: Floats, progress: Progress) -> Outcome:
    model = engine.model
    sirs_price = engine.solve_for(need_mws, progress)
    stretches = model.market.stretches
    filled_mw = model.filled_mw(slopes.filled_mw())
    half_rise = (stretches["to_cost"] - stretches["from_cost"]) * filled_mw / stretches["mw"] / 2
    stretches = stretches.assign(filled_mw=filled_mw, cost=filled_mw * (stretches["from_cost"] + half_rise))
    awards = model.reserve_offers.awards(engine.solver.reader(model.ancillary.awards)())
    reserves = model.market.reserves.loc[awards.index].assign(award=awards)
    curves, only = stretches[stretches["row"] == NO_UNIT], reserves[reserves["row"] == NO_UNIT]
    return Outcome(
        _awards(engine, stretches[stretches["row"] != NO_UNIT], reserves[reserves["row"] != NO_UNIT]),
        _hours(engine, curves, only).assign(sirs_price=sirs_price),
        engine.solver.objective + model.fixed_cost,
    )


def _awards(engine: Engine, stretches: pd.DataFrame, reserves: pd.DataFrame) -> pd.DataFrame:
    solver, model = engine.solver, engine.model
    units = model.market.units.copy()

    def summed(rows: pd.DataFrame, values: pd.Series) -> Floats:
        return np.bincount(rows["row"], values, len(units)).astype(float)

    def by_row(items: Mapping[int, Any], otherwise: float) -> pd.Series:
        values = np.full(len(units), otherwise)
        values[list(items)] = solver.values(items.values())
        return pd.Series(values)

    switched_on = by_row(model.switches, 1.0) > 0.5
    units["energy_mw"] = units["floor_mw"] * switched_on + summed(stretches, stretches["filled_mw"])
    floor_cost, committed = units["floor_cost"] * switched_on, (units["kind"] == COMMIT) & switched_on
    units["min_energy_cost_usd"] = floor_cost.where(committed & (units["floor_mw"] > 0), 0.0)
    units["energy_cost_usd"] = (
        floor_cost - units["min_energy_cost_usd"] + summed(stretches, stretches["cost"])
    )
    for service in SERVICES:
        units[f"{service}_mw"] = summed(reserves, reserves["award"] * (reserves["service"] == service))
    units["relay_mw"] = summed(reserves, reserves["award"] * reserves["relay"])
    units["offline_reserve_mw"] = summed(reserves, reserves["award"] * reserves["offline"])
    units["reserve_cost_usd"] = summed(reserves, reserves["award"] * reserves["price"])
    working = units["energy_mw"].abs() + summed(reserves, reserves["award"] * ~reserves["offline"]) > _TINY
    # A switch that costs nothing may be left on by chance; that is no commitment.
    spinning = units["planned"] | working | (committed & ((units["start_offer"] > 0) | units["raises"]))
    able = units["kind"].isin([SELF, COMMIT, IDLE])
    units["available"], units["sirs_available"] = able & switched_on, able & (by_row(model.spins, 1.0) > 0.5)
    offered_mws = units["offer_mws"].clip(upper=units["capability_mws"]) * units["sirs_available"]
    units["sirs_award_mws"] = _share_ties(units, offered_mws, by_row(model.sirs, 0.0), spinning)
    units["sirs_cost_usd"] = units["sirs_award_mws"] * units["offer_price"].fillna(0)
    spinning = (
        (spinning | (units["sirs_award_mws"] > _TINY))
        .groupby([units["hour"], units["machine"]])
        .transform("any")
    )
    # A train spins as it planned, unless it is awarded a larger configuration.
    raised = (spinning & units["raises"]).groupby([units["hour"], units["train"]]).transform("any")
    as_planned = units["planned"].groupby([units["hour"], units["machine"]]).transform("any")
    units["online"] = spinning & (units["raises"] | ~units["train_planned"] | (as_planned & ~raised))
    units["committed"] = committed & spinning
    return units


def _share_ties(
    units: pd.DataFrame, offered: pd.Series, awarded: pd.Series, spinning: pd.Series
) -> pd.Series:
    """Equal prices share pro rata among machines that spin anyway. Others come on one at a time."""
    tie = [units["hour"], units["offer_price"].fillna(-1)]
    total, free = awarded.groupby(tie).transform("sum"), (offered * spinning).groupby(tie).transform("sum")
    pro_rata = offered * (total / free.where(free > 0)).clip(upper=1).fillna(0)
    waiting = offered * ~spinning
    ahead = waiting.groupby(tie).cumsum() - waiting
    return pro_rata.where(spinning, (total - free - ahead).clip(0, waiting))


def _hours(engine: Engine, curves: pd.DataFrame, only: pd.DataFrame) -> pd.DataFrame:
    solver, model = engine.solver, engine.model
    blocks = model.market.blocks
    cleared_mw = solver.values(model.lots[lot] for lot in blocks["lot"]) * np.where(
        blocks["fixed"], blocks["mw"], 1
    )
    orders = pd.concat([curves, blocks.assign(filled_mw=cleared_mw, cost=cleared_mw * blocks["cost"])])

    orders["congestion_usd"] = orders["filled_mw"] * orders["sign"] * orders["congestion"]
    bids, offers = orders[orders["sign"] < 0], orders[orders["sign"] > 0]

    def summed(rows: pd.DataFrame, values: pd.Series) -> Floats:
        return np.bincount(rows["hour"], values, len(model.balance)).astype(float)

    energy_price, reserve_price = engine.prices()
    dumped_mw, steps_mw = (
        solver.values(model.surplus),
        [solver.values(steps) for steps in model.surplus_steps],
    )
    steps_usd = [mw @ prices for mw, prices in zip(steps_mw, engine.surplus_prices, strict=True)]
    hours = {
        "energy_price": energy_price,
        "sirs_short_mws": solver.values(model.sirs_short),
        "unserved_mw": solver.values(model.unserved),
        "surplus_mw": dumped_mw + [mw.sum() for mw in steps_mw],
        "surplus_value_usd": dumped_mw * model.surplus_price + steps_usd,
        "demand_mw": model.market.demand_mw + summed(bids, bids["filled_mw"]),
        "energy_only_mw": summed(offers, offers["filled_mw"]),
        "bid_value_usd": -summed(bids, bids["cost"]),
        "energy_only_cost_usd": summed(offers, offers["cost"]),
        "orders_congestion_usd": summed(orders, orders["congestion_usd"]),
        "ancillary_only_cost_usd": summed(only, only["award"] * only["price"]),
    }
    for service in SERVICES:
        short = [model.reserve_short.get((hour, service), 0) for hour in range(len(energy_price))]
        hours[f"{service}_price"] = reserve_price[service].to_numpy()
        hours[f"{service}_short_mw"] = solver.values(short)
        hours[f"{service}_only_mw"] = summed(only, only["award"] * (only["service"] == service))
    return pd.DataFrame(hours)
