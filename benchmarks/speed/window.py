"""The window: start-up, redraws, stalls, panning, big tables, Stop and leaks."""

import gc
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

from benchmarks.harness import ROOT, Measurement, real
from benchmarks.speed.inertia import write_days
from gui.platform import start_qt

# Quits at the window's first paint, without the work that follows it.
_FIRST_PAINT = """
import os, main
from gui.platform import start_qt
start_qt(headless=False)
from gui.window import MainWindow
MainWindow.paintEvent = lambda *_: os._exit(0)
main.main([])
"""


def _seconds(act: Callable[[], object]) -> float:
    began = time.perf_counter()
    act()
    return time.perf_counter() - began


def _settle(window: Any, until: Callable[[], bool] | None = None) -> float:
    """Run the event loop until the window is idle. Gives its longest stall, in milliseconds."""
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    loop, beats = QEventLoop(), [time.perf_counter()]

    def beat() -> None:
        beats.append(time.perf_counter())
        if until() if until else not window.busy:
            loop.quit()

    timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(beat)
    timer.start()
    loop.exec()
    return 1000 * float(np.diff(beats).max())


def _frames_ms(change: Callable[[int], object], frames: int) -> list[float]:
    from PySide6.QtWidgets import QApplication

    def frame(number: int) -> None:
        change(number)
        # Layout first, then the paint that it asks for.
        QApplication.processEvents()
        QApplication.processEvents()

    return [1000 * _seconds(lambda number=number: frame(number)) for number in range(frames)]


def _inertia(window: Any, scratch: Path) -> Iterator[Measurement]:
    page = window.show_study("inertia", with_example=False)
    page.desk.open_paths([ROOT / "tests/cases/inertia/input"])
    _settle(window)
    picks = _frames_ms(lambda number: page.step(1 if number // 15 % 2 == 0 else -1), 60)
    yield Measurement(
        "Picking another period, median",
        statistics.median(picks),
        "ms",
        50,
        remark=f"worst {max(picks):.0f} ms",
    )

    process, use = psutil.Process(), []
    for number in range(60):
        page.desk.set_setting("other_inertia_mws", number + 1)
        _settle(window)
        if number in (9, 59):
            gc.collect()
            use.append((process.memory_info().rss / 2**20, process.num_threads()))
    yield Measurement(
        "Memory growth over 50 runs", use[1][0] - use[0][0], "MB", 10, remark=f"from {use[0][0]:.0f} MB"
    )
    yield Measurement("Thread growth over 50 runs", use[1][1] - use[0][1], "", 0)

    # Two years of hours are as many periods as a year of half-hours.
    write_days(scratch, range(730), orders=64)
    page.desk.open_paths([scratch])
    yield Measurement("Longest stall: reading and running 730 days", _settle(window), "ms", 100)
    page.tabs.setCurrentWidget(board := next(each for each in page.boards if each.tab.title == "Inertia"))
    _settle(window)
    chart = board.views["kinetic_energy"]
    first, last = chart.box.viewRange()[0]

    def pan(number: int) -> None:
        shift = (last - first) * number / 1000
        chart.box.setXRange(first + shift, last - (last - first) * 0.06 + shift, padding=0)
        chart.box.sigRangeChangedManually.emit([True, False])

    yield Measurement(
        "Panning 17,520 periods, median frame", statistics.median(_frames_ms(pan, 60)), "ms", 33
    )


def _other_studies(window: Any) -> Iterator[Measurement]:
    runs = {
        "sirs": [real("ercot/2025-01-30/60d_DAM_Disclosure-31-MAR-25.zip")],
        "fcas": [real("nem/2019-05-16")],
        "countertrade": [real("eirgrid/System-Data-Qtr-Hourly-2017.csv")],
    }
    for key, paths in runs.items():
        desk = window.show_study(key, with_example=False).desk
        _settle(window)
        desk.open_paths(paths)
        yield Measurement(
            f"Longest stall: reading and running {key} on real files", _settle(window), "ms", 100
        )
        if desk.shown.run.seconds > 8:
            # Or it would reuse its days, and be over before Stop.
            desk.set_setting("resume", False)
            desk.run()
            moment = time.monotonic() + 6
            _settle(window, lambda moment=moment: time.monotonic() > moment)
            desk.stop()
            yield Measurement(
                f"Stop, 6 s into {key}", _seconds(lambda worker=desk.worker: worker.wait(60)), "s", 2
            )
            _settle(window)


def _big_table() -> Iterator[Measurement]:
    from gui.tables.view import FrameView

    random, rows = np.random.default_rng(0), 1_000_000
    table = pd.DataFrame(
        {
            "period_start": pd.date_range("2020", periods=rows // 50, freq="30min", tz="UTC").repeat(50),
            "unit": pd.Series(random.integers(0, 500, rows)).astype("str"),
            "output_mw": random.random(rows) * 400,
        }
    )
    view = FrameView()
    view.resize(1000, 500)
    view.show()
    steps = {
        "show": lambda _: view.show_table(table),
        "sort": lambda _: view.frame.sort(2),
        "filter": lambda _: view.frame.filter("42 output > 100"),
    }
    for name, step in steps.items():
        yield Measurement(f"A million rows: {name}", _frames_ms(step, 1)[0], "ms", 1000)
    view.close()


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryDirectory() as scratch:
        os.environ["INERTIA_DESK_HOME"] = home
        if sys.platform == "linux" and not os.environ.get("DISPLAY"):
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        starts = [
            _seconds(lambda: subprocess.run([sys.executable, "-c", _FIRST_PAINT], cwd=ROOT, check=True))
            for _ in range(5)
        ]
        yield Measurement("First window, median of five", statistics.median(starts), "s", 2)
        start_qt(headless=False)
        from gui.app import open_window

        window = open_window()
        # The window shows errors in a dialog, where nobody would see a fault of this script.
        sys.excepthook = sys.__excepthook__
        window.resize(1366, 738)
        try:
            yield from _inertia(window, Path(scratch))
            yield from _big_table()
            yield from _other_studies(window)
        finally:
            for page in window.pages.values():
                page.desk.history.setClean()
            window.close()
