"""Charts of offers and money: merit orders, prices through the day, and payments."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from core.fcas.panels.style import ZONE_LABEL, FcasView, estimate_note, now, when
from core.files.aemo.report import ZONE
from core.frame import palette
from core.frame.charts import (
    Axis,
    Chart,
    Level,
    Listing,
    Series,
    Steps,
    bars,
    seconds,
    stack,
    time_axis,
)
from core.frame.merit_order import Offers, merit_chart

_SHAPES = {
    "one_second": ("1 s", palette.PINK),
    "six_second": ("6 s", palette.ORANGE),
    "sixty_second": ("60 s", palette.BLUE),
    "five_minute": ("5 min", palette.GREEN),
}
_MERIT = {
    "energy": ("Energy offers", "MW", "$/MWh"),
    "raise": ("Raise offers", "MW", "$/MW/h"),
    "lower": ("Lower offers", "MW", "$/MW/h"),
    "inertia": ("Inertia offers", "MW·s", "$/MW·s/h"),
}
_PAID = {
    "response_aud": ("Contingency", palette.BLUE),
    "inertia_aud": ("Inertia", palette.GREEN),
    "regulation_aud": ("Regulation", palette.ORANGE),
    "primary_aud": ("Normal band", palette.PINK),
    "make_whole_aud": ("Make-whole", palette.GREY),
}
_MOST_PAID = 10


def merit_order(service: str) -> Callable[[FcasView], Chart | None]:
    return lambda view: _merit_order(view, service)


def _merit_order(view: FcasView, service: str) -> Chart | None:
    offers = now(view, "merit")
    if offers.empty or (offers := offers[offers["service"] == service]).empty:
        return None
    if service == "inertia" and not offers["price"].any():
        return None
    title, unit, price_unit = _MERIT[service]
    order = np.lexsort((~offers["taken"].to_numpy(), offers["price"].to_numpy()))
    size, price, taken, who, fuel, profile = (
        offers[column].to_numpy()[order]
        for column in ("size", "price", "taken", "provider", "fuel", "profile")
    )
    right = np.cumsum(size)
    # A ramp rate can hold a unit on an offer at the cap, far above the margin.
    margin = now(view, "periods")["energy_price"].max() if service == "energy" else np.inf
    x_limits, in_view = _merit_window(right, price, taken & (price <= margin + 0.01))
    looks = [
        _SHAPES.get(p) or (f.replace("_", " ").capitalize(), palette.fuel_colour(f))
        for f, p in zip(fuel, profile, strict=True)
    ]
    labels = [
        f"{who[i]}: {size[i]:,.0f} {unit} at ${price[i]:,.2f}{'' if taken[i] else ', not taken'}"
        for i in range(len(who))
    ]
    series: list[Series] = []
    if service == "energy":
        series.append(Level("Demand", now(view, "periods")["demand_mw"].sum(), vertical=True))
    note = estimate_note(view, "Hatched: not taken.") if service == "inertia" else "Hatched: not taken."
    stacked = Offers(right - size, right, price, looks, labels, ~taken)
    x = Axis("Offered", unit, limits=x_limits)
    return merit_chart(f"{title}, {when(view.period)}", x, price_unit, [stacked], in_view, series, note)


def _merit_window(
    right: np.ndarray, price: np.ndarray, taken: np.ndarray
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Around what was taken, not out to the price cap."""
    last = int(np.flatnonzero(taken)[-1]) if taken.any() else 0
    end = min(right[last] * 1.3, right[-1] * 1.02)
    near = price[: np.searchsorted(right, end) + 1].max()
    top = min(near, 2 * price[last]) * 1.15 if price[last] > 0 else near * 1.15
    top = top if top > 0 else 1.0
    return (0.0, float(end)), (1.15 * min(float(price[last]), 0.0), float(top))


def through_the_day(view: FcasView, column: str) -> tuple[Any, Any, pd.DataFrame] | None:
    periods = view.table("periods")
    if periods["period_start"].nunique() < 2:
        return None
    table = periods.pivot_table(values=column, index="period_start", columns="region", dropna=False)
    start = seconds(table.index)
    return start, start + 3600 * view.table("timing")["period_h"].iloc[0], table


def _regional_steps(view: FcasView, column: str, title: str, unit: str, note: str = "") -> Chart | None:
    if (found := through_the_day(view, column)) is None:
        return None
    start, end, table = found
    series = [
        Steps(str(region), start, end, table[region], palette.series_colour(i))
        for i, region in enumerate(table)
    ]
    return Chart(title, time_axis(ZONE, ZONE_LABEL), Axis("", unit), series, note)


