"""One scenario: its days through the pool, each from the state of the one before, and then the answer."""

from __future__ import annotations

import datetime as dt
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from core.base.errors import SolveError
from core.base.periods import within
from core.base.progress import Progress
from core.files.ercot.hours import HOUR, ZONE, hours_of
from core.frame import days as pool
from core.frame.result import Notice, Result, SolveReport
from core.sirs.case.build import Case, Day
from core.sirs.checker import check_day
from core.sirs.model.clearing import clear_day
from core.sirs.model.handover import Handover
from core.sirs.notices import day_notices, result_notices
from core.sirs.results.answer import answer_of, figures_of, has_made_up_offers
from core.sirs.results.tables import WORKING, Tables, day_tables, machines_table, report_of
from core.sirs.settings import SirsSettings

LONGEST_UNCUT = 16
"""A longer run of days is cut at `CUT_ON`, so that its parts can be cleared side by side."""
CUT_ON = (1, 16)
_DAY_S = 5.0
_ONE_DAY = dt.timedelta(days=1)

State = tuple[pd.Timestamp, tuple[Handover, Handover]]
"""The hour that follows a day, and what the day leaves for it."""


@dataclass(frozen=True)
class DayResult:
    """A day that the solver failed on has only its notice."""

    notices: list[Notice]
    tables: Tables | None = None
    report: SolveReport | None = None
    state: State | None = None


def solve(case: Case, settings: SirsSettings, progress: Progress) -> Result:
    """Stop keeps the days that have finished. A day that the solver fails on is reported and passed over."""
    dates = _chosen_dates(case, settings)
    places = {date: place for place, date in enumerate(case.dates)}
    own = settings.model_copy(update={"start": None, "end": None})
    steps = _steps(dates)

    def task(date: dt.date, follows: bool) -> pool.Day:
        return pool.Day(
            f"{date:%d %b %Y}", lambda: (case.days[places[date]], case.machines, own), None, follows
        )

    def result(finished: pool.Finished[DayResult]) -> Result:
        pairs = zip(finished.results, steps, strict=True)
        parts = [part for part, (_, _, counts) in pairs if part is not None and counts]
        return _result(case, parts, len(dates), settings, finished.notices)

    tasks = [task(date, follows) for date, follows, _ in steps]
    day_s = _DAY_S * min(len(case.machines) / 1000, 1)
    return result(
        pool.run_days(
            solve_day, tasks, settings, progress, day_s=day_s, carry=lambda day: day.state, so_far=result
        )
    )


def solve_day(
    day: Day, machines: pd.DataFrame, settings: SirsSettings, state: State | None, progress: Progress
) -> DayResult:
    before = state[1] if state and state[0] == day.calendar.starts[0] else None
    progress = progress.part(0, 1, "" if day.calendar.alone else day.name)
    try:
        cleared = clear_day(day, machines, {}, settings, progress, before)
    except SolveError as error:
        if day.calendar.alone:
            raise
        return DayResult([Notice("failure", f"{day.name} is left out. {error}")])
    tables = day_tables(cleared, machines, settings)
    findings = check_day(day, machines, tables, settings, before[1].hours_on if before else None)
    notices = [*day.notices, *findings, *day_notices(cleared, settings)]
    return DayResult(notices, tables, report_of(cleared), (day.calendar.starts[-1] + HOUR, cleared.handovers))


def _chosen_dates(case: Case, settings: SirsSettings) -> list[dt.date]:
    """A day is cleared whole, if any of its hours lies between `start` and `end`."""
    first, *others = (hours_of(date) for date in case.dates)
    starts = pd.DatetimeIndex(first.append(others))
    return sorted(set(starts[within(starts, settings.start, settings.end, ZONE)].tz_convert(ZONE).date))


def _steps(dates: Sequence[dt.date]) -> list[tuple[dt.date, bool, bool]]:
    """Each day to clear, whether it follows the one before, and whether it counts in the result.

    The cuts go by the calendar, and never by the workers. A part begins a day early, to find its state.
    """
    steps = []
    for _, pairs in itertools.groupby(enumerate(dates), lambda pair: pair[1].toordinal() - pair[0]):
        run = [date for _, date in pairs]
        for place, date in enumerate(run):
            if len(run) > LONGEST_UNCUT and place > 1 and date.day in CUT_ON:
                steps.append((date - _ONE_DAY, False, False))
            steps.append((date, place > 0, True))
    return steps


def _result(
    case: Case, days: Sequence[DayResult], wanted: int, settings: SirsSettings, problems: Sequence[Notice]
) -> Result:
    notices = [*case.notices, *problems, *(notice for day in days for notice in day.notices)]
    if not (parts := [day.tables for day in days if day.tables]):
        raise SolveError(" ".join(notice.text for notice in notices if notice.kind == "failure"))
    tables = {name: _joined([part[name] for part in parts]) for name in parts[0]}
    working = {name: tables.pop(name) for name in WORKING}
    tables["machines"] = machines_table(case.machines)
    if case.measured_mws is not None:
        periods = tables["periods"]
        periods["measured_inertia_mws"] = case.measured_mws.reindex(periods["period_start"]).to_numpy()
    figures = figures_of(tables, case)
    by_key = {figure.key: figure for figure in figures}
    answer = answer_of(tables["periods"], by_key, has_made_up_offers(tables["days"]))
    if settings.congestion == "published":
        answer = f"Back-cast. {answer}"
    if len(parts) < wanted:
        answer = f"Only {len(parts)} of {wanted} days. {answer}"
    return Result(
        tables,
        {"": answer},
        figures,
        list(dict.fromkeys([*notices, *result_notices(tables, settings)])),
        [SolveReport.combine([day.report for day in days if day.report])],
        working,
        complete=len(days) == wanted,
    )


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
