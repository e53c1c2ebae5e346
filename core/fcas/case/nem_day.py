"""A trading day of AEMO's files, or a part of one, and the market of each of its intervals."""

from __future__ import annotations

import itertools
import math
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from core.fcas.case.market import Market, Provider, Region
from core.fcas.case.nem_links import Tie, links_of
from core.fcas.case.nem_units import Bid, Unit, own_forecast_mw, provider_of
from core.fcas.settings import FcasSettings
from core.fcas.tables import FOLDER
from core.files.aemo.bids import PRICES, QUANTITIES, TRAPEZIUM
from core.files.aemo.report import ZONE

FIGURES = ["available_mw", "fixed_mw", *TRAPEZIUM, *QUANTITIES, *PRICES]
_LONGEST_BID = pd.Timedelta(minutes=30)


@cache
def grid_facts() -> dict[str, Any]:
    return tomllib.loads((FOLDER / "nem.toml").read_text(encoding="utf-8"))


def price_cap(moment: pd.Timestamp) -> float:
    local, caps = moment.tz_convert(ZONE), grid_facts()["price_caps"]
    year = str(local.year - (local.month < 7))
    return float(caps[min(max(year, min(caps)), max(caps))])


@dataclass(frozen=True, eq=False)
class NemDay:
    """Plain tables, so that a part can go to another process.

    `bids` are those in force, in order of `start`, with prices at the regional node. `regions` has prices and
    AEMO's inertia too. `states` is DISPATCHLOAD, or else SCADA. `running` counts machines on line by interval
    and unit. `spinning` give inertia without bidding.
    """

    bids: pd.DataFrame
    regions: pd.DataFrame
    links: pd.DataFrame
    states: pd.DataFrame
    running: pd.DataFrame
    units: Mapping[str, Unit]
    ties: Sequence[Tie]
    curvatures: Mapping[str, float]
    spinning: Sequence[Provider]

    def between(self, starts: pd.DatetimeIndex) -> NemDay:
        def rows(table: pd.DataFrame) -> pd.DataFrame:
            return table[table["period_start"].isin(starts)].reset_index(drop=True) if len(table) else table

        live = np.unique(np.concatenate([self.live(start) for start in starts]))
        return replace(
            self,
            bids=self.bids.iloc[live].reset_index(drop=True),
            regions=rows(self.regions),
            links=rows(self.links),
            states=rows(self.states),
            running=rows(self.running),
        )

    @cached_property
    def _times(self) -> tuple[np.ndarray, ...]:
        return tuple(self.bids[end].to_numpy(dtype="datetime64[us]") for end in ("start", "end"))

    def live(self, start: pd.Timestamp) -> np.ndarray:
        """The rows of the bids in force."""
        (starts, ends), now = self._times, start.to_datetime64()
        first = starts.searchsorted(now - _LONGEST_BID.to_timedelta64())
        return first + np.flatnonzero(ends[first : starts.searchsorted(now, side="right")] > now)

    @cached_property
    def bid_shares(self) -> pd.Series:
        """Energy offered over demand, in each interval that has bids."""
        if self.bids.empty or self.regions.empty:
            return pd.Series(index=pd.DatetimeIndex([], tz="UTC"), dtype=float)
        selling = (self.bids["service"] == "ENERGY") & (self.bids["direction"] != "LOAD")
        offered_mw = (self.bids["available_mw"] * selling).to_numpy()
        demand_mw = self.regions.groupby("period_start")["demand_mw"].sum().clip(lower=1.0)
        lives = map(self.live, demand_mw.index)
        return ([offered_mw[live].sum() if len(live) else np.nan for live in lives] / demand_mw).dropna()

    @cached_property
    def _rows(self) -> tuple[dict[pd.Timestamp, dict[str, Any]], ...]:
        return _by_period(self.regions), _by_period(self.links), _by_period(self.running)

    @cached_property
    def _bids(self) -> tuple[list[str], list[Bid]]:
        sizes, prices = self.bids[QUANTITIES].to_numpy(), self.bids[PRICES].to_numpy()
        # Most of the ten bands are empty.
        bands = list(zip(sizes[sizes > 0].tolist(), prices[sizes > 0].tolist(), strict=True))
        edges = itertools.pairwise([0, *(sizes > 0).sum(axis=1).cumsum().tolist()])
        words = (self.bids[name].tolist() for name in ("service", "direction"))
        limits = self.bids[FIGURES[:6]].to_numpy().tolist()
        bids = [
            Bid(service, direction, row[0], row[1], row[2:], bands[first:last])
            for service, direction, row, (first, last) in zip(*words, limits, edges, strict=True)
        ]
        return self.bids["unit"].tolist(), bids

    @cached_property
    def _made(self) -> dict[Any, Provider]:
        """A half-hour's bid makes the same provider six times."""
        return {}

    def _states(self, start: pd.Timestamp, ramps: bool) -> dict[str, dict[str, float]]:
        if self.states.empty:
            return {}
        rows = self.states[self.states["period_start"] == start]
        names = [name for name in rows.columns[2:] if ramps or not name.startswith("ramp")]
        return {
            unit: {name: value for name, value in zip(names, values, strict=True) if not math.isnan(value)}
            for unit, values in zip(rows["name"].tolist(), rows[names].to_numpy().tolist(), strict=True)
        }

    def market(self, start: pd.Timestamp, settings: FcasSettings) -> Market:
        rows, flows = self._rows[0][start], self._rows[1].get(start, {})
        exports = {name: row.net_export_mw for name, row in rows.items()}
        links, beside_mw = links_of(self.ties, flows, exports, self.curvatures, settings.link_response)
        regions = tuple(_region(row, beside_mw.get(name, 0.0), settings) for name, row in rows.items())
        forecasts = {key: mw for row in rows.values() for key, mw in _forecasts(row).items()}
        providers = (*self._providers(start, forecasts, settings), *self.spinning)
        shared = {p.forecast: max(forecasts[p.forecast], 0.0) for p in providers if p.forecast}
        providers = tuple(provider for provider in providers if provider.region in rows)
        return Market(start, regions, providers, links, shared, True, price_cap(start))

    def _providers(
        self, start: pd.Timestamp, forecasts: dict[str, float], settings: FcasSettings
    ) -> Iterable[Provider]:
        """Each farm with a forecast of its own is taken out of its region's."""
        names, bids = self._bids
        places: dict[str, list[int]] = {}
        for place in self.live(start).tolist():
            places.setdefault(names[place], []).append(place)
        states, running = self._states(start, settings.ramp_limits), self._rows[2].get(start, {})
        primary = bool(settings.primary_mw)
        for name in sorted(places):
            unit, state = self.units[name], states.get(name, {})
            keys = (f"{unit.region} {unit.technology}", unit.region) if unit.is_farm else ()
            forecast = next((key for key in keys if key in forecasts), "")
            if forecast and (own_mw := own_forecast_mw(unit, state)) is not None:
                forecasts[forecast] -= own_mw
                forecast = ""
            machines = running[name].machines if name in running else None
            key = (*places[name], forecast, primary, machines)
            if state or (provider := self._made.get(key)) is None:
                own = sorted(bids[place] for place in places[name])
                provider = provider_of(unit, own, forecast, primary, state, machines)
                if not state:
                    self._made[key] = provider
            if provider.sells or provider.buys or provider.offers:
                yield provider


