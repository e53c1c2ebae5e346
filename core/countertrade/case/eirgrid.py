"""EirGrid's system data and dashboard series, as the columns of the Irish series."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import count, listing
from core.countertrade.case.gaps import bridge, bridged, no_overlap
from core.files.eirgrid.dashboard import LINK_FIELDS
from core.files.eirgrid.system_data import links_in
from core.files.format import Document
from core.frame.result import Notice

NEEDED = ["demand_mw", "wind_available_mw"]
_DASHBOARD_FIELDS = {
    "demand_mw": "SYSTEM_DEMAND",
    "wind_available_mw": "WIND_ACTUAL",
    "demand_forecast_mw": "DEMAND_FORECAST_VALUE",
    "wind_forecast_mw": "WIND_FCAST",
    "solar_available_mw": "SOLAR_ACTUAL",
}


_COLUMN_OF = {field: name for name, field in _DASHBOARD_FIELDS.items()}


def joined(documents: Sequence[Document], keys: list[str], notices: list[Notice]) -> pd.DataFrame:
    """One row for each of `keys`, by time. Where files overlap, each cell is from the last that has it."""
    table = pd.concat([document.data for document in documents], ignore_index=True).drop(columns="line")
    again = table.duplicated(keys, keep="last")
    if again.any():
        names = listing(document.name for document in documents)
        text = (
            f"{count(int(again.sum()), 'row')} stand in more than one of {names}; the last file's are used."
        )
        notices.append(Notice("warning", text))
        table = table.groupby(keys, as_index=False).last()
    return table.set_index("period_start").sort_index()


def system_data(documents: Sequence[Document], notices: list[Notice]) -> pd.DataFrame:
    table = joined(documents, ["period_start"], notices)

    def island(name: str) -> pd.Series:
        return table[f"roi_{name}_mw"] + table[f"ni_{name}_mw"]

    def available(region: str, fuel: str) -> pd.Series:
        return table[f"{region}_{fuel}_available_mw"].fillna(table[f"{region}_{fuel}_mw"]).clip(lower=0)

    def solar(name: str) -> pd.Series:
        return table[[f"roi_{name}_mw", f"ni_{name}_mw"]].sum(axis=1, min_count=1)

    # A blank among a day's availabilities is a gap to bridge. A day with none has only output.
    day = pd.DatetimeIndex(table.index).floor("D")
    output_only = ~island("wind_available").notna().groupby(day).transform("any")
    north, south = (
        available(region, "wind").where(output_only | table[f"{region}_wind_available_mw"].notna())
        for region in ("ni", "roi")
    )
    flows = table[[f"{link}_mw" for link in links_in(table)]]
    net = island("demand") - island("generation")
    frame = pd.DataFrame(
        {
            "demand_mw": island("demand").where((table[["roi_demand_mw", "ni_demand_mw"]] > 0).all(axis=1)),
            "wind_available_mw": north + south,
            "ni_demand_mw": table["ni_demand_mw"].where(table["ni_demand_mw"] > 0),
            "ni_wind_available_mw": north,
            "solar_available_mw": available("roi", "solar").add(available("ni", "solar"), fill_value=0),
            "ni_solar_available_mw": available("ni", "solar"),
            **flows.to_dict("series"),
            "net_import_mw": net,
            # EirGrid's demand leaves out what storage takes, which its generation and imports supply.
            "pumping_mw": (flows.sum(axis=1) - net)
            .clip(lower=0)
            .where(flows.iloc[:, :2].notna().all(axis=1)),
            "wind_recorded_mw": island("wind"),
            "solar_recorded_mw": solar("solar").clip(lower=0),
            "southward_recorded_mw": -table["south_to_north_mw"],
            "down_recorded_mw": (island("wind_available") - island("wind")).clip(lower=0),
            "ni_down_recorded_mw": (table["ni_wind_available_mw"] - table["ni_wind_mw"]).clip(lower=0),
            "solar_down_recorded_mw": (solar("solar_available") - solar("solar")).clip(lower=0),
            "is_output_only": output_only.astype(float),
        }
    )
    if frame[NEEDED].dropna().empty:
        raise InputError("has no row with both demand and wind.", documents[0].name, 1)
    frame = bridged(frame.dropna(axis=1, how="all"), NEEDED)
    return frame.assign(snsp_published=table["snsp"], is_recorded=1.0, is_net_from_balance=1.0)


def dashboard(documents: Sequence[Document], notices: list[Notice]) -> pd.DataFrame:
    table = joined(documents, ["period_start", "field", "region"], notices)
    given = {
        (str(field), str(region)): rows["mw"] for (field, region), rows in table.groupby(["field", "region"])
    }
    given = {key: mw[mw > 0] if "DEMAND" in key[0] else mw for key, mw in given.items()}
    found = {key: bridge(mw) for key, mw in given.items()}
    columns, used = {}, []
    for name, field in _DASHBOARD_FIELDS.items():
        south, north, whole = (found.get((field, region)) for region in ("ROI", "NI", "ALL"))
        if south is not None and north is not None:
            parts = (south + north).dropna()
            columns[name] = (parts if whole is None else parts.combine_first(whole)).clip(lower=0)
            if "forecast" not in name:
                columns[f"ni_{name}"] = north.clip(lower=0).reindex(parts.index)
        elif whole is not None:
            columns[name] = whole.clip(lower=0)
        elif name in NEEDED:
            cause = f"the dashboard files give no all-island {field}. Add it for ROI and NI, or for ALL."
            raise InputError(cause, documents[0].name)
        used += [key for key in found if key[0] == field and name in NEEDED]
    for field, link in (LINK_FIELDS | {"INTER_NET": "net_import"}).items():
        regions = ("ALL",) if link == "net_import" else ("ROI", "NI", "ALL")
        if key := next((key for key in found if key[0] == field and key[1] in regions), None):
            columns[f"{link}_mw"] = found[key]
            used.append(key)
    frame = pd.DataFrame(columns).dropna(subset=NEEDED).sort_index()
    if frame.empty:
        raise no_overlap({f"{region} {field}": found[field, region].index for field, region in used})
    kept = {key for key in used if not found[key].index.intersection(frame.index).empty}
    kept |= {key for key in found if key not in used and _COLUMN_OF.get(key[0]) in columns}
    if unused := [f"{region} {field}" for field, region in found if (field, region) not in kept]:
        text = f"Dashboard series left out, for want of others at their times: {listing(unused)}."
        notices.append(Notice("warning", text))
    filled = np.any([frame.index.isin(found[key].index.difference(given[key].index)) for key in used], axis=0)
    recorded = {
        "wind_recorded_mw": frame["wind_available_mw"],
        "solar_recorded_mw": frame.get("solar_available_mw", 0.0),
    }
    return frame.assign(**recorded, filled=filled, is_recorded=1.0, is_output_only=1.0)
