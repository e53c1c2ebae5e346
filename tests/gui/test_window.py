import gc
import shutil
import subprocess
import sys
import threading
import time
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QLabel

from core.export import saving
from core.frame.scenarios import Plan
from core.runs import running
from gui import dialogs
from gui.charts.axes import time_ticks
from gui.tables.view import FrameView
from gui.theme import DARK
from tests.support import CASES, real

INPUT = CASES / "inertia/input"
HOUR = pd.Timestamp("2020-04-12T05:00:00Z")


@pytest.fixture(autouse=True)
def papers_scenarios(request, monkeypatch):
    """The window's own workings are tried on the eight quick scenarios."""
    if "operator" not in request.node.name:
        monkeypatch.setattr("gui.carry_over.files_plan", lambda _: Plan())


def board(user):
    return user.tab("Inertia").views


def test_first_start_shows_a_marked_example(user):
    user.launch()
    assert user.answer.startswith("Short in") and user.page.headline.example.isVisible()
    assert user.window.minimumSizeHint().width() <= 1366 and user.window.minimumSizeHint().height() <= 700


def test_the_operators_real_day_from_drop_to_export(user, tmp_path):
    user.launch()
    user.drop(real("sem"))
    user.wait()
    assert user.answer.startswith("Enough inertia as estimated") and not user.desk.unsaved
    assert "Kilroot GT" in user.tab("Actions").views["actions"].table.frame.text(0, 0)
    assert not user.page.headline.example.isVisible()
    assert "No fuel is known" in user.page.headline.caution_text.text()
    user.act("export", tmp_path)
    user.wait()
    assert len(pd.read_csv(tmp_path / "periods.csv")) == 48
    assert QImage(str(tmp_path / "machines.png")).width() == 2000
    next(
        action for action in user.page.sidebar.scenarios.presets.actions() if "paper" in action.text()
    ).trigger()
    assert len(user.desk.scenarios) == 8


def test_a_click_or_an_arrow_key_picks_a_period_and_the_panels_follow(user):
    user.launch(INPUT)
    views = board(user)
    user.click(views["price"], HOUR.timestamp() + 1800)
    assert views["merit_order"].chart.title.endswith("12 Apr 06:00")
    user.bot.keyClick(views["price"], Qt.Key.Key_Right)
    assert views["period_units"].title.text().endswith("12 Apr 07:00")
    assert "Before: €55.56/MWh" in user.hover(views["price"], HOUR.timestamp() + 1800)
    assert "MW at €" in user.hover(views["merit_order"])


def test_zoom_is_linked_and_one_key_resets_it(user):
    user.launch(INPUT)
    kinetic, price = board(user)["kinetic_energy"], board(user)["price"]
    whole = price.box.viewRange()[0]
    user.bot.keyClick(kinetic, Qt.Key.Key_Plus)
    assert price.box.viewRange()[0] == kinetic.box.viewRange()[0] != whole
    user.bot.keyClick(kinetic, Qt.Key.Key_Home)
    assert price.box.viewRange()[0] == whole


def test_the_legend_toggles_a_series(user):
    user.launch(INPUT)
    chart = board(user)["kinetic_energy"]
    assert "Gas" in user.hover(chart)
    user.bot.mouseClick(chart.legend, Qt.MouseButton.LeftButton, pos=chart.legend.places["Gas"].center())
    assert "Gas" not in user.hover(chart)


def test_dragging_the_floor_redraws_and_can_be_undone(user):
    user.launch(INPUT)
    chart, before = board(user)["kinetic_energy"], user.answer
    user.drag(chart, user.point(chart, y=23_000), user.point(chart, y=10_000))
    user.wait()
    assert user.desk.scenario.settings.floor_mws == pytest.approx(10_000, abs=600)
    assert user.answer.startswith("Enough inertia")
    user.act("undo")
    user.wait()
    assert user.answer == before


def test_taking_a_unit_out_of_service_from_the_listing(user):
    user.launch(INPUT)
    table, before = board(user)["period_units"].table, user.answer
    table.selectRow(int(np.argmax(table.shown()["state"] == "running")))
    table.menu().actions()[0].trigger()
    user.wait()
    assert len(user.desk.scenario.settings.out_of_service) == 1 and user.answer != before
    assert "out of service" in set(table.shown()["state"])


