"""Panels along the time axis."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.base.periods import local_text
from core.countertrade.panels.style import (
    ESTIMATE,
    STACK_ORDER,
    Shown,
    by_cause,
    fuel_name,
    is_full,
    link_styles,
)
from core.countertrade.results.backcast import RECORDED
from core.countertrade.results.tables import SCHEDULES
from core.countertrade.settings import ZONE
from core.frame import palette
from core.frame.charts import Axis, Band, Chart, Level, Listing, Series, Steps, seconds, stack, time_axis


def _time(view: Shown) -> Axis:
    """Weeks sampled from a year would be slivers, so the view opens on the one with the worst hour."""
    axis = time_axis(ZONE, "Irish time")
    if not (view.settings.sample_weeks and is_full(view)):
        return axis
    periods, start, end = _periods(view)
    stretch = np.cumsum(np.append(False, start[1:] > end[:-1]))
    worst = stretch == stretch[periods["dispatch_down_mw"].argmax()]
    return replace(axis, limits=(start[worst][0], end[worst][-1]))


def _periods(view: Shown) -> tuple[pd.DataFrame, Any, Any]:
    periods = view.table("periods")
    start = seconds(periods["period_start"])
    return periods, start, start + 3600 * periods["duration_h"].to_numpy()


def wind(view: Shown) -> Chart:
    periods, start, end = _periods(view)
    saved = (periods["down_without_trading_mw"] - periods["dispatch_down_mw"]).clip(lower=0)
    layers = {
        "Wind used": (periods["wind_mw"] - saved, palette.fuel_colour("wind")),
        "Saved by trading": (saved, palette.SKY),
        **{f"Down: {name}": layer for name, layer in by_cause(periods, "mw").items()},
    }
    return Chart("Available wind", _time(view), Axis("", "MW"), stack(start, end, layers))


def dispatch_down(view: Shown) -> Chart:
    periods, start, end = _periods(view)
    recorded = RECORDED in periods and periods[RECORDED].notna().any()
    series: list[Series] = [
        Steps(
            "Modelled" if recorded else "Dispatched down",
            start,
            end,
            periods["dispatch_down_mw"],
            palette.RED,
        )
    ]
    if periods["counter_trading"].any():
        series.insert(
            0, Steps("Before trading", start, end, periods["down_without_trading_mw"], palette.GREY)
        )
    if recorded:
        # A line like ours. Over months an area shows means, which would look small beside our peaks.
        series.insert(0, Steps("Recorded", start, end, periods[RECORDED], palette.BLUE))
    return Chart("Dispatch-down", _time(view), Axis("", "MW"), series)


def _limit(view: Shown, name: str, setting: str, scale: float = 1.0) -> list[Series]:
    """A line to drag, unless the limit changes with the date. The first release kept it only as a setting."""
    periods, start, end = _periods(view)
    values = periods[setting] if setting in periods else pd.Series([getattr(view.settings, setting) or 0.0])
    if values.nunique() > 1:
        return [Steps(name, start, end, scale * values, palette.RED, "dash")]
    level = Level(name, scale * values.iloc[0], palette.RED, setting=setting, scale=1 / scale)
    return [level] if level.value > 0 else []


def snsp(view: Shown) -> Chart | None:
    if "cases" in view.result.tables:
        return None
    periods, start, end = _periods(view)
    series: list[Series] = [
        Steps("All wind, no trading", start, end, 100 * periods["snsp_unconstrained"], palette.GREY),
        Steps("As dispatched", start, end, 100 * periods["snsp"], palette.BLUE),
    ]
    if "snsp_published" in periods and periods["snsp_published"].notna().any():
        series.insert(
            1, Steps("Published by EirGrid", start, end, 100 * periods["snsp_published"], palette.ORANGE)
        )
    series += _limit(view, "Limit", "snsp_limit", 100)
    return Chart("SNSP", _time(view), Axis("", "%"), series)


def link_flows(view: Shown) -> Chart | None:
    if "cases" in view.result.tables:
        return None
    periods, start, end = _periods(view)
    trades: list[Series] = []
    flows: list[Series] = []
    for link, (name, colour) in link_styles(view).items():
        if (flow := periods[f"{link}_mw"]).isna().all():
            continue
        flows.append(Steps(name, start, end, flow, colour))
        if periods[f"{link}_trade_mw"].any():
            trades.append(
                Band(f"{name} counter-trade", start, end, flow, periods[f"{link}_scheduled_mw"], colour, 0.3)
            )
    return Chart("Imports from Britain", _time(view), Axis("", "MW"), [*trades, *flows])


def dispatch_stack(view: Shown) -> Chart | None:
    if not is_full(view):
        return None
    periods, start, end = _periods(view)
    fuels = view.table("fuels")
    fuels = fuels[fuels["schedule"] == SCHEDULES["sem"]]
    layers = {fuel_name(f): (fuels[f].round(3), palette.fuel_colour(f)) for f in STACK_ORDER if f in fuels}
    layers["Unserved"] = (periods["unserved_mw"], palette.fuel_colour("shortage"))
    series: list[Series] = [*stack(start, end, layers), Steps("Demand", start, end, periods["demand_mw"])]
    return Chart("Dispatch", _time(view), Axis("", "MW"), series)


def kinetic_energy(view: Shown) -> Chart | None:
    if not is_full(view):
        return None
    periods, start, end = _periods(view)
    series: list[Series] = [
        Steps("Thermal units and condensers", start, end, periods["kinetic_mws"], palette.BLUE)
    ]
    series += _limit(view, "Floor", "inertia_floor_mws")
    return Chart("Kinetic energy", _time(view), Axis("", "MW·s"), series, "Estimate from assumed inertia.")


def prices(view: Shown) -> Chart | None:
    if not is_full(view):
        return None
    periods, start, end = _periods(view)
    series = [
        Steps("SEM", start, end, periods["sem_price"], palette.GREEN),
        Steps("Britain", start, end, periods["gb_price"], palette.PINK),
    ]
    return Chart("Ex-post prices", _time(view), Axis("", "€/MWh"), series, ESTIMATE)


def period_units(view: Shown) -> Listing | None:
    if not is_full(view):
        return None
    dispatch = view.table("dispatch")
    first, last = (dispatch["period_start"].searchsorted(view.period, side) for side in ("left", "right"))
    rows = dispatch.iloc[first:last].sort_values("output_mw", ascending=False)
    table = rows[["unit", "name", "fuel", "output_mw", "market_mw"]].round(0)
    if out := view.settings.out_of_service:
        idle = pd.DataFrame({"unit": out, "name": "", "fuel": "out of service", "output_mw": np.nan})
        table = pd.concat([idle, table])
    return Listing(
        f"Units at {local_text(view.period, ZONE, '%a %d %b %H:%M')}",
        table.assign(fuel=table["fuel"].map(fuel_name)).reset_index(drop=True),
        action="Take out of service, or put back",
        action_column="unit",
        action_setting="out_of_service",
    )
