"""The answer in a sentence, the headline figures, and the tables that sum over periods."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from core.base.words import amount, count, number
from core.fcas.case.build import Case
from core.fcas.model.imbalance import Imbalance, is_sized
from core.fcas.results.measured import trace_answer, trace_figures
from core.fcas.settings import FcasSettings
from core.frame.result import Figure

Tables = Mapping[str, pd.DataFrame]
COLLAPSE_HZ = 3.0
"""Beyond this deviation plant trips and load is shed, which the model leaves out."""


def payments(awards: pd.DataFrame, hours: float) -> pd.DataFrame:
    """Each provider's money over the whole run. Make-whole covers the losses that the market imposed."""
    who = ["provider", "region", "fuel"]
    services = {"energy": ["energy"], "response": ["raise", "lower"], "inertia": ["inertia"]}
    services |= {"regulation": ["raise_reg", "lower_reg"], "primary": ["primary"]}
    money = awards[["period_start", *who]].assign(
        **{
            f"{name}_aud": awards["payment_per_h"].where(awards["service"].isin(kinds), 0.0)
            for name, kinds in services.items()
        },
        total_aud=awards["payment_per_h"],
        offered_cost_aud=awards["cost_per_h"],
        must_run_loss_aud=awards.get("must_run_loss_per_h", 0.0),
    )
    each = money.groupby(["period_start", *who]).sum()
    loss = each["offered_cost_aud"] - each["total_aud"] - each["must_run_loss_aud"]
    each.insert(len(services), "make_whole_aud", loss.where(loss > 0.005, 0.0))
    each["total_aud"] += each["make_whole_aud"]
    return (each.groupby(who).sum() * hours).reset_index()


def price_errors(periods: pd.DataFrame) -> pd.DataFrame:
    known = periods.dropna(subset="published_price")
    errors = known["energy_price"] - known["published_price"]
    rows = [
        (region, len(part), part.abs().median(), part.abs().mean(), part.mean(), part.abs().quantile(0.9))
        for region, part in [*errors.groupby(known["region"]), ("all", errors)]
    ]
    figures = ["median_error_per_mwh", "mean_error_per_mwh", "bias_per_mwh", "p90_error_per_mwh"]
    return pd.DataFrame(rows, columns=["region", "periods", *figures])


def inertia_errors(periods: pd.DataFrame, fit_until: pd.Timestamp | None) -> pd.DataFrame:
    """The inertia of the cleared market against AEMO's. A `held_out` row's periods came after the fit."""
    known = periods.dropna(subset="measured_inertia_mws")
    errors = 100 * (known["inertia_mws"] / known["measured_inertia_mws"] - 1)
    held_out = known["period_start"] >= fit_until if fit_until else pd.Series(False, known.index)
    rows = [
        (
            *key,
            len(part),
            known.loc[part.index, "measured_inertia_mws"].mean(),
            part.abs().mean(),
            part.mean(),
        )
        for key, part in errors.groupby([known["region"], held_out])
    ]
    figures = ["measured_inertia_mws", "mean_error_pct", "bias_pct"]
    return pd.DataFrame(rows, columns=["region", "held_out", "periods", *figures])


def by_severity(periods: pd.DataFrame) -> pd.DatetimeIndex:
    """The periods with the largest shortage first, then those outside the standard, then the costliest."""
    cost = "security_cost_per_h" if "security_cost_per_h" in periods else "service_cost_per_h"
    ranked = periods.assign(outside=~periods["secure"]).groupby("period_start")
    order = ranked.agg({"short_mw": "max", "outside": "any", cost: "sum"}).round(3)
    return pd.DatetimeIndex(order.sort_values(list(order.columns), ascending=False, kind="stable").index)


def main_area(periods: pd.DataFrame) -> pd.DataFrame:
    """The rows of the synchronous area with the most demand."""
    return periods[periods["area"] == periods.groupby("area")["demand_mw"].sum().idxmax()]


def headline(
    case: Case, tables: Tables, imbalance: Imbalance | None, settings: FcasSettings, bid_share: float
) -> tuple[str, list[Figure]]:
    measured = trace_figures(imbalance) if imbalance else []
    if imbalance and not is_sized(imbalance, settings):
        measured = [figure for figure in measured if not figure.estimate]
    if not case.markets:
        assert imbalance
        return trace_answer(imbalance, settings), measured
    if bid_share < 1:
        units = count(tables["awards"].query("service != 'inertia'")["provider"].nunique(), "unit")
        answer = (
            f"These bid files are not the whole market: {units} could meet {bid_share:.1%} of demand, so the "
            "prices are shortage prices. Open the bids of every unit."
        )
        return answer, [Figure("bid_share", "Demand with bids", 100 * bid_share, "%", 1), *measured]
    figures = _market_figures(case, tables, settings)
    return _market_answer(tables, {f.key: f.value for f in figures}, settings), figures + measured