def test_a_wrong_setting_is_explained_and_changes_nothing(user):
    user.launch(INPUT)
    user.enter("floor_mws", "-5")
    assert "0 to 200000" in user.page.sidebar.help.text() and len(user.desk.scenarios) == 8
    user.enter("floor_mws", "20000; 21000; 22000")
    assert len(user.desk.scenarios) == 12


@pytest.mark.parametrize("kind", ["cut", "empty", "wrong", "duplicate"])
def test_a_bad_file_gets_a_message_and_what_was_open_stays(user, tmp_path, kind):
    user.launch(INPUT)
    before, bids = user.desk.state, next(INPUT.glob("Bid*")).read_bytes()
    (tmp_path / "new.csv").write_bytes(
        {"cut": bids[:5000], "empty": b"", "wrong": b"a,b\n1,2\n", "duplicate": bids}[kind]
    )
    user.drop(tmp_path / "new.csv")
    user.wait()
    assert "new.csv" in user.message and ", line " in user.message
    assert user.desk.state is before and user.answer.startswith("Short in 14")


def test_files_that_are_not_enough_say_what_is_missing_and_more_can_be_added(user):
    user.launch(INPUT / "units.csv")
    assert user.answer.startswith("Still needed: SEMOpx market result")
    user.drop(*INPUT.glob("*_SEM-DA_*"))
    user.wait()
    assert user.answer.startswith("Short in 14")


def test_an_unknown_unit_is_filled_in_by_pasting_and_the_edit_can_be_undone(user):
    user.launch(real("sem/MarketResult_SEM-DA_2026-04-19.csv"))
    editor = user.window.edit_tables()
    user.look("editor", editor)
    assert editor.model.rows[0][0] == "GU_407670"
    editor.view.setCurrentIndex(editor.model.index(0, 1))
    QApplication.clipboard().setText("tidal\t90\nsolar\t85\n")
    editor.paste()
    editor.apply()
    user.wait()
    assert editor.message.label.text().startswith("Units, row 1: the fuel 'tidal'")
    editor.model.setData(editor.model.index(0, 1), "solar")
    editor.apply()
    user.wait()
    assert "2 units" in user.page.headline.caution_text.text()
    user.act("undo")
    user.wait()
    assert "4 units" in user.page.headline.caution_text.text()

    table = user.tab("Unknown units").views["unknown_units"].table
    choice = table.indexWidget(table.frame.index(0, list(table.shown().columns).index("fuel")))
    user.bot.keyClicks(choice, "w")
    user.wait()
    user.look("unknown-units")
    assert "3 units" in user.page.headline.caution_text.text()
    assert user.desk.opened.case.fleet.units.at["GU_407670", "fuel"] == "waste"


def test_a_slow_result_is_marked_out_of_date_and_stop_leaves_run_ready(user, monkeypatch):
    user.launch(INPUT)
    user.desk.shown = replace(user.desk.shown, run=replace(user.desk.shown.run, seconds=60))
    user.enter("floor_mws", "9000")
    user.wait()
    assert user.page.headline.stale.isVisible()

    def endless(_opened, _plan, progress):
        while True:
            progress.report(0.5, "Thinking")
            time.sleep(0.01)

    monkeypatch.setattr(running, "run", endless)
    user.act("run")
    user.bot.waitUntil(lambda: "Thinking" in user.window.status.text())
    user.act("stop")
    user.wait()
    assert user.window.menus.actions["run"].isEnabled() and user.answer.startswith("Short in 14")


def test_an_unexpected_error_is_logged_and_the_window_goes_on(user, monkeypatch):
    user.launch(INPUT)
    with monkeypatch.context() as patch:
        patch.setattr(running, "run", lambda *_: 1 / 0)
        user.act("run")
        user.wait()
    assert "ZeroDivisionError" in Path(user.message.split("are in ")[1]).read_text()
    user.window.message.offer_button.click()
    assert "Traceback" in QApplication.clipboard().text()
    user.enter("floor_mws", "9000")
    user.wait()
    assert user.answer.startswith("Enough")


