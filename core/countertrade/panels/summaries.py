"""One scenario summed up: by hour of the day, by fuel and in the bill."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from core.countertrade.panels.style import (
    ESTIMATE,
    HOURS,
    STACK_ORDER,
    Shown,
    by_cause,
    energy_scale,
    fuel_name,
    is_full,
    link_styles,
    rows_of,
    trading_pair,
)
from core.countertrade.results.tables import PAYMENTS, SCHEDULES
from core.frame import palette
from core.frame.charts import Axis, Blocks, Chart, Level, Listing, Points, Series, Steps, bars

HOUR_AXIS = Axis("Hour of the day, Irish time", categories=HOURS)
_MOST_POINTS = 2000


def _hours(view: Shown) -> pd.DataFrame:
    return view.table("by_hour").set_index("hour").drop(columns="scenario").reindex(range(24)).fillna(0.0)


def _by_hour(title: str, energy: Mapping[str, tuple[pd.Series, str]], if_none: str = "None.") -> Chart:
    scale, unit = energy_scale(np.max(sum(mwh for mwh, _ in energy.values())))
    layers = {name: (scale * mwh, colour) for name, (mwh, colour) in energy.items()}
    series = bars(layers, stacked=True)
    return Chart(
        title, HOUR_AXIS, Axis("", unit, limits=None if series else (0, 1)), series, "" if series else if_none
    )


def down_by_hour(view: Shown) -> Chart:
    return _by_hour("Dispatch-down by hour and cause", by_cause(_hours(view), "mwh"))


def trade_by_hour(view: Shown) -> Chart:
    table = _hours(view)
    energy = {
        name: (table[f"{link}_trade_mwh"], colour) for link, (name, colour) in link_styles(view).items()
    }
    recorded = "further_trade_mw" in view.table("periods")
    if_none = "None beyond the trades that the recorded flows already hold." if recorded else "None."
    return _by_hour("Counter-trading by hour and link", energy, if_none)


def price_by_hour(view: Shown) -> Chart | None:
    if not is_full(view):
        return None
    pair = trading_pair(view)
    series: list[Steps] = []
    for scenario in pair if pair and view.scenario in pair else [view.scenario]:
        table, second = rows_of(view, "by_hour", scenario), bool(series)
        start, end = table["hour"] - 0.5, table["hour"] + 0.5
        for name, column, colour in (
            ("SEM", "sem_price", palette.GREEN),
            ("Britain", "gb_price", palette.PINK),
        ):
            label = f"{name}, no trading" if second else name
            series += [Steps(label, start, end, table[column], colour, "dash" if second else "solid")]
    return Chart("Mean price by hour", HOUR_AXIS, Axis("", "€/MWh"), series, ESTIMATE)


def price_spread(view: Shown) -> Chart | None:
    if not is_full(view):
        return None
    periods, flows = view.table("periods"), view.table("flows")
    # A stride that shares no factor with 24 keeps every hour of the day.
    stride = next(n for n in range(len(periods) // _MOST_POINTS + 1, 10**6) if n % 2 and n % 3)
    shown = periods.iloc[::stride]
    spread, flow = (
        shown["sem_price"] - shown["gb_price"],
        shown[[f"{link}_mw" for link in link_styles(view)]].sum(axis=1),
    )
    traded = shown["countertrade_mw"] > 0
    series: list[Series] = [Level("", 0, palette.GREY), Level("", 0, palette.GREY, vertical=True)]
    for name, rows, colour in (
        ("As scheduled", ~traded, palette.BLUE),
        ("Counter-traded", traded, palette.ORANGE),
    ):
        series += [Points(name, spread[rows], flow[rows], colour, size=5)] if rows.any() else []
    final = flows[flows["flow"] == "traded"]
    against = final["against_spread_h"].sum() / max(final["flowing_h"].sum(), 1)
    note = f"{against:.0%} of link-hours run against it." + (
        f" One hour in {stride} shown." if stride > 1 else ""
    )
    reach = max(float(np.quantile(spread.abs(), 0.98)), 1.0) * 1.15
    x = Axis("SEM price less Britain's", "€/MWh", limits=(-reach, reach))
    return Chart("Net import against the price spread", x, Axis("", "MW"), series, note)


def energy_by_fuel(table: pd.DataFrame, *schedules: str) -> pd.DataFrame:
    wide = table.pivot(index="fuel", columns="schedule", values="energy_mwh")[list(schedules)].dropna(
        how="all"
    )
    return wide.loc[[fuel for fuel in STACK_ORDER if fuel in wide.index]].fillna(0.0)


def fuel_bars(title: str, energy: pd.DataFrame, note: str = "") -> Chart:
    """A bar for each fuel and schedule. The market's is hatched, and fuels too small to see are left out."""
    largest = energy.abs().max(axis=1)
    energy = energy[largest >= 0.01 * largest.max()]
    scale, unit = energy_scale(largest.max())
    width, series = 0.76 / energy.shape[1], []
    for place, (fuel, row) in enumerate(energy.iterrows()):
        for k, (schedule, mwh) in enumerate(row.items()):
            left, label = (
                place - 0.38 + k * width,
                f"{fuel_name(str(fuel))}, {schedule}: {scale * mwh:,.1f} {unit}",
            )
            colour = palette.fuel_colour(str(fuel))
            series.append(
                Blocks("", [left], [left + width], [0], [scale * mwh], colour, [label], hatched=k > 0)
            )
    note = " ".join(filter(None, [note, "Solid: dispatch. Hatched: market." if energy.shape[1] > 1 else ""]))
    return Chart(
        title, Axis("", categories=[fuel_name(fuel) for fuel in energy.index]), Axis("", unit), series, note
    )


