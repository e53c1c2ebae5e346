"""The answer in a sentence, and the headline figures."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from core.base.words import amount, count
from core.files.ercot.hours import ZONE, hour_name
from core.frame.result import Figure
from core.sirs.case.build import Case
from core.sirs.results.tables import Tables


def has_made_up_offers(days: pd.DataFrame) -> bool:
    return bool((days["offers_from"] == "default rule").any())


def figures_of(tables: Tables, case: Case) -> list[Figure]:
    periods, days = tables["periods"], tables["days"]
    inertia = bool(case.machines["estimated"].any())
    money = inertia or has_made_up_offers(days)
    paid, bought = days["sirs_payment_usd"].sum(), periods["sirs_awarded_mws"].sum()
    more_make_whole = (days["make_whole_usd"] - days["make_whole_without_sirs_usd"]).sum()
    energy_change = (periods["energy_price"] - periods["energy_price_without_sirs"]).mean()
    lowest, lowest_before = periods["online_inertia_mws"].min(), periods["inertia_without_sirs_mws"].min()
    figures = [
        Figure("lowest_inertia_mws", "Lowest with SIRS", lowest, "MW·s", 0, inertia),
        Figure("sirs_payment_usd", "SIRS payments", paid, "$", 0, money),
        Figure("extra_cost_usd", "Extra cost", days["extra_cost_usd"].sum(), "$", 0, money),
        Figure("machine_hours_added", "Machine-hours added", periods["machines_added"].sum(), "", 0),
        Figure("hours_short", "Hours still short", (periods["sirs_short_mws"] > 0.01).sum(), "", 0),
        Figure("lowest_inertia_without_sirs_mws", "Lowest without SIRS", lowest_before, "MW·s", 0, inertia),
        Figure(
            "highest_inertia_mws", "Highest inertia", periods["online_inertia_mws"].max(), "MW·s", 0, inertia
        ),
        Figure("mean_requirement_mws", "Mean requirement", periods["requirement_mws"].mean(), "MW·s", 0),
        Figure("mean_sirs_price", "Mean SIRS price", paid / bought if bought else 0.0, "$/MW·s", 3, money),
        Figure(
            "extra_dispatch_cost_usd",
            "Extra dispatch cost",
            periods["extra_dispatch_cost_usd"].sum(),
            "$",
            0,
            money,
        ),
        Figure("extra_make_whole_usd", "Extra make-whole", more_make_whole, "$", 0, money),
        Figure("energy_price_change", "Energy price change", energy_change, "$/MWh", 2, money),
    ]
    figures += _against_published(periods)
    if case.has_cop:
        figures.append(
            Figure("alarms", "Responsibility alarms", tables["responsibility"]["alarm"].sum(), "", 0)
        )
    lacking = _hours_lacking(periods, "inertia_without_sirs_mws")
    figures.append(Figure("hours_lacking", "Hours lacking without SIRS", lacking, "", 0, inertia))
    ranges = _ranges(periods) if inertia else {}
    return [replace(figure, value=float(figure.value), **ranges.get(figure.key, {})) for figure in figures]


def _hours_lacking(periods: pd.DataFrame, column: str) -> int:
    return int((periods[column] < periods["requirement_mws"] - 0.5).sum())


def _ranges(periods: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """With the same machines on line, and every estimated constant at one end of its range."""

    def ends(name: str, how: str) -> dict[str, Any]:
        return {end: float(periods[f"{name}_{end}_mws"].agg(how)) for end in ("low", "high")}

    fewest, most = (_hours_lacking(periods, f"inertia_without_sirs_{end}_mws") for end in ("high", "low"))
    return {
        "lowest_inertia_mws": ends("online_inertia", "min"),
        "highest_inertia_mws": ends("online_inertia", "max"),
        "lowest_inertia_without_sirs_mws": ends("inertia_without_sirs", "min"),
        "hours_lacking": {"low": float(fewest), "high": float(most)},
    }


def _against_published(periods: pd.DataFrame) -> list[Figure]:
    """The clearing without SIRS against what happened. The flat price is each day's published median."""
    published, figures = periods["published_energy_price"], []
    if published.notna().any():
        flat = published.groupby(periods["period_start"].dt.tz_convert(ZONE).dt.date).transform("median")
        ours, naive = (
            (price - published).abs().mean() for price in (periods["energy_price_without_sirs"], flat)
        )
        figures.append(Figure("energy_price_error", "Mean error to HB_BUSAVG", ours, "$/MWh", 2))
        figures.append(Figure("flat_price_error", "The same for a flat price", naive, "$/MWh", 2))
    if (awarded_mw := periods["published_generation_mw"].sum()) > 0:
        share = 100 * periods["misplaced_energy_mw"].sum() / awarded_mw
        figures.append(Figure("misplaced_energy_pct", "Energy on the wrong unit", share, "%", 1))
    if "measured_inertia_mws" in periods and (measured := periods["measured_inertia_mws"]).notna().any():
        error = (periods["inertia_without_sirs_mws"] - measured).abs().mean()
        figures.append(Figure("inertia_error_mws", "Mean error to measured inertia", error, "MW·s", 0))
    return figures


def answer_of(periods: pd.DataFrame, figures: Mapping[str, Figure], made_up_offers: bool = False) -> str:
    before = periods["inertia_without_sirs_mws"]
    start = periods["period_start"].iloc[int(before.argmin())]
    several_days = periods["period_start"].dt.tz_convert(ZONE).dt.date.nunique() > 1
    when = f"HE {hour_name(start)}" + (f", {start.tz_convert(ZONE):%d %b}" if several_days else "")
    low, high = (amount(mws / 1000, "", 1) for mws in (before.min(), before.max()))
    about = "about " if figures["lowest_inertia_mws"].estimate else ""
    span = f"{about}{low} GW·s ({when}) to {high} GW·s"
    if not periods["requirement_mws"].any():
        return f"On-line inertia runs from {span}. With no requirement, SIRS buys nothing."
    paid, added = figures["sirs_payment_usd"].text, int(figures["machine_hours_added"].value)
    lacking = _hours_lacking(periods, "inertia_without_sirs_mws")
    if not lacking:
        opening = f"Inertia meets the requirement in every hour, from {span}."
    else:
        hours = f"{lacking:,} of {count(len(periods), 'hour')}"
        opening = f"Without SIRS, {hours} lack inertia (lowest {about}{low} GW·s, {when})."
    if (doubt := figures.get("hours_lacking")) and doubt.low != doubt.high:
        opening += (
            f" Over the range of inertia constants, {doubt.low:,.0f} to {doubt.high:,.0f} hours lack it."
        )
    make_whole, short = figures["extra_make_whole_usd"], int(figures["hours_short"].value)
    if make_whole.value >= 1:
        paid += f" plus roughly {make_whole.text} make-whole"
    if added:
        cost = figures["extra_cost_usd"].text
        effect = f"SIRS adds {about}{count(added, 'machine-hour')} and costs {cost} to provide"
    else:
        effect = "SIRS starts nothing"
    if made_up_offers:
        effect = f"On made-up inertia offers, {effect}"
    who = "Still short" if lacking else "SIRS offers fall short"
    ending = f" {who} in {count(short, 'hour')}." if short else ""
    return f"{opening} {effect}; buyers pay {paid}.{ending}"
