"""The Irish and British time series, each gathered from its files into one frame indexed by UTC time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import count, listing
from core.countertrade.case import eirgrid, published
from core.countertrade.case.eirgrid import NEEDED as NEEDED
from core.countertrade.case.eirgrid import joined
from core.countertrade.case.gaps import bridged, durations_h, no_overlap
from core.countertrade.links import (
    KNOWN_LINKS,
    LINK_FLOWS,
    LINK_LIMITS,
    in_order,
    link_key,
)
from core.countertrade.tables import SCHEDULE
from core.files.eirgrid.dashboard import DASHBOARD
from core.files.eirgrid.system_data import SYSTEM_DATA, links_in
from core.files.format import Document
from core.files.frozen import frozen_problems
from core.files.neso.demand import DEMAND
from core.files.tables import refuse_rows
from core.files.timeseries import usual_step
from core.frame.inputs import Inputs
from core.frame.result import Notice

# 1 or 0: the flows are what happened; the wind is output after dispatch-down; the net import is demand less
# generation, and not a meter's.
_FLAGS = ["is_recorded", "is_output_only", "is_net_from_balance"]
COLUMNS = [
    *(column.name for column in SCHEDULE.columns[1:]),
    *("net_import_mw", "wind_recorded_mw", "snsp_published", "ni_solar_available_mw", "pumping_mw"),
    *("solar_recorded_mw", "southward_recorded_mw", "down_recorded_mw", "ni_down_recorded_mw"),
    *("solar_down_recorded_mw", *_FLAGS),
]
IRISH_FORMATS = (SCHEDULE, SYSTEM_DATA, DASHBOARD)


def flow_links(inputs: Inputs) -> tuple[str, ...]:
    """The links that have a column of flows in the Irish series."""
    in_files = (link for document in inputs.of(SYSTEM_DATA) for link in links_in(document.data))
    own = (name for document in inputs.of(LINK_FLOWS) for name in document.data["link"].unique())
    return in_order([*KNOWN_LINKS, *in_files, *map(link_key, own)])


def irish_series(inputs: Inputs, notices: list[Notice]) -> pd.DataFrame:
    """`COLUMNS`, any other link's flow, `is_split`, `filled` and `duration_h`.

    Where files overlap, the first of `IRISH_FORMATS` holds.
    """
    frames: list[pd.DataFrame] = []
    columns = dict.fromkeys(
        [*COLUMNS, *(f"{link}_mw" for link in flow_links(inputs)), "filled", "file", "line"]
    )
    for format, gather in zip(IRISH_FORMATS, (_own, eirgrid.system_data, eirgrid.dashboard), strict=True):
        if not (documents := inputs.of(format)):
            continue
        try:
            frame = gather(documents, notices).reindex(columns=list(columns))
        except InputError as error:
            if not (frames and format is DASHBOARD):
                raise
            notices.append(Notice("warning", f"The dashboard files are left out. {error}"))
            continue
        frame["duration_h"] = durations_h(pd.DatetimeIndex(frame.index))
        for earlier in frames:
            if (covered := _covered(frame, earlier)).any():
                periods = count(int(covered.sum()), "period")
                notices.append(Notice("note", f"{periods} of the {format.title} give way to another file."))
                frame = frame[~covered]
        frames += [frame] if len(frame) else []
    series = pd.concat(frames).sort_index().fillna(dict.fromkeys(_FLAGS, 0.0))
    series["is_split"] = series[["ni_demand_mw", "ni_wind_available_mw"]].notna().all(axis=1).astype(float)
    series = published.with_record(_with_link_flows(series, inputs), inputs, notices)
    return published.with_capacity(series, inputs, notices)


def _with_link_flows(series: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    """Each period takes the mean of the rows within it, or else the row that it lies in."""
    if not inputs.has(LINK_FLOWS):
        return series
    table = inputs.table(LINK_FLOWS)
    keys = table["link"].map(link_key)
    known = [*KNOWN_LINKS, *map(link_key, inputs.table(LINK_LIMITS)["link"])]
    refuse_rows(table, ~keys.isin(known), "the link '{link}' is not in the links table.")
    for link, rows in table.groupby(keys):
        flow = rows.set_index("period_start")["flow_mw"].sort_index()
        inside = flow[_covered(flow.to_frame(), series)]
        means = inside.groupby(series.index[series.index.searchsorted(inside.index, side="right") - 1]).mean()
        reach = usual_step(pd.DatetimeIndex(flow.index)) - pd.Timedelta(seconds=1)
        own = means.reindex(series.index).fillna(flow.reindex(series.index, method="ffill", tolerance=reach))
        if own.isna().all():
            raise no_overlap({"the Irish series": series.index, f"the flow on {link}": flow.index})
        series[f"{link}_mw"] = own.fillna(series[f"{link}_mw"])
    return series


def _covered(frame: pd.DataFrame, earlier: pd.DataFrame) -> np.ndarray:
    ends = earlier.index + pd.to_timedelta(earlier["duration_h"].to_numpy(), unit="h")
    position = earlier.index.searchsorted(frame.index, side="right") - 1
    return (position >= 0) & np.asarray(frame.index < ends[position])


def _own(documents: Sequence[Document], notices: list[Notice]) -> pd.DataFrame:
    """The user's rows are never added to: a table may hold only the periods of interest."""
    table = pd.concat([document.data for document in documents], ignore_index=True)
    if table.empty:
        raise InputError("has headings but no rows.", documents[0].name, 1)
    distinct = table.drop_duplicates([column.name for column in SCHEDULE.columns])
    refuse_rows(
        distinct, distinct.duplicated("period_start"), "{period_start} is given again, with other values."
    )
    if repeats := len(table) - len(distinct):
        notices.append(Notice("warning", f"The schedule repeats {count(repeats, 'row')}; each counts once."))
    series = distinct.set_index("period_start").sort_index()
    for name in NEEDED:
        notices += [
            Notice("warning", f"The schedule {p}") for p in frozen_problems(series.index, series[name], name)
        ]
    output = series["wind_output_mw"]
    down = (series["wind_available_mw"] - output).clip(lower=0)
    recorded = {
        "wind_recorded_mw": output,
        "down_recorded_mw": down,
        "is_recorded": output.notna().astype(float),
    }
    return series.assign(**recorded, solar_recorded_mw=series["solar_available_mw"], filled=False)


def british_series(inputs: Inputs, irish: pd.DataFrame, notices: list[Notice]) -> pd.DataFrame | None:
    """What British plant must supply, the wind's load factor, and the links' flows into Ireland."""
    documents = inputs.of(DEMAND)
    if not documents:
        return None
    table = joined(documents, ["period_start"], notices)
    wind = table["embedded_wind_mw"]
    frame = pd.DataFrame(
        {
            # National demand is net of embedded wind, which the zones' wind capacity includes.
            "gb_demand_mw": table["national_demand_mw"].where(table["national_demand_mw"] > 0)
            + wind.fillna(0)
            - table["continental_mw"],
            "gb_wind_factor": (wind / table["embedded_wind_capacity_mw"].where(lambda mw: mw > 0)).clip(0, 1),
            **{f"{link}_mw": -table[f"{link}_mw"] for link in KNOWN_LINKS},
        }
    )
    frame = bridged(frame, ["gb_demand_mw"], usual_step(pd.DatetimeIndex(table.index)))
    hours = [pd.DatetimeIndex(each.index).floor("h") for each in (frame, irish)]
    if hours[0].intersection(hours[1]).empty:
        names = listing(document.name for document in documents)
        raise no_overlap({"the Irish series": irish.index, names: frame.index})
    return frame
