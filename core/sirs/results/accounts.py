"""Each resource's costs, revenue, cap shadow price and make-whole payment."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from core.files.ercot.resources import SERVICES
from core.sirs.model.handover import starts_paid
from core.sirs.model.market import records
from core.sirs.model.pricing import Outcome
from core.sirs.model.units import COMMIT, SELF
from core.sirs.settings import SirsSettings

COSTS = ["start_cost_usd", "min_energy_cost_usd", "energy_cost_usd", "reserve_cost_usd", "sirs_cost_usd"]
REVENUES = ["energy_revenue_usd", "reserve_revenue_usd", "sirs_revenue_usd"]


def with_accounts(outcome: Outcome, running: Mapping[str, float], settings: SirsSettings) -> Outcome:
    units, hours = outcome.units.copy(), outcome.hours.copy()
    prices = hours.loc[units["hour"]].set_axis(units.index)
    units["start_cost_usd"] = _start_costs(units, running)
    units["energy_revenue_usd"] = units["energy_mw"] * (prices["energy_price"] + units["congestion"])
    units["congestion_usd"] = units["energy_mw"] * units["congestion"]
    units["reserve_revenue_usd"] = sum(units[f"{s}_mw"] * prices[f"{s}_price"].fillna(0) for s in SERVICES)
    units["sirs_revenue_usd"] = units["sirs_award_mws"] * prices["sirs_price"]
    # The reduced cost of an award that rests on H × MVA. Where the offer ends sooner, the cap is slack.
    capped = (
        units["sirs_available"] & (units["offer_mws"] >= units["capability_mws"]) & (units["offer_mws"] > 0)
    )
    units["cap_shadow_price"] = (prices["sirs_price"] - units["offer_price"]).clip(lower=0).where(capped, 0.0)
    units["make_whole_usd"] = _make_whole(units)
    units["online_inertia_mws"] = online_mws(units)
    totals = [
        *COSTS,
        "sirs_revenue_usd",
        "make_whole_usd",
        "online_inertia_mws",
        "sirs_award_mws",
        "energy_mw",
        "congestion_usd",
    ]
    hours[totals] = units.groupby("hour")[totals].sum().reindex(hours.index, fill_value=0.0)
    hours["congestion_usd"] += hours.pop("orders_congestion_usd")
    hours["imbalance_cost_usd"] = (
        hours["unserved_mw"] * settings.energy_shortage_price
        - hours["surplus_value_usd"]
        + sum(hours[f"{service}_short_mw"] for service in SERVICES) * settings.ancillary_shortage_price
    )
    paid = [
        *(name for name in COSTS if name != "sirs_cost_usd"),
        "energy_only_cost_usd",
        "ancillary_only_cost_usd",
        "imbalance_cost_usd",
    ]
    hours["dispatch_cost_usd"] = hours[paid].sum(axis=1) - hours["bid_value_usd"] - hours["congestion_usd"]
    return replace(outcome, units=units, hours=hours)


def online_mws(units: pd.DataFrame) -> pd.Series:
    return units["capability_mws"] * units["online"]


def left_running(units: pd.DataFrame) -> dict[str, float]:
    """The start-up offer already paid by each unit on line in the day's last hour."""
    last = units[units["hour"] == units["hour"].max()]
    return starts_paid(last, tuple(last["resource"][last["online"] | last["committed"]]))


def _start_costs(units: pd.DataFrame, running: Mapping[str, float]) -> pd.Series:
    """What the market had on in the hour before counts as paid, at this hour's offer."""
    # A self-committed configuration is on in the market unless another is.
    had_on = units["committed"] | (units["planned"] & (units["kind"] == SELF) & units["available"])
    rows = records(
        units.loc[had_on | (units["kind"] == COMMIT), ["unit", "resource", "hour", "start_offer", "kind"]]
    )
    offers = {(row.resource, row.hour): row.start_offer for row in rows if row.kind == COMMIT}
    on, committed = had_on.to_numpy(), units["committed"].to_numpy()
    paid = {(unit, 0): offer for unit, offer in running.items()}
    costs = np.zeros(len(units))
    for row in (row for row in rows if on[row.Index]):
        paid[row.unit, row.hour + 1] = offers.get((row.resource, row.hour + 1), row.start_offer)
        if committed[row.Index]:
            costs[row.Index] = max(row.start_offer - paid.get((row.unit, row.hour), 0.0), 0.0)
    return pd.Series(costs)


def _make_whole(units: pd.DataFrame) -> pd.Series:
    """What revenue leaves uncovered over each unbroken run that the clearing committed, spread by cost."""
    rows = units[units["committed"]].sort_values(["unit", "hour"])
    run = ((rows["unit"] != rows["unit"].shift()) | (rows["hour"].diff() != 1)).cumsum()
    cost = rows[COSTS].sum(axis=1)
    owed = (cost - rows[REVENUES].sum(axis=1)).groupby(run).transform("sum").clip(lower=0)
    weight = cost.clip(lower=1e-9)
    return (owed * weight / weight.groupby(run).transform("sum")).reindex(units.index, fill_value=0.0)
