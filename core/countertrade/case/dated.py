"""What the dated Irish system gives a scenario, under the user's own tables and settings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.base.words import listing
from core.countertrade import tables
from core.countertrade.case import costs
from core.countertrade.case.plants import plant_of, rule_of
from core.countertrade.links import (
    KNOWN_LINKS,
    in_order,
)
from core.countertrade.model.system import LINKS, REGIONS, Plant, Rule
from core.countertrade.model.terms import PAPER_LINE_MW, PAPER_SNSP_LIMIT
from core.countertrade.settings import PAPER_LINK_MW, ZONE, CountertradeSettings
from core.frame.inputs import Inputs
from core.frame.result import Notice
from core.grid import ireland, kinetic
from core.grid.constants import FittedConstants, borrowed_constants

if TYPE_CHECKING:
    from core.countertrade.case.build import Case

# Assumed. Most of the first batteries were built for reserve, with half an hour's charge.
_BATTERY_H, _BATTERY_EFFICIENCY = 0.5, 0.85
_TECHNOLOGIES = {"gas": "combined_cycle"}


@dataclass(frozen=True)
class Link:
    """`given` says that its limits are the user's. With no `trade_mw`, the setting holds."""

    region: str
    import_mw: float
    export_mw: float
    trade_mw: float | None = None
    given: bool = False


@dataclass(frozen=True)
class Limits:
    """`line_mw` is the most that each region may send to the other."""

    snsp: float
    floor_mws: float
    line_mw: tuple[float, float]


def local_day(moment: pd.Timestamp) -> date:
    return moment.tz_convert(ZONE).date()


def systems(
    times: pd.DatetimeIndex, settings: CountertradeSettings
) -> tuple[list[ireland.System], np.ndarray]:
    """The systems that these periods fall in, and each period's place among them."""
    codes, days = pd.factorize(times.tz_convert(ZONE).tz_localize(None).normalize())
    by_day = [ireland.system_for(settings.system, day) for day in pd.DatetimeIndex(days).date]
    distinct = list(dict.fromkeys(by_day))
    return distinct, np.array([distinct.index(system) for system in by_day])[codes]


def limits(system: ireland.System, settings: CountertradeSettings) -> Limits:
    own = system.limits
    found = Limits(own.snsp, own.floor_mws, (own.south_to_north_mw, own.north_to_south_mw))
    found = Limits(PAPER_SNSP_LIMIT, 0.0, (PAPER_LINE_MW, PAPER_LINE_MW)) if system.first_release else found
    floor, line = settings.inertia_floor_mws, settings.north_south_mw
    return Limits(
        settings.snsp_limit or found.snsp,
        found.floor_mws if floor is None else floor,
        found.line_mw if line is None else (line, line),
    )


def links(case: Case, system: ireland.System, settings: CountertradeSettings) -> dict[str, Link]:
    """Those in service. A setting wins over the links table, and that over the date's."""
    rows = system.links.to_dict("index")
    found = {str(key): Link(row["region"], row["import_mw"], row["export_mw"]) for key, row in rows.items()}
    if system.first_release:
        found = {key: Link(found[key].region, mw, mw) for key, mw in zip(LINKS, PAPER_LINK_MW, strict=True)}
    found |= case.links
    for key, region in KNOWN_LINKS.items():
        if (mw := getattr(settings, f"{key}_capacity_mw")) is not None:
            found[key] = replace(found.get(key, Link(region, 0, 0)), import_mw=mw, export_mw=mw, given=True)
    return {key: found[key] for key in in_order(found)}


def batteries(system: ireland.System, day: date, settings: CountertradeSettings) -> list[dict[str, object]]:
    """A row of the unit table for each region's rated batteries. Within one system, they go by the day."""
    if system.first_release:
        return []
    text = f"{day:%Y-%m-%d}" if settings.system == ireland.AUTO else settings.system
    rows = []
    for region in REGIONS:
        built = [(mw, mwh) for at, since, mw, mwh in _batteries(system) if at == region and since <= text]
        if built:
            mw, mwh = np.sum(built, axis=0).tolist()
            row = {
                "unit": f"BESS_{region}",
                "name": f"Batteries, {region}",
                "region": region,
                "fuel": "battery",
            }
            sizes = {"capacity_mw": mw, "reserve_mw": mw, "pump_mw": mw, "energy_mwh": mwh}
            rows.append({**row, **sizes, "price": 0.0, "efficiency": _BATTERY_EFFICIENCY})
    return rows


@lru_cache(maxsize=64)
def _batteries(system: ireland.System) -> list[tuple[str, str, float, float]]:
    units = system.units
    rated = units[(units["fuel"] == "battery") & (units["from"] != "") & units["capacity_mw"].notna()]
    energy = rated["energy_mwh"].fillna(_BATTERY_H * rated["capacity_mw"])
    return list(zip(rated["region"], rated["from"], rated["capacity_mw"], energy, strict=True))


