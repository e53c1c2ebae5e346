"""The study's settings. A limit left empty is that of each period's date; other defaults are the paper's."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, TypeAdapter

from core.base.errors import InputError
from core.frame import computing
from core.frame.settings import Moment, Settings, setting
from core.grid import ireland

ZONE = "Europe/Dublin"
LINKS, SECURITY, SERIES = "Links", "Security (full)", "Series and forecasts"
BRITAIN, MONEY, COMPUTING = "Britain (full)", "Money (full)", computing.GROUP
COSTS = "Fuel and carbon (full)"
PAPER_LINK_MW = (430.0, 500.0)
_BY_DATE = "Empty: by each period's date."


def _fuel(label: str, usual: str) -> Any:
    help = f"Without carbon, for the built-in Irish and British units. Empty: {usual}, as in about 2015."
    return setting(
        None,
        label,
        help,
        unit="€/GJ",
        low=0,
        high=1000,
        group=COSTS,
        tag=f"{label.lower()} {{}}",
        empty=usual,
    )


def _auto_or_flag(value: Any) -> Any:
    return value if isinstance(value, bool) or value == "auto" else TypeAdapter(bool).validate_python(value)


def _system(value: Any) -> str:
    try:
        return ireland.check_choice(value)
    except InputError:
        raise ValueError("write auto, 2018 or a date such as 2024-06-01") from None


def _mw(default: float | None, label: str, help: str, group: str, tag: str | None = None) -> float:
    empty = "by date" if _BY_DATE in help else "as given"
    return setting(default, label, help, unit="MW", low=0, high=20_000, group=group, tag=tag, empty=empty)


def _price(default: float, label: str, help: str, group: str, low: float = 0) -> float:
    return setting(default, label, help, unit="€/MWh", low=low, high=100_000, group=group)


def _share(default: float, label: str, help: str, group: str) -> float:
    return setting(default, label, help, low=0, high=1, group=group)


class CountertradeSettings(Settings):
    mode: Literal["auto", "screen", "full"] = setting(
        "auto",
        "Mode",
        "screen is instant and commits no units; full runs the market and operator chain. auto is full "
        "if you give a table of units, constraints or British zones, and otherwise screen.",
        tag="{}",
    )
    system: Annotated[str, BeforeValidator(_system)] = setting(
        ireland.AUTO,
        "Irish system",
        "Its limits, links and units: auto for each period's own date, or a date such as 2026-01-01. 2018 is "
        "the first release's fleet, with the paper's limits.",
        tag="system {}",
    )
    snsp_limit: float | None = setting(
        None,
        "SNSP limit",
        "The most that non-synchronous generation and imports may be of demand and exports, as a fraction. "
        + _BY_DATE,
        low=0.05,
        high=1,
        slider=(0.4, 0.9),
        tag="SNSP {}",
        empty="by date",
    )
    counter_trading: Annotated[Literal["auto", True, False], BeforeValidator(_auto_or_flag)] = setting(
        "auto",
        "Counter-trading",
        "Whether the operator may trade against the links' schedules to let in wind. auto trades against "
        "schedules, but not against recorded flows, which already hold the real trades.",
        tag={"auto": "auto trading", True: "trading", False: "no trading"},
    )
    must_run_mw: float | None = setting(
        None,
        "Must-run generation",
        "Synchronous output that cannot be turned down. For screen. Empty: estimated from the sets that "
        "had to be on line at each date.",
        unit="MW",
        low=0,
        high=20_000,
        slider=(0, 2500),
        tag="must-run {} MW",
        empty="by date",
    )
    wind_capacity_mw: float | None = _mw(
        None,
        "Wind capacity",
        "Scale the wind series to this installed capacity. Empty: as given.",
        "",
        "wind {} MW",
    )
    start: Moment | None = setting(
        None, "Start", "The first day or time to study. Empty: where the files begin."
    )
    end: Moment | None = setting(None, "End", "The last day, or the time to stop at. Empty: where they end.")

    moyle_capacity_mw: float | None = _mw(
        None, "Moyle capacity", f"In either direction. {_BY_DATE}", LINKS, "Moyle {} MW"
    )
    ewic_capacity_mw: float | None = _mw(
        None, "East-West capacity", f"In either direction. {_BY_DATE}", LINKS, "EWIC {} MW"
    )
    greenlink_capacity_mw: float | None = _mw(
        None, "Greenlink capacity", f"In either direction. {_BY_DATE}", LINKS, "Greenlink {} MW"
    )
    north_south_mw: float | None = _mw(
        None, "North-South line", f"Its limit in either direction. {_BY_DATE}", LINKS, "North-South {} MW"
    )
    link_flows: Literal["auto", "market", "recorded"] = setting(
        "auto",
        "Flows for full",
        "market schedules the links against Britain; recorded takes the files' flows. auto is recorded where "
        "they give flows, availability and output and the wind is not scaled.",
        group=LINKS,
        tag="{} flows",
    )
    trade_limit_mw: float = _mw(300.0, "Most trade per link", "The largest counter-trade on one link.", LINKS)
    snsp_flows: Literal["auto", "each_link", "net"] = setting(
        "auto",
        "Flows in SNSP",
        "Count the links' net flow, as EirGrid does, or each link's import or export, as the paper does. "
        "Auto: net, except under the paper's rules or for your own schedule on a system of 2016 or earlier.",
        group=LINKS,
        tag="{}",
    )
    link_ramp_mw_per_h: float = setting(
        300.0, "Link ramp", "How fast a link's flow may change. For full.", unit="MW/h", low=1, group=LINKS
    )
    wheeling_price: float = _price(
        3.0, "Wheeling charge", "Paid on a link's schedule either way. For full.", LINKS
    )

    inertia_floor_mws: float | None = setting(
        None,
        "Inertia floor",
        f"The least kinetic energy of the thermal units and condensers on line; 0 for none. {_BY_DATE}",
        unit="MW·s",
        low=0,
        high=200_000,
        group=SECURITY,
        tag="floor {} MWs",
        empty="by date",
    )
    rule_set: Literal["dated", "paper"] = setting(
        "dated",
        "Operating constraints",
        "Unless you give a table: the minimum numbers of sets at each date, or the paper's equations 10 to "
        "22.",
        group=SECURITY,
        tag="{} rules",
    )
    primary_reserve_mw: float = _mw(375.0, "Primary reserve", "From running units and storage.", SECURITY)
    tertiary_reserve_mw: float = _mw(500.0, "Tertiary reserve", "Idle quick-start units count too.", SECURITY)
    negative_reserve_roi_mw: float = _mw(100.0, "Negative reserve, ROI", "Room to turn units down.", SECURITY)
    negative_reserve_ni_mw: float = _mw(50.0, "Negative reserve, NI", "Room to turn units down.", SECURITY)
    out_of_service: tuple[str, ...] = setting(
        (), "Out of service", "Irish units that are unavailable throughout.", group=SECURITY, tag="out {}"
    )

    series_wind_capacity_mw: float | None = setting(
        None,
        "Capacity behind series",
        "The installed wind that the files' series came from. Empty: from the files, or else estimated.",
        unit="MW",
        low=1,
        high=50_000,
        group=SERIES,
    )
    wind_error: float = _share(
        0.05,
        "Wind forecast error",
        "Its standard deviation at half output, as a fraction of capacity.",
        SERIES,
    )
    demand_error: float = setting(
        0.015,
        "Demand forecast error",
        "Its standard deviation, as a fraction.",
        low=0,
        high=0.2,
        group=SERIES,
    )
    seed: int = setting(
        1, "Seed", "Picks the forecast errors, where no forecast is given.", low=0, group=SERIES
    )
    ni_demand_share: float = _share(0.23, "NI share of demand", "Where the files do not split it.", SERIES)
    ni_wind_share: float = _share(0.197, "NI share of wind", "Where the files do not split it.", SERIES)

    gb_units: Literal["merit_order", "committed"] = setting(
        "merit_order",
        "British units",
        "Run them in order of full-load cost, or commit them like the Irish ones, which is slower.",
        group=BRITAIN,
        tag="GB {}",
    )
    gb_markup: float = _share(0.05, "Mark-up", "Added to British units' costs, as a fraction.", BRITAIN)
    gb_reserve_mw: float = _mw(1800.0, "Reserve", "Spare thermal capacity that Britain holds.", BRITAIN)
    self_supply_price: float = _price(
        3.0, "Self-supply penalty", "On demand that a supplier's own plant does not meet (assumed).", BRITAIN
    )

    gas_price: float | None = _fuel("Gas", "7.18")
    coal_price: float | None = _fuel("Coal", "2.39")
    oil_price: float | None = _fuel("Oil", "7.52")
    distillate_price: float | None = _fuel("Distillate", "11.24")
    peat_price: float | None = _fuel("Peat", "4.81")
    biomass_price: float | None = _fuel("Biomass", "9")
    carbon_price: float | None = setting(
        None,
        "Carbon",
        "For the built-in units. Britain's own top-up stays as it was. Empty: 7.50, as in about 2015.",
        unit="€/t",
        low=0,
        high=2000,
        group=COSTS,
        tag="carbon {}",
        empty="7.5",
    )
    sem_variable_price: float = _price(
        0.0, "Irish running cost", "Maintenance and use of system, added to each thermal unit's.", COSTS, -100
    )
    gb_variable_price: float = _price(
        0.0, "British running cost", "The same for Britain, before its mark-up.", COSTS, -100
    )

    refit_price: float = _price(66.35, "REFIT price", "Wind is topped up to this.", MONEY)
    refit_balancing_price: float = _price(9.9, "REFIT balancing", "Paid on all wind generated.", MONEY)
    capacity_eur_per_year: float = setting(
        565.82e6,
        "Capacity payments",
        "The yearly sum, spread evenly over the hours.",
        unit="€",
        low=0,
        group=MONEY,
    )
    unserved_price: float = _price(10_000.0, "Unserved energy", "The cost of load not met.", MONEY, low=100)
    dumped_price: float = _price(
        1_000.0, "Dumped energy", "The cost of output with nowhere to go.", MONEY, low=10
    )
    reserve_price: float = _price(
        1_000.0,
        "Reserve shortage",
        "The cost of reserve not held; half this for negative reserve.",
        MONEY,
        low=10,
    )

    gap: float = setting(
        0.005, "Gap", "How far above the least cost a commitment may be.", low=0, high=0.2, group=COMPUTING
    )
    time_limit_s: float | None = setting(
        None,
        "Time limit",
        "For one commitment, which then keeps its best. Empty: 120 s, or 600 s for a pglib-uc case.",
        unit="s",
        low=1e-3,
        group=COMPUTING,
    )
    sample_weeks: int | None = setting(
        None,
        "Sample weeks",
        "Run only this many weeks, evenly spread. Empty: every day.",
        low=1,
        group=COMPUTING,
    )
    block_weeks: int = setting(
        4, "Weeks in a block", "Blocks run side by side; days within one run in turn.", low=1, group=COMPUTING
    )
    warm_up_days: int = setting(
        2,
        "Warm-up days",
        "Run before each block to settle its units, and not counted.",
        low=0,
        high=28,
        group=COMPUTING,
    )
    workers: int | None = computing.workers()
    scheduler: str | None = computing.scheduler()
    resume: bool = computing.resume()

    @property
    def link_capacity_mw(self) -> tuple[float, float]:
        """Moyle's and East-West's where no date is known: as given, or else the paper's."""
        moyle, ewic = self.moyle_capacity_mw, self.ewic_capacity_mw
        return PAPER_LINK_MW[0] if moyle is None else moyle, PAPER_LINK_MW[1] if ewic is None else ewic

    @property
    def allowance_mw(self) -> float:
        return self.trade_limit_mw if self.counter_trading else 0.0