def _regional_stack(view: FcasView, column: str, title: str, unit: str, note: str = "") -> Chart | None:
    if (found := through_the_day(view, column)) is None:
        return None
    start, end, table = found
    layers = {str(region): (table[region], palette.series_colour(i)) for i, region in enumerate(table)}
    series = stack(start, end, layers)
    return Chart(title, time_axis(ZONE, ZONE_LABEL), Axis("", unit), series, note) if series else None


def inertia(view: FcasView) -> Chart | None:
    return _regional_stack(view, "inertia_mws", "Inertia", "MW·s", estimate_note(view))


def service_cost(view: FcasView) -> Chart | None:
    if "forced_energy_cost_per_h" not in view.table("periods"):
        return _regional_stack(view, "service_cost_per_h", "Offered cost of services", "$/h")
    if (found := through_the_day(view, "service_cost_per_h")) is None:
        return None
    start, end, services = found
    forced = view.table("periods").groupby("period_start")["forced_energy_cost_per_h"].sum()
    layers = {
        f"Services, {region}": (services[region], palette.series_colour(i))
        for i, region in enumerate(services)
    }
    series = stack(start, end, layers | {"Forced energy": (forced.round(2), palette.GREY)})
    return Chart("Cost of security", time_axis(ZONE, ZONE_LABEL), Axis("", "$/h"), series) if series else None


def energy_price(view: FcasView) -> Chart | None:
    return _regional_steps(view, "energy_price", "Energy price", "$/MWh")


def inertia_price(view: FcasView) -> Chart | None:
    return _regional_steps(view, "inertia_price", "Inertia price", "$/MW·s/h", estimate_note(view))


def against_aemo(view: FcasView) -> Chart | None:
    if view.table("price_errors").empty or (found := through_the_day(view, "demand_mw")) is None:
        return None
    start, end, demand = found
    series = []
    for name, column, colour in (
        ("AEMO", "published_price", palette.GREY),
        ("This market", "energy_price", palette.BLUE),
    ):
        prices = view.table("periods").pivot_table(
            values=column, index="period_start", columns="region", dropna=False
        )
        series.append(
            Steps(name, start, end, (prices * demand).sum(axis=1, min_count=1) / demand.sum(axis=1), colour)
        )
    note = "Weighted by demand. AEMO also has constraints inside regions."
    return Chart("Energy price against AEMO's", time_axis(ZONE, ZONE_LABEL), Axis("", "$/MWh"), series, note)


def price_errors(view: FcasView) -> Listing | None:
    table = view.table("price_errors")
    return (
        None
        if table.empty
        else Listing("Error against AEMO's prices", table.drop(columns="scenario").round(2))
    )


def payments(view: FcasView) -> Chart | None:
    table = view.table("payments")
    if table.empty or not (totals := table[list(_PAID)].sum(axis=1)).any():
        return None
    top = table.loc[totals[totals > 0].nlargest(_MOST_PAID).index]
    series = bars({name: (top[column], colour) for column, (name, colour) in _PAID.items()}, stacked=True)
    share = totals[top.index].sum() / totals.sum()
    part = (
        f" These {len(top)} of {(totals > 0).sum()} take {share:.0%}."
        if (totals > 0).sum() > len(top)
        else ""
    )
    hours = view.table("timing")["period_h"].iloc[0] * view.table("periods")["period_start"].nunique()
    span = f"{hours:.3g} h" if hours >= 1 else f"{hours * 60:.3g} min"
    note = estimate_note(view, f"Over {span}, energy aside.{part}")
    return Chart(
        "Payments for services", Axis("", categories=top["provider"].tolist()), Axis("", "$"), series, note
    )


def providers(view: FcasView) -> Listing | None:
    awards = now(view, "awards")
    if awards.empty and not view.settings.out_of_service:
        return None
    columns = ["energy_mw", "raise_mw", "lower_mw", "inertia_mws", "service_payment_per_h"]
    rows = {name: dict.fromkeys(columns, 0.0) for name in view.settings.out_of_service}
    sold = ["provider", "service", "cleared_mw", "cleared_mws", "payment_per_h"]
    for name, service, mw, mws, paid in zip(*(awards[c].tolist() for c in sold if c in awards), strict=True):
        row = rows.setdefault(name, dict.fromkeys(columns, 0.0))
        row["service_payment_per_h"] += 0.0 if service == "energy" else paid
        row["inertia_mws"] += mws if service == "inertia" else 0.0
        if f"{service}_mw" in row:
            row[f"{service}_mw"] += mw
    table = pd.DataFrame([{"provider": name, **row} for name, row in rows.items()]).round(1)
    table = table.sort_values("service_payment_per_h", ascending=False, kind="stable", ignore_index=True)
    note = (
        f"Out of service: {', '.join(view.settings.out_of_service)}." if view.settings.out_of_service else ""
    )
    title = f"Providers, {when(view.period)}"
    return Listing(
        title,
        table,
        estimate_note(view, note),
        "Take out of service, or put back",
        "provider",
        "out_of_service",
    )
