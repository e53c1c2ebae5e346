"""The study as the window and the command use it."""

import io
from dataclasses import replace

import pandas as pd
import pytest

from core.base.progress import Progress
from core.frame.charts import Chart, Level
from core.frame.scenarios import Plan
from core.runs import registry, running
from gui.pages import tabs_of
from tests.core.fcas.markets import BATTERY, CONDENSER, FARM, demand, open_market

STUDY = registry.study("fcas")
INTERFACE = (
    "scenario period_start region energy_price raise_mw lower_mw inertia_mws service_cost_per_h nadir_hz"
)


@pytest.fixture(scope="module")
def examples():
    return {e.key: running.run(running.open_example(STUDY, e.key), e.plan) for e in STUDY.examples}


def drawn(run):
    view = replace(run.view(), case=None)
    return {key: panel.draw(view) for key, panel in STUDY.panels.items()}


@pytest.mark.parametrize(
    ("key", "loss_mw", "earliest_s", "latest_s"), [("mainland", 600, 7, 13), ("island", 150, 1.5, 3)]
)
def test_the_examples_are_the_papers_situations(examples, key, loss_mw, earliest_s, latest_s):
    result = examples[key].result
    leads = result.tables["events"].query("lead")
    assert leads["loss_mw"].to_numpy() == pytest.approx(loss_mw)
    assert leads["extreme_at_s"].between(earliest_s, latest_s).all()
    assert not result.notices_of("failure", "warning")
    assert list(result.tables["periods"])[:9] == INTERFACE.split()


def test_tables_survive_parquet(examples):
    result = examples["island"].result
    for table in (*result.tables.values(), *result.working.values()):
        pd.testing.assert_frame_equal(pd.read_parquet(io.BytesIO(table.to_parquet())), table)


def test_every_panel_has_a_place_and_draws_without_the_files(examples):
    assert sorted(key for tab in tabs_of("fcas") for row in tab.rows for key in row) == sorted(STUDY.panels)
    blank = {key for key, panel in drawn(examples["island"]).items() if panel is None}
    assert blank == {key for tab in tabs_of("fcas")[-2:] for row in tab.rows for key in row}


def test_the_response_stack_meets_the_loss_which_can_be_dragged(examples):
    *bands, level = drawn(examples["mainland"])["response"].series
    assert level == Level("Loss", 600, setting="generation_loss_mw")
    assert bands[-1].high[:10] == pytest.approx(600, abs=1e-3)


@pytest.mark.parametrize(
    "settings",
    [
        {"generation_loss_mw": 0},
        {"generation_loss_mw": 5000},
        {"out_of_service": ["FARM", "BATTERY", "CONDENSER"]},
        {"out_of_service": ["condenser"], "load_relief": 0},
        {"time_points": [], "load_loss_mw": 100},
    ],
)
def test_odd_results_still_draw(settings):
    run = running.run(open_market([FARM, BATTERY, CONDENSER], [demand()]), Plan(settings))
    assert not run.result.notices_of("failure")
    assert any(isinstance(panel, Chart) for panel in drawn(run).values())
    assert len(run.result.answers["base"]) <= 200


def test_stop_keeps_the_periods_that_have_finished():
    progress = Progress(lambda fraction, _: progress.cancel() if fraction > 0.2 else None)
    result = running.run(running.open_example(STUDY), Plan(), progress).result
    assert not result.complete
    assert len(result.tables["periods"]) == 5