def _market_figures(case: Case, tables: Tables, settings: FcasSettings) -> list[Figure]:
    periods, estimated = tables["periods"], case.from_aemo
    main, size = main_area(periods), periods["period_start"].nunique()
    mean = "Mean " if size > 1 else ""

    def average(key: str, label: str, unit: str, estimate: bool = False) -> Figure:
        text = (mean + label).capitalize()
        return Figure(key, text, periods[key].sum() / size, unit, 0, estimate)

    # Where inertia is scarce, a mean over every region would hide it.
    prices = periods.groupby("region")["inertia_price"].mean()
    price_label = f"{mean}inertia price".capitalize()
    if prices.max() - prices.min() > 1e-9:
        price_label += ", dearest region"
    nadir_hz = main["nadir_hz"].min()
    collapsed = nadir_hz < settings.nominal_hz - COLLAPSE_HZ
    nadir_label = "Nadir: a collapse" if collapsed else "Lowest nadir" if size > 1 else "Nadir"
    if len(main) < len(periods) and not collapsed:
        nadir_label += ", mainland" if case.from_aemo else ", largest area"
    figures = [
        average("security_cost_per_h", "cost of security", "$/h"),
        Figure("nadir_hz", nadir_label, nadir_hz, "Hz", 0 if collapsed else 3, estimated),
        average("raise_mw", "raise", "MW"),
        average("inertia_mws", "inertia", "MW·s", estimated),
        Figure("inertia_price", price_label, prices.max(), "$/MW·s/h", None, estimated),
        average("lower_mw", "lower", "MW"),
        average("service_payment_per_h", "service payments", "$/h"),
        average("make_whole_per_h", "make-whole", "$/h"),
        Figure(
            "energy_price", f"{mean}energy price".capitalize(), periods["energy_price"].mean(), "$/MWh", 2
        ),
        Figure(
            "periods_outside", "Periods outside", periods.loc[~periods["secure"], "period_start"].nunique()
        ),
        Figure("periods_short", "Periods short", tables["shortages"]["period_start"].nunique()),
        average("service_cost_per_h", "service cost", "$/h"),
        average("forced_energy_cost_per_h", "forced energy", "$/h"),
        Figure("gap_per_h", f"{mean}search gap".capitalize(), tables["search"]["gap_per_h"].mean(), "$/h", 2),
    ]
    if case.from_aemo:
        # Its raise services follow one another in time, so their sum makes a poor headline.
        figures[2], figures[8] = figures[8], figures[2]
    if "severe_events" in tables and (falls := tables["severe_events"]["direction"] == "raise").any():
        lowest_hz = tables["severe_events"].loc[falls, "extreme_hz"].min()
        figures.append(Figure("severe_nadir_hz", "Nadir after a severe loss", lowest_hz, "Hz", 2, True))
    if "price_errors" in tables:
        error = tables["price_errors"]["median_error_per_mwh"].iloc[-1]
        figures.append(Figure("median_price_error", "Median error against AEMO", error, "$/MWh", 2))
    if "comparison" in tables:
        for design, cost in (
            tables["comparison"].groupby("design", sort=False)["total_cost_per_h"].mean().items()
        ):
            label = f"Whole cost, {str(design).replace('_', ' ')}"
            figures.append(Figure(f"{design}_cost_per_h", label, cost, "$/h", 0, estimated))
    return figures


def _market_answer(tables: Tables, figures: Mapping[str, float], settings: FcasSettings) -> str:
    events, shortages, size = (
        tables["events"],
        tables["shortages"],
        tables["periods"]["period_start"].nunique(),
    )
    cost = (
        "Security costs "
        f"{amount(figures['security_cost_per_h'], '$/h', 0)}{' on average' if size > 1 else ''}"
    )
    if (forced := figures["forced_energy_cost_per_h"]) >= max(0.005 * figures["security_cost_per_h"], 0.5):
        cost += f" ({amount(forced, '$/h', 0)} of it forced energy)"

    def where(key: str) -> str:
        return f" in {figures[key]:,.0f} of {size:,} periods" if size > 1 else ""

    failed = events[~events["secure"]]
    if len(shortages):
        worst = shortages.iloc[int(shortages["short_mw"].argmax())]
        mw = amount(worst["short_mw"], "MW", 0 if worst["short_mw"] > 10 else 2)
        what = f"{mw} ({_lower(worst['shortage'])})"
        fate = _reach(failed, settings) if len(failed) else "Frequency stays inside the standard"
        return f"Short{where('periods_short')}, by {'up to ' if size > 1 else ''}{what}. {fate}. {cost}."
    if len(failed):
        advice = "" if settings.refine else " Every time point is met; refine to hold it between them."
        return f"Outside the standard{where('periods_outside')}. {_reach(failed, settings)}.{advice} {cost}."
    if events.empty:
        return f"No loss is given, so no contingency response is needed. {cost}."
    if size == 1:
        lead = events[events["lead"]]
        way = lead["direction"].iloc[0]
        response, inertia = amount(figures[f"{way}_mw"], "MW", 0), amount(figures["inertia_mws"], "MW·s", 0)
        return f"Secure. {_reach(lead, settings)}. {cost}, with {response} of {way} and {inertia} of inertia."
    held = f"Frequency stays inside the standard in all {size:,} periods. {cost}"
    if "median_price_error" in figures:
        error = amount(figures["median_price_error"], "$/MWh", 2)
        return f"{held}. Back-cast energy prices are a median {error} from AEMO's."
    prices = tables["periods"].groupby("region")["inertia_price"].mean()
    place = "" if prices.max() - prices.min() < 1e-9 else f" in {prices.idxmax()}"
    return f"{held}, with inertia worth {amount(prices.max(), '$')} per MW·s per hour{place}."


def _lower(name: str) -> str:
    first = name.split()[0]
    return name if " separates " in name else first.lower() + name[len(first) :]


def _reach(events: pd.DataFrame, settings: FcasSettings) -> str:
    event = events.iloc[int(events["outside_hz"].argmax())]
    loss = (
        f"a loss of {amount(event['loss_mw'], 'MW', 0)}{'' if event['direction'] == 'raise' else ' of load'}"
    )
    if abs(event["extreme_hz"] - settings.nominal_hz) > COLLAPSE_HZ:
        return f"Frequency runs away after {loss}"
    moves = "falls" if event["direction"] == "raise" else "rises"
    when = number(event["extreme_at_s"], 1 if event["extreme_at_s"] < 20 else 0)
    return f"Frequency {moves} to {event['extreme_hz']:.2f} Hz, {when} s after {loss}"
