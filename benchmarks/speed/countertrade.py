"""The screen, on a day and on EirGrid's real year, and a week of the full chain."""

import statistics
import time
from collections.abc import Iterator

from benchmarks.harness import ROOT, Measurement, first_release, real, timed_run
from benchmarks.validation.countertrade import BRITISH, IRISH
from benchmarks.validation.countertrade_backcast import EARLY_2024
from core.countertrade.study import STUDY
from core.frame.scenarios import Plan
from core.runs import running


def measure() -> Iterator[Measurement]:
    began = time.perf_counter()
    opened = running.open_paths(STUDY, [real(IRISH)])
    year = running.run(opened, Plan())
    remark = f"35,040 quarter-hours; {year.seconds:.2f} s to run again"
    yield Measurement("Screen: read and solve a year", time.perf_counter() - began, "s", 3, remark=remark)
    day = running.run(opened, Plan({"start": "2017-02-13", "end": "2017-02-13"}))
    yield Measurement("Screen: a day", day.seconds, "s", at_most=1)
    with first_release() as released:
        pairs = [
            [timed_run("countertrade", [real(IRISH)], root=root).seconds for root in (released, ROOT)]
            for _ in range(5)
        ]
    before, after = map(statistics.median, zip(*pairs, strict=True))
    yield Measurement(
        "Screen: a year, whole command",
        after,
        "s",
        3,
        remark=f"median of 5; the first release {before:.1f} s",
    )
    recent = timed_run(
        "countertrade", [real(EARLY_2024)], "--set=mode=full", "--set=sample_weeks=1", "--set=resume=false"
    )
    yield Measurement(
        "Full: a week of 2024, whole command", recent.seconds, "s", remark="with the inertia floor"
    )
    options = ("mode=full", "wind_capacity_mw=3522", "sample_weeks=1", "resume=false")
    week = timed_run("countertrade", [real(IRISH), real(BRITISH)], *(f"--set={o}" for o in options))
    yield Measurement(
        "Full: a week, whole command", week.seconds, "s", remark="and two warm-up days, one core"
    )
