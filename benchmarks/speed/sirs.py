"""One ERCOT day from its zip, at a 0.5% gap: the real day, and one of full size in the layout of 2026."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.ercot_days import REAL_DAY, layout_of_2026
from benchmarks.harness import Measurement, first_release, real, timed_run


def _day(name: str, archive: Path, most_s: float, *options: str) -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        cost = timed_run("sirs", [archive], *options, out=Path(folder))
        gap_pct = pd.read_csv(Path(folder) / "days.csv")["gap_pct"].max()
    remark = "Reading, both clearings, prices, cost curve and export"
    yield Measurement(f"{name}: time", cost.seconds, "s", at_most=most_s, remark=remark)
    yield Measurement(f"{name}: memory", cost.peak_mb, "MB", at_most=1500)
    yield Measurement(f"{name}: gap", gap_pct, "%", at_most=0.5)


def measure() -> Iterator[Measurement]:
    with first_release() as released:
        before = timed_run("sirs", [real(REAL_DAY)], root=released)
    yield Measurement("The real ERCOT day by the first release", before.seconds, "s")
    yield from _day("The real ERCOT day", real(REAL_DAY), 10)
    yield from _day("The same at 200 GW·s", real(REAL_DAY), 18, "--set", "requirement_mws=200000")
    with tempfile.TemporaryDirectory() as folder:
        yield from _day("A made-up day in the 2026 layout", layout_of_2026(Path(folder)), 30)