@lru_cache(maxsize=64)
def _machines(
    system: ireland.System, eur_per_gj: tuple[tuple[str, float], ...], constants: FittedConstants | None
) -> pd.DataFrame:
    table = ireland.commitment_table(system, dict(eur_per_gj))
    kinds, mva = table["fuel"].replace(_TECHNOLOGIES), kinetic.rating_mva(table["capacity_mw"])
    inertia_s = np.full(len(table), np.nan)
    for source in filter(None, (constants, None if system.first_release else borrowed_constants())):
        inertia_s = np.where(np.isnan(inertia_s), source.inertia_s(table["sem_id"], kinds, mva), inertia_s)
    if not system.first_release:
        inertia_s = np.where(np.isnan(inertia_s), kinetic.published_inertia_s(kinds), inertia_s)
    committed = ~table["fuel"].isin(["hydro", "pump_storage"]) & ~np.isnan(inertia_s)
    table["inertia_mws"] = table["inertia_mws"].mask(committed, kinetic.machine_mws(inertia_s, mva).round(-1))
    spinning = system.machines[system.machines["fuel"] == "condenser"]
    condensers = spinning[["code", "name", "region", "fuel", "kinetic_mws"]].assign(
        capacity_mw=0.0, price=0.0
    )
    condensers = condensers.rename(columns={"code": "unit", "kinetic_mws": "inertia_mws"})
    return pd.concat([table, condensers], ignore_index=True) if len(condensers) else table


def fitted_units(system: ireland.System, constants: FittedConstants) -> int:
    """How many of the built-in thermal units take one of these constants."""
    table = ireland.commitment_table(system).dropna(subset="inertia_mws")
    kinds, mva = table["fuel"].replace(_TECHNOLOGIES), kinetic.rating_mva(table["capacity_mw"])
    return int(np.isfinite(constants.inertia_s(table["sem_id"], kinds, mva)).sum())


def unit_table(
    system: ireland.System,
    day: date,
    settings: CountertradeSettings,
    constants: FittedConstants | None = None,
) -> pd.DataFrame:
    """The built-in fleet, with the columns of the Irish units table and `large_set`."""
    table = _machines(system, tuple(costs.irish_eur_per_gj(settings).items()), constants or None)
    rows = batteries(system, day, settings)
    if constants and (unseen_mws := constants.unseen_mws()) > 0:
        unseen = {"unit": "UNSEEN", "name": "Demand and unseen plant, as fitted", "region": REGIONS[0]}
        rows.append(
            {**unseen, "fuel": "condenser", "capacity_mw": 0.0, "price": 0.0, "inertia_mws": unseen_mws}
        )
    return pd.concat([table, pd.DataFrame(rows)], ignore_index=True) if rows else table


def minimum_sets(system: ireland.System, units: pd.DataFrame) -> tuple[Rule, ...]:
    large = units[units["large_set"].fillna(False).astype(bool)]
    return tuple(
        Rule(f"{region} minimum sets", tuple(large["unit"][large["region"] == region]), True, True, least)
        for region, least in system.limits.min_sets.items()
    )


def fleet(
    case: Case, system: ireland.System, day: date, settings: CountertradeSettings, notices: list[Notice]
) -> tuple[tuple[Plant, ...], dict[str, str], tuple[Rule, ...]]:
    """The units, their full names and the operating constraints on a day."""
    units = unit_table(system, day, settings, case.constants)
    plants, names, rules = case.plants, case.names, case.rules
    if case.dated_units:
        plants = tuple(plant_of(row, str(row.region)) for row in units.itertuples())
        names = dict(zip(units["unit"], units["name"], strict=True))
    if case.dated_rules and (settings.rule_set == "paper" or system.first_release):
        rules = tuple(rule_of(row, {}) for row in Inputs().table(tables.CONSTRAINTS).itertuples())
    elif case.dated_rules:
        rules = minimum_sets(system, units)
    return plants, names, _among(rules, plants, case, notices)


def _among(
    rules: Sequence[Rule], plants: Sequence[Plant], case: Case, notices: list[Notice]
) -> tuple[Rule, ...]:
    known = {plant.unit.name: plant.thermal for plant in plants}
    if strangers := [name for rule in rules for name in rule.units if name not in known]:
        whose = "built-in " * case.dated_rules
        fleet = "the fleet of that date" if case.dated_units else "your fleet"
        text = (
            f"The {whose}operating constraints name units that {fleet} lacks "
            f"({listing(dict.fromkeys(strangers))}). Those are left out, as is a constraint with no unit "
            "left. Edit the constraints to match the fleet."
        )
        notices.append(Notice("warning", text))
    kept = (
        replace(
            rule, units=tuple(sorted(n for n in rule.units if n in known and (known[n] or not rule.counts)))
        )
        for rule in rules
    )
    return tuple(sorted((rule for rule in kept if rule.units), key=lambda rule: rule.name))


def system_notices(times: pd.DatetimeIndex, settings: CountertradeSettings) -> list[Notice]:
    """Which limits were in force, and whether the dates are known."""
    distinct, _ = systems(times, settings)
    notices = []
    if settings.snsp_limit is None:
        steps = ", then ".join(dict.fromkeys(f"{limits(system, settings).snsp:.0%}" for system in distinct))
        when = "at these dates" if settings.system == ireland.AUTO else f"of the system {settings.system}"
        notices.append(
            Notice("assumption", f"The SNSP limit is that {when}: {steps}. So are the links' limits.")
        )
    if text := ireland.beyond_table(settings.system, local_day(times[0]), local_day(times[-1])):
        notices.append(Notice("warning", text))
    return notices