def sem_generation(view: Shown) -> Chart | None:
    if not is_full(view):
        return None
    return fuel_bars(
        "SEM generation", energy_by_fuel(view.table("generation"), SCHEDULES["sem"], SCHEDULES["market"])
    )


def gb_generation(view: Shown) -> Chart | None:
    if not is_full(view):
        return None
    return fuel_bars("British generation", energy_by_fuel(view.table("generation"), SCHEDULES["gb"]))


def bill(view: Shown) -> Chart | None:
    if not is_full(view):
        return None
    paid = view.table("bill").iloc[0]
    names = [name.replace("dispatch-down", "down") for name in PAYMENTS.values()]
    per_mwh = paid[list(PAYMENTS)].to_numpy(float) / max(paid["generation_mwh"], 1.0)
    series = bars({"": (per_mwh, palette.BLUE)})
    return Chart(
        "Payments for each MWh generated", Axis("", categories=names), Axis("", "€/MWh"), series, ESTIMATE
    )


def bill_table(view: Shown) -> Listing | None:
    if not is_full(view):
        return None
    items = {column: (f"{name} (€m)", 1e-6) for column, name in PAYMENTS.items()}
    items |= {
        "total_eur": ("Total payments (€m)", 1e-6),
        "generation_mwh": ("Generation (GWh)", 1e-3),
        "total_price": ("Price (€/MWh generated)", 1),
        "net_imports_eur": ("Net imports (€m)", 1e-6),
        "demand_price": ("With imports (€/MWh of demand)", 1),
    }
    pair = trading_pair(view)
    shown = {"amount": view.scenario}
    if pair and view.scenario in pair:
        shown = {"no_trading": pair[1], "trading": pair[0]}
    table = pd.DataFrame({"item": [label for label, _ in items.values()]})
    for name, scenario in shown.items():
        paid = rows_of(view, "bill", scenario).iloc[0]
        table[name] = [paid[column] * scale for column, (_, scale) in items.items()]
    if len(shown) > 1:
        table["change"] = table["trading"] - table["no_trading"]
    return Listing("The bill", table.round(2), ESTIMATE)