def test_a_moved_input_keeps_the_saved_result_in_view_and_can_be_relinked(user, tmp_path):
    user.launch(shutil.copytree(INPUT, tmp_path / "first"))
    user.act("save", tmp_path / "study.toml")
    user.wait()
    (tmp_path / "first").rename(tmp_path / "second")
    user.launch(tmp_path / "study.toml")
    assert "Cannot find" in user.message and user.answer.startswith("Short in 14") and not user.desk.can_run
    user.will_choose(tmp_path / "second")
    user.window.message.offer_button.click()
    user.wait()
    assert user.desk.can_run and not user.desk.out_of_date and "merit_order" in board(user)
    user.act("save")
    user.wait()
    assert not saving.load(tmp_path / "study.toml").moved()


CRASH = """
import os, sys, time
from pathlib import Path
from gui.platform import start_qt
start_qt(headless=True)
from PySide6.QtWidgets import QApplication
from core.locations import user_folder
from gui.window import MainWindow
window = MainWindow()
window.page.desk.set_setting("floor_mws", 12345)
window.begin([Path(sys.argv[1])])
while not list(user_folder("recovery").glob("*/*.toml")):
    QApplication.processEvents()
    time.sleep(0.01)
os._exit(9)
"""


def test_unsaved_work_survives_a_crash(user):
    assert (
        subprocess.run(
            [sys.executable, "-c", CRASH, INPUT], cwd=Path(__file__).parents[2], timeout=120
        ).returncode
        == 9
    )
    user.launch()
    assert "unsaved work is back" in user.message
    assert user.desk.scenario.settings.floor_mws == 12345 and len(user.desk.opened.files) == 3


def test_closing_asks_about_unsaved_work_and_remembers_the_layout(user, monkeypatch):
    window = user.launch(INPUT)
    window.set_theme("dark")
    assert not user.desk.unsaved
    user.enter("floor_mws", "9000")
    monkeypatch.setattr(dialogs, "ask_to_save", lambda *_: None)
    assert not window.close()
    monkeypatch.setattr(dialogs, "ask_to_save", lambda *_: False)
    assert window.close()
    assert user.launch().theme is DARK and user.window.files.recent() == [[str(INPUT)]]
    assert not user.message


def test_markup_in_a_users_file_stays_text(user, tmp_path):
    folder = shutil.copytree(INPUT, tmp_path / "in")
    units = pd.read_csv(folder / "units.csv").assign(name="<h1>=x</h1>")
    units.to_csv(folder / "units.csv", index=False)
    user.launch(folder)
    assert "<h1>=x</h1>" in user.answer
    assert "&lt;h1&gt;" in user.hover(board(user)["merit_order"])
    rich = [
        label for label in user.window.findChildren(QLabel) if label.textFormat() != Qt.TextFormat.PlainText
    ]
    assert not [label for label in rich if "<h1>" in label.text()]


def test_a_chart_goes_to_the_clipboard_and_tables_to_excel(user, tmp_path):
    user.launch(INPUT)
    user.page.exporter.chart_menu(board(user)["price"]).actions()[0].trigger()
    assert QApplication.clipboard().image().width() == 2000
    user.act("workbook", tmp_path / "book")
    user.wait()
    assert len(pd.read_excel(tmp_path / "book.xlsx", "periods", engine="calamine")) == 8 * 24


