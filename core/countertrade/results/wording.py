"""The answer in sentences."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from core.base.words import amount, listing
from core.countertrade.results.backcast import RECORDED, Context, light_wind_excess

_CAUSES = {
    "down_snsp_mwh": "SNSP",
    "down_min_generation_mwh": "minimum generation",
    "down_link_capacity_mwh": "link capacity",
    "down_north_south_mwh": "the North-South line",
}


def energy_text(mwh: float) -> str:
    return amount(mwh / 1000, "GWh", 1) if mwh >= 10_000 else amount(mwh, "MWh", 0)


def energies(periods: pd.DataFrame) -> dict[str, float]:
    """Each column of MW as its MWh."""
    sums = periods.filter(regex="_mw$").mul(periods["duration_h"], axis=0).sum()
    return {f"{name}h": float(mwh) for name, mwh in sums.items()}


def _down(sums: Mapping[str, float], output_only: bool = False, estimate: bool = False) -> str:
    down = sums["dispatch_down_mwh"]
    what, verb = ("of that output", "would be") if output_only else ("of wind", "is")
    if down < 0.5:
        return f"{'none of that output' if output_only else 'no wind'} {verb} dispatched down"
    parts = {name: sums[column] for column, name in _CAUSES.items()}
    parts["link capacity"] -= parts["the North-South line"]
    cause = max(parts, key=parts.__getitem__)
    share = parts[cause] / down
    percent = f" ({100 * down / sums['wind_available_mwh']:.1f}%)"
    sun = sums.get("solar_down_mwh", 0.0)
    solar = f", along with {energy_text(sun)} of solar" if sun >= 0.5 else ""
    return (
        f"{'an estimated ' * estimate}{energy_text(down)} {what}{percent} {verb} dispatched down, "
        f"{'all' if share > 0.995 else f'{share:.0%} of it'} for {cause}{solar}"
    )


def _record(periods: pd.DataFrame, as_operated: bool) -> str:
    if RECORDED not in periods:
        return ""
    known = periods[periods[RECORDED].notna()]
    sums = energies(known.filter([RECORDED, "dispatch_down_mw", "duration_h"]))
    recorded, ours = sums[f"{RECORDED}h"], sums["dispatch_down_mwh"]
    text = f" The files record {energy_text(recorded)}"
    if known["duration_h"].sum() < 0.99 * periods["duration_h"].sum():
        hours = amount(known["duration_h"].sum(), "h", 0)
        text += f" in the {hours} that they cover, against our {energy_text(ours)}"
    if not as_operated or abs(recorded - ours) < 0.5:
        return f"{text}."
    if recorded > ours and (excess := light_wind_excess(periods)):
        return (
            f"{text}, which is too much: their availability is {excess:.0%} above output even in light "
            f"wind. The other {energy_text(recorded - ours)} is that, and local constraints, which are not "
            "modelled."
        )
    if recorded > ours:
        left = energy_text(recorded - ours)
        return f"{text}; the other {left} is put down to local constraints, which are not modelled."
    return f"{text}, so the model overstates it by {energy_text(ours - recorded)}."


def _on_recorded_flows(periods: pd.DataFrame, operated: pd.DataFrame, context: Context) -> str:
    before, after = energies(operated), energies(periods)
    lead = "As operated" if context.as_operated else "On the recorded flows, with these settings"
    text = f"{lead}, {_down(before, estimate=True)}.{_record(operated, context.as_operated)}"
    traded = after["countertrade_mwh"] + after.get("further_trade_mwh", 0.0)
    saved = before["dispatch_down_mwh"] - after.get(
        "down_with_further_trading_mwh", after["dispatch_down_mwh"]
    )
    if traded < 0.5:
        return text
    return (
        f"{text} What if: a further {energy_text(traded)} of counter-trading would save {energy_text(saved)}."
    )


def answer(periods: pd.DataFrame, trading: bool, context: Context) -> str:
    idle = f" This leaves out {listing(context.idle_links)}, for want of flows." if context.idle_links else ""
    return _findings(periods, trading, context) + idle


def _findings(periods: pd.DataFrame, trading: bool, context: Context) -> str:
    sums = energies(periods)
    if context.output_only:
        free = ", with the links free to export" * context.no_flows
        error = context.as_operated and sums["dispatch_down_mwh"] >= 0.5
        return (
            "These files give wind output and not availability, so they cannot show what was dispatched "
            f"down. Under these limits{free}, {_down(sums, output_only=True)}."
        ) + " As it did run, that is the model's own error." * error
    if context.operated is not None:
        return _on_recorded_flows(periods, context.operated, context)
    first, record = _down(sums), _record(periods, as_operated=False)
    first = (
        f"With no flows given and the links free to export, {first}"
        if context.no_flows
        else first[0].upper() + first[1:]
    )
    down, traded, untraded = (
        sums[f"{name}_mwh"] for name in ("dispatch_down", "countertrade", "down_without_trading")
    )
    if not trading:
        return f"{first}, with no counter-trading.{record}"
    if traded < 0.5:
        verdict = "Counter-trading cannot help" if down >= 0.5 else "No counter-trade is needed"
        return f"{first}. {verdict}.{record}"
    lost = 100 * untraded / sums["wind_available_mwh"] if sums["wind_available_mwh"] else 0.0
    return (
        f"{first}. Counter-trading {energy_text(traded)} saves {energy_text(max(untraded - down, 0))}; "
        f"without it {lost:.1f}% would be lost.{record}"
    )