def _by_period(table: pd.DataFrame) -> dict[pd.Timestamp, dict[str, Any]]:
    found: dict[pd.Timestamp, dict[str, Any]] = {}
    rows: Iterable[Any] = table.itertuples()
    for row in rows:
        found.setdefault(row.period_start, {})[row.name] = row
    return found


def _region(row: Any, beside_mw: float, settings: FcasSettings) -> Region:
    facts = grid_facts()["regions"].get(row.name, {})
    needs = {"raise_reg": row.raise_reg_mw, "lower_reg": row.lower_reg_mw}
    administered = row.administered > 0 or row.suspended > 0
    altered = administered or row.original_price > row.price + 0.01
    return Region(
        row.name,
        row.demand_mw + beside_mw,
        None,
        facts.get("load_loss_mw", 0.0),
        {service: mw if mw > 0 else 0.0 for service, mw in needs.items()},
        facts.get("standard", ""),
        row.original_price if altered else row.price,
        settings.tasmania_load_relief if row.name == "TAS1" else None,
        row.price,
        administered,
        row.kinetic_mws,
    )


def _forecasts(row: Any) -> dict[str, float]:
    caps = {f"{row.name} wind": row.wind_mw, f"{row.name} solar": row.solar_mw}
    if any(map(math.isnan, caps.values())):
        caps = {row.name: row.forecast_mw}
    return {key: mw for key, mw in caps.items() if not math.isnan(mw)}