def test_a_table_sorts_filters_and_copies(user):
    view = FrameView("Europe/Dublin", "Irish time")
    user.bot.addWidget(view)
    view.show_table(pd.DataFrame({"unit": ["b", "=a", "c"], "output_mw": [2.0, np.nan, 30.0]}))
    view.show()
    user.bot.mouseClick(view.horizontalHeader().viewport(), Qt.MouseButton.LeftButton, pos=QPoint(15, 8))
    assert list(view.shown()["unit"]) == ["=a", "b", "c"]
    view.frame.filter("output > 1")
    view.selectAll()
    user.bot.keyClick(view, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert QApplication.clipboard().text() == "unit\toutput_mw\nb\t2\nc\t30\n"


def test_reruns_leave_no_threads_or_results_behind(user):
    user.launch(INPUT)
    first = weakref.ref(user.desk.shown.run)
    for floor in ("20000", "21000", "22000"):
        user.enter("floor_mws", floor)
        user.wait()
    gc.collect()
    assert first() is None
    user.bot.waitUntil(lambda: not [t for t in threading.enumerate() if t.name == "inertia-desk-worker"])


def test_time_ticks_fall_on_local_midnights_across_a_clock_change():
    start = pd.Timestamp("2026-03-27", tz="UTC").timestamp()
    _, ticks = time_ticks(start, start + 5 * 86_400, 6, "Europe/Dublin")
    assert set(pd.to_datetime(ticks, unit="s", utc=True).tz_convert("Europe/Dublin").hour) == {0}


def test_a_closed_study_is_not_saved_over(user, tmp_path):
    user.launch(INPUT)
    user.act("save", tmp_path / "first.toml")
    user.wait()
    user.act("new")
    user.wait()
    user.act("save", tmp_path / "second.toml")
    user.wait()
    assert saving.load(tmp_path / "first.toml").inputs and saving.load(tmp_path / "second.toml").example


def test_save_takes_the_value_being_typed_and_run_waits_for_a_wrong_one(user, tmp_path):
    user.launch(INPUT)
    field = user.page.sidebar.form.fields["floor_mws"].input
    field.selectAll()
    user.bot.keyClicks(field, "22222")
    user.act("save", tmp_path / "study.toml")
    user.wait()
    assert saving.load(tmp_path / "study.toml").plan.values == {"floor_mws": 22222}
    user.bot.keyClicks(field, "0")
    user.act("run")
    assert not user.window.busy and user.page.sidebar.help.text().startswith("Not changed")


def test_an_export_among_the_users_files_gets_a_folder_of_its_own(user, tmp_path):
    (tmp_path / "periods.csv").write_text("mine")
    user.launch(INPUT)
    for folder in (tmp_path, tmp_path / "inertia results"):
        user.act("export", folder)
        user.wait()
        assert user.message.endswith("inertia results")
    assert (tmp_path / "periods.csv").read_text() == "mine"


def test_run_reads_a_file_that_was_saved_again(user, tmp_path):
    folder = shutil.copytree(INPUT, tmp_path / "in")
    user.launch(folder)
    pd.read_csv(folder / "units.csv").assign(inertia_s=20).to_csv(folder / "units.csv", index=False)
    user.act("run")
    user.wait()
    assert user.answer.startswith("Enough inertia")


def test_the_editor_pastes_and_moves_as_excel_does(user):
    user.launch(INPUT)
    editor = user.window.edit_tables()
    view, model = editor.view, editor.model
    for row in (2, 3, 4):
        view.selectionModel().setCurrentIndex(model.index(row, 1), view.selectionModel().SelectionFlag.Select)
    view.selectionModel().select(model.index(0, 0), view.selectionModel().SelectionFlag.Deselect)
    for text, fuels in (("oil\npeat\ncoal\n", ["oil", "peat", "coal"]), ("hydro\n", ["hydro"] * 3)):
        QApplication.clipboard().setText(text)
        editor.paste()
        assert [row[1] for row in model.rows[1:6]] == ["GAS", *fuels, "GAS"]
    view.setCurrentIndex(model.index(0, 1))
    view.edit(view.currentIndex())
    user.bot.keyClick(view.indexWidget(view.currentIndex()), Qt.Key.Key_Return)
    user.bot.waitUntil(lambda: view.currentIndex().row() == 1)
    editor.reject()


def test_a_duplicate_is_compared_with_its_original_and_removing_it_goes_back_there(user):
    user.launch(INPUT)
    original = user.desk.scenarios[2].name
    user.desk.choose(original)
    user.act("duplicate")
    user.wait()
    compare = user.tab("Compare")
    user.enter("other_inertia_mws", "4000")
    user.wait()
    assert (compare.a.currentText(), compare.b.currentText()) == (original, "What-if 1")
    user.desk.remove_scenario()
    assert user.desk.scenario.name == original
