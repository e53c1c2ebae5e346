"""The links' flows and limits in each period, for a run that takes its flows from the files."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.periods import utc_text
from core.base.words import amount, count, listing
from core.countertrade.case import dated
from core.countertrade.case.build import Case
from core.countertrade.links import (
    KNOWN_LINKS,
    in_order,
    link_name,
)
from core.countertrade.model.system import LINKS, Array
from core.countertrade.settings import CountertradeSettings
from core.frame.result import Notice

# Meters at the two ends of a link, and a quarter-hour's overshoot, differ by a few per cent.
_LEEWAY = 1.05


@dataclass(frozen=True)
class Flows:
    """Arrays are by link and period. `series` has lost any period without flows, and has the rest filled."""

    series: pd.DataFrame
    links: tuple[str, ...]
    regions: tuple[str, ...]
    flow_mw: Array
    import_mw: Array
    export_mw: Array
    allowance_mw: Array
    absent: bool
    """Whether no period has both Moyle's flow and East-West's."""
    unknown: np.ndarray
    """Where a link in service has no flow, and is idle in `flow_mw`."""

    @property
    def idle(self) -> list[str]:
        """The names of links that are taken as idle for want of their flows."""
        return [
            link_name(key)
            for key, rows in zip(self.links, self.unknown, strict=True)
            if rows.any() and not self.absent
        ]


def gather(series: pd.DataFrame, case: Case, settings: CountertradeSettings, notices: list[Notice]) -> Flows:
    """Each link's flow from the Irish files, or else NESO's, or else a share of the net import."""
    series = _with_british(series, case, notices)
    distinct, place = dated.systems(pd.DatetimeIndex(series.index), settings)
    rated = [dated.links(case, system, settings) for system in distinct]
    flowing = [link for link in case.flow_links if series[f"{link}_mw"].abs().max() > 1]
    keys = in_order({*flowing, *(key for links in rated for key in links)})
    unrated = {key: dated.Link(KNOWN_LINKS.get(key, "ROI"), 0, 0) for key in keys}
    links = [[own.get(key, unrated[key]) for own in rated] for key in keys]
    imports, exports, given = (
        np.array([[getattr(link, name) for link in row] for row in links], float)[:, place]
        for name in ("import_mw", "export_mw", "given")
    )
    flow = series.reindex(columns=[f"{key}_mw" for key in keys]).to_numpy(float).T
    flow = np.where(np.isnan(flow) & (imports + exports == 0), 0.0, flow)
    planned = np.array([key not in (*KNOWN_LINKS, *case.flow_links) for key in keys])
    if planned.any():
        names = listing(link_name(key) for key, new in zip(keys, planned, strict=True) if new)
        notices.append(Notice("assumption", f"No flows are given for {names}: idle, but for counter-trades."))
        flow[planned] = 0.0
    series, flow = _with_net_import(series, flow, imports, keys, notices)
    lacking = _lacking(series, flow, notices)
    absent = bool(lacking.all())
    kept = lacking if absent else ~lacking
    unknown = np.isnan(flow) & kept
    for key, rows in zip(keys, unknown, strict=True):
        if rows.any() and not absent:
            text = (
                f"{link_name(key)} was in service, but has no flow in "
                f"{count(int(rows.sum()), 'period')}. It is taken as idle, so SNSP and dispatch-down are "
                "too low whenever it imported."
            )
            notices.append(Notice("warning", text))
    flow = _within_limits(np.nan_to_num(flow), imports, exports, given > 0, series, keys, notices)
    most = [settings.trade_limit_mw if row[0].trade_mw is None else row[0].trade_mw for row in links]
    allowance = np.array(most)[:, None] * ((imports + exports > 0) & ~unknown)
    series = series.assign(**{f"{key}_mw": mw for key, mw in zip(keys, flow, strict=True)})[kept]
    regions = tuple(row[-1].region for row in links)
    flow, imports, exports, allowance = (values[:, kept] for values in (flow, imports, exports, allowance))
    return Flows(series, keys, regions, flow, imports, exports, allowance, absent, unknown[:, kept])


def _with_british(series: pd.DataFrame, case: Case, notices: list[Notice]) -> pd.DataFrame:
    if case.british is None:
        return series
    names = [name for link in KNOWN_LINKS if (name := f"{link}_mw") in case.british]
    half_hours = pd.DatetimeIndex(series.index).floor("30min")
    british = case.british[names].reindex(half_hours).set_axis(series.index)
    later = case.british[names].reindex(half_hours + pd.Timedelta(minutes=30)).set_axis(series.index)
    british = british.mask(series["duration_h"] > 0.5, (british + later.fillna(british)) / 2, axis=0)
    taken = series[names].isna() & british.notna()
    main = taken.filter([f"{link}_mw" for link in LINKS]).any(axis=1)
    # NESO has a column of zeros for a link that is not yet built.
    if periods := int((main | (taken & (british != 0)).any(axis=1)).sum()):
        notices.append(Notice("note", f"The links' flows in {count(periods, 'period')} are NESO's."))
    flows = series[[f"{link}_mw" for link in case.flow_links]].combine_first(british)
    # As with EirGrid's own flows, storage takes what generation and imports leave over demand.
    pumping = (flows.sum(axis=1) - series["net_import_mw"]).clip(lower=0)
    pumping = pumping.where(series["is_net_from_balance"] > 0)
    return series.assign(
        **{name: series[name].fillna(british[name]) for name in names},
        pumping_mw=series["pumping_mw"].mask(taken.any(axis=1) & pumping.notna(), pumping),
        is_recorded=series["is_recorded"].mask(main, 1.0),
    )


def _with_net_import(
    series: pd.DataFrame, flow: Array, imports: Array, keys: tuple[str, ...], notices: list[Notice]
) -> tuple[pd.DataFrame, Array]:
    left = series["net_import_mw"].to_numpy() - np.nansum(flow, axis=0)
    shared = np.isnan(flow) & ~np.isnan(left)
    if not shared.any():
        return series, flow
    names = listing(link_name(key) for key, rows in zip(keys, shared, strict=True) if rows.any())
    text = (
        f"With no flows for {names} in {count(int(shared.any(axis=0).sum()), 'period')}, the rest of the "
        "net import (demand less generation) is shared by capacity. NESO's demand file gives each link's "
        "own."
    )
    notices.append(Notice("assumption", text))
    weights = shared * (imports + 1e-9)
    flow = np.where(shared, left * weights / weights.sum(axis=0).clip(1e-12), flow)
    inferred = pd.Series(shared.any(axis=0), series.index)
    return series.assign(pumping_mw=series["pumping_mw"].mask(inferred), is_inferred=inferred), flow


def _lacking(series: pd.DataFrame, flow: Array, notices: list[Notice]) -> np.ndarray:
    """The periods without Moyle's flow or East-West's, which come first."""
    blank = np.isnan(flow[: len(LINKS)])
    lacking = np.asarray(blank.any(axis=0))
    if "file" in series and (own := lacking & series["file"].notna().to_numpy()).any():
        row, link = series[own].iloc[0], LINKS[int(blank[:, own.argmax()].argmax())]
        raise InputError(
            f"{link}_mw is empty, and the screen needs both scheduled flows.", row["file"], row["line"]
        )
    if lacking.all():
        text = (
            "The files lack the flow on Moyle or East-West, so a link without one is taken to export "
            "whatever lets in wind, and dispatch-down is the least that it could be. Add the dashboard's "
            "interconnection series or NESO's demand file; or set mode=full, which schedules its own."
        )
        notices.append(Notice("warning", text))
    elif lacking.any():
        first = utc_text(series.index[lacking][0])
        notices.append(
            Notice("warning", f"Left out: {count(int(lacking.sum()), 'period')} with no flows, from {first}.")
        )
    return lacking


def _within_limits(
    flow: Array,
    imports: Array,
    exports: Array,
    given: np.ndarray,
    series: pd.DataFrame,
    keys: tuple[str, ...],
    notices: list[Notice],
) -> Array:
    """Only a schedule is ever cut, and only to a limit that the user gave."""
    held = np.where(given & (series["is_recorded"].to_numpy() == 0), flow.clip(-exports, imports), flow)
    if cut := int((abs(held - flow) > 1e-3).any(axis=0).sum()):
        text = f"In {count(cut, 'period')} a scheduled flow is beyond its link's capacity, and is cut to it."
        notices.append(Notice("warning", text))
    beyond = (held > _LEEWAY * imports + 1) | (held < -_LEEWAY * exports - 1)
    # A share of the net import is our own guess, and contradicts nothing.
    beyond &= ~np.asarray(series.get("is_inferred", False), bool)
    for key, rows, mw, inward, outward in zip(keys, beyond, held, imports, exports, strict=True):
        if rows.any():
            worst = int(np.argmax(abs(mw) * rows))
            way, limit = ("imports", inward[worst]) if mw[worst] > 0 else ("exports", outward[worst])
            text = (
                f"{link_name(key)}'s flow contradicts its limit in "
                f"{count(int(rows.sum()), 'period')}: it {way} up to {amount(abs(mw[worst]), 'MW', 0)} "
                f"against {amount(limit, 'MW', 0)}. The flow is kept, and the limit holds only for trading. "
                "The links table sets a link's limits and region."
            )
            notices.append(Notice("warning", text))
    return held
