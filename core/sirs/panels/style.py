"""What the study's charts share: names and colours of types, the time axis and the chosen hour."""

from __future__ import annotations

from typing import Any

import pandas as pd

from core.base.arrays import Floats
from core.files.constants import UNSEEN
from core.files.ercot.hours import ZONE, hour_name
from core.frame.charts import seconds, time_axis
from core.frame.palette import FUELS
from core.frame.study import View
from core.sirs.case.build import Case
from core.sirs.case.machines import OUTSIDE
from core.sirs.results.answer import has_made_up_offers
from core.sirs.settings import SirsSettings

SirsView = View[Case, SirsSettings]
ZONE_LABEL = "Central time"
TIME = time_axis(ZONE, ZONE_LABEL)
SIRS_PRICE = "$/MW·s"

_GROUPS = {
    "Nuclear": ("nuclear", ["NUC"]),
    "Coal": ("coal", ["CLLIG"]),
    "Combined cycle": ("gas", ["CCGT90", "CCLE90"]),
    "Gas steam": ("gas_steam", ["GSREH", "GSNONR", "GSSUP"]),
    "Gas turbine": ("gas_turbine", ["SCGT90", "SCLE90"]),
    "Hydro": ("hydro", ["HYDRO"]),
    "Condenser": ("condenser", [OUTSIDE]),
    "Wind": ("wind", ["WIND"]),
    "Solar": ("solar", ["PVGR"]),
    "Storage": ("battery", ["PWRSTR", "ESR"]),
    "Energy-only": ("trader", [""]),
    "Other": ("other", []),
    "In no file": ("trader", [UNSEEN]),
}
COLOURS = {name: FUELS[fuel] for name, (fuel, _) in _GROUPS.items()}
_GROUP_OF = {code: name for name, (_, codes) in _GROUPS.items() for code in codes}


def groups(types: pd.Series) -> pd.Series:
    return types.map(_GROUP_OF).fillna("Other")


def edges(periods: pd.DataFrame) -> tuple[Floats, Floats]:
    start = seconds(periods["period_start"])
    return start, start + 3600


def in_hour(view: SirsView, table: str) -> pd.DataFrame:
    rows = view.table(table)
    first, after = (rows["period_start"].searchsorted(view.period, side) for side in ("left", "right"))
    return rows.iloc[first:after]


def chosen_hour(view: SirsView) -> Any:
    return in_hour(view, "periods").iloc[0]


def in_day(view: SirsView, table: str) -> pd.DataFrame:
    rows = view.table(table)
    return rows[rows["delivery_date"] == view.period.tz_convert(ZONE).date().isoformat()]


def hour_title(view: SirsView) -> str:
    return f"HE {hour_name(view.period)}, {view.period.tz_convert(ZONE):%d %b}"


def day_title(view: SirsView) -> str:
    return f"{view.period.tz_convert(ZONE):%d %b %Y}"


def estimate_note(view: SirsView) -> str:
    return "H and MVA are estimates." if view.table("machines")["estimated"].any() else ""


def offers_note(view: SirsView) -> str:
    return "SIRS offers are made up." if has_made_up_offers(view.table("days")) else ""


def congestion_note(view: SirsView) -> str:
    return "Back-cast: offers are shifted by published congestion." * (
        view.settings.congestion == "published"
    )


def note(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
