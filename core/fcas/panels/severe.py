"""A severe loss, with and without the mandatory response."""

from __future__ import annotations

from core.fcas.model.severe import SHEDDING_HZ
from core.fcas.panels.style import ZONE_LABEL, FcasView, estimate_note, now, when
from core.files.aemo.report import ZONE
from core.frame import palette
from core.frame.charts import Axis, Chart, Level, Listing, Series, Steps, seconds, time_axis


def frequency(view: FcasView) -> Chart | None:
    table, settings = view.table("severe_events"), view.settings
    if table.empty or len(falls := table[table["direction"] == "raise"]) < 2:
        return None
    start = seconds(falls["period_start"])
    end = start + 3600 * view.table("timing")["period_h"].iloc[0]
    floor_hz = falls["bound_hz"].iloc[0] - 1
    series: list[Series] = [
        Steps("With mandatory response", start, end, falls["extreme_hz"].clip(lower=floor_hz), palette.BLUE),
        Steps("Bought response alone", start, end, falls["unaided_hz"].clip(lower=floor_hz), palette.GREY),
        Level("Load shedding starts", settings.nominal_hz - SHEDDING_HZ, palette.ORANGE),
        Level("Standard", falls["bound_hz"].iloc[0], palette.RED),
    ]
    y = Axis("", "Hz", limits=(floor_hz - 0.05, settings.nominal_hz))
    title = f"Nadir after {settings.severe_loss_factor:g} times the covered loss"
    return Chart(
        title,
        time_axis(ZONE, ZONE_LABEL),
        y,
        series,
        estimate_note(view, f"Load shedding is not modelled. The axis stops at {floor_hz:g} Hz."),
    )


def event_list(view: FcasView) -> Listing | None:
    if (rows := now(view, "severe_events")).empty:
        return None
    table = rows.assign(event=rows["direction"].map({"raise": "Loss of generation", "lower": "Loss of load"}))
    # This standard allows load shedding, so "secure" would promise too much.
    table = table.rename(columns={"secure": "within_standard"})
    sizes = ["loss_mw", "extreme_hz", "unaided_hz", "mandatory_mw", "available_mw"]
    table = table[["event", *sizes, "sheds_load", "within_standard"]]
    shown = table.round(2).round({"loss_mw": 0, "mandatory_mw": 0, "available_mw": 0})
    return Listing(f"Severe losses, {when(view.period)}", shown.reset_index(drop=True))
