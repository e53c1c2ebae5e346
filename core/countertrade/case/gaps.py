"""Bridging short gaps in a series, and finding the stretches that long ones leave."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.periods import local_text, utc_text
from core.base.words import amount, count, listing
from core.countertrade.settings import ZONE
from core.files.timeseries import usual_step
from core.frame.result import Notice

HOUR = pd.Timedelta(hours=1)
LONGEST_FILL = 2 * HOUR
_STEADY_PERIODS = 4


def steps_along(times: pd.DatetimeIndex) -> pd.Series:
    """The spacing in force at each time. A half-hourly stretch among quarter-hours has no gaps."""
    ahead = times.to_series().diff().shift(-1)
    repeats = ahead.groupby((ahead != ahead.shift()).cumsum()).transform("size")
    steady = ahead.where((repeats >= _STEADY_PERIODS) & (ahead <= HOUR))
    return steady.ffill().bfill().fillna(usual_step(times))


def bridge(series: pd.Series, step: pd.Timedelta | pd.Series | None = None) -> pd.Series:
    """The series without blanks, and with gaps of up to two hours filled along a straight line."""
    known = series.dropna()
    times = pd.DatetimeIndex(known.index)
    if len(times) < 2:
        return known
    steps = pd.TimedeltaIndex(pd.Series(steps_along(times) if step is None else step, times))[:-1]
    spacing = times[1:] - times[:-1]
    short = np.flatnonzero((spacing >= 2 * steps) & (spacing <= steps + LONGEST_FILL))
    if not len(short):
        return known
    added = [times[i] + k * steps[i] for i in short.tolist() for k in range(1, spacing[i] // steps[i])]
    whole = times.union(pd.DatetimeIndex(added).as_unit(times.unit))
    return known.reindex(whole).interpolate("time")


def bridged(frame: pd.DataFrame, needed: list[str], step: pd.Timedelta | None = None) -> pd.DataFrame:
    """Every column bridged, in the rows that then have all of `needed`. `filled` marks the rows made up."""
    steps = step or steps_along(pd.DatetimeIndex(frame.index))
    whole = pd.DataFrame({name: bridge(frame[name], steps) for name in frame.columns if name != "filled"})
    whole = whole.dropna(subset=needed).sort_index()
    given = frame.dropna(subset=needed)
    given = given[~given["filled"]] if "filled" in given else given
    return whole.assign(filled=~whole.index.isin(given.index))


def durations_h(times: pd.DatetimeIndex) -> np.ndarray:
    """Each period runs to the next, unless a gap follows it. The spacing may change along a series."""
    usual = usual_step(times) / HOUR
    ahead = np.append(np.asarray((times[1:] - times[:-1]) / HOUR), np.inf)
    before, after = np.append(np.inf, ahead[:-1]), np.append(ahead[1:], np.inf)
    regular = (ahead <= usual) | ((ahead <= 1) & ((ahead == before) | (ahead == after)))
    return pd.Series(np.where(regular, ahead, np.nan)).ffill().fillna(usual).clip(upper=ahead).to_numpy()


def stretches(times: pd.DatetimeIndex) -> list[slice]:
    """The runs of consecutive hours."""
    edges = [0, *(np.flatnonzero((times[1:] - times[:-1]) != HOUR) + 1).tolist(), len(times)]
    return [slice(first, last) for first, last in itertools.pairwise(edges) if last > first]


def no_overlap(series: Mapping[str, pd.Index]) -> InputError:
    spans = [
        f"{name} runs from {utc_text(times.min())} to {utc_text(times.max())}"
        if len(times)
        else f"{name} is empty"
        for name, times in series.items()
    ]
    return InputError(f"The series do not overlap: {listing(spans, 8)}. Open files for the same dates.")


def gap_notices(frame: pd.DataFrame) -> list[Notice]:
    """What was filled in, what is missing and where the clocks changed, in the periods studied."""
    times = pd.DatetimeIndex(frame.index)
    notices = []
    if filled := int(frame["filled"].sum()):
        first = local_text(times[frame["filled"].to_numpy(bool)][0], ZONE)
        text = f"Gaps of up to two hours were filled along a straight line: {count(filled, 'period')}"
        notices.append(Notice("warning", f"{text}, from {first}."))
    ends = times + pd.to_timedelta(frame["duration_h"].to_numpy(), unit="h")
    absent_h = np.asarray((times[1:] - ends[:-1]) / HOUR)
    if (gaps := np.flatnonzero(absent_h > 1e-3)).size:
        text = (
            f"The series has {count(len(gaps), 'gap')} ({amount(round(absent_h.sum(), 2), 'h')} in all, "
            f"the first from {local_text(ends[gaps[0]], ZONE)}). Totals cover only the periods given."
        )
        notices.append(Notice("warning", text))
    offset = times.tz_convert(ZONE).tz_localize(None) - times.tz_localize(None)
    changes = times[1:][(offset[1:] != offset[:-1]) & (absent_h <= 1e-3)]
    if len(changes):
        days = ", ".join(local_text(moment, ZONE, "%d %b %Y") for moment in changes)
        notices.append(
            Notice("note", f"The clocks change on {days}. Periods are kept in UTC, so none is lost.")
        )
    return notices
