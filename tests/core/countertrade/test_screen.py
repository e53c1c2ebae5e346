import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.base.errors import InputError
from core.countertrade import checker
from core.countertrade.model.snsp import Snsp
from core.countertrade.run import screen
from core.countertrade.settings import CountertradeSettings
from tests.core.countertrade import small
from tests.support import CASES, real, run_study

CASE = CASES / "countertrade"


def one(demand, wind, moyle, ewic, **values):
    files = small.opened(small.schedule(demand, wind, 1, moyle_mw=moyle, ewic_mw=ewic))
    return small.periods(files, mode="screen", **values).iloc[0]


def test_the_known_case_is_met_exactly():
    run = run_study(
        "countertrade", CASE / "input", snsp_limit=0.5, must_run_mw=1435, counter_trading=[True, False]
    )
    found, expected = run.result.tables["periods"], pd.read_csv(CASE / "expected.csv", parse_dates=[1])
    assert found[expected.columns].to_numpy().tolist() == expected.to_numpy().tolist()
    assert list(found)[:9] == [
        *("scenario", "period_start", "counter_trading", "demand_mw", "wind_available_mw"),
        *("wind_mw", "dispatch_down_mw", "countertrade_mw", "snsp"),
    ]
    assert found["down_min_generation_mw"].tolist() == [0] * 8 + [427, 0]
    assert not run.result.notices_of("failure")


def test_a_smaller_moyle_cuts_the_schedule_as_in_the_paper():
    assert one(3606, 1906, 430, 500, moyle_capacity_mw=250)["dispatch_down_mw"] == 278


def test_net_flow_lets_an_export_cancel_an_import():
    assert one(3606, 1906, 250, 500, snsp_flows="net")["wind_mw"] == 1803 - 150


@pytest.mark.parametrize(
    ("values", "wind_mw"),
    [({}, 3000), ({"snsp_flows": "each_link"}, 2900), ({"system": "2018"}, 2900)],
)
def test_todays_snsp_counts_the_net_flow_as_eirgrid_does(values, wind_mw, tmp_path):
    (tmp_path / "schedule.csv").write_text(
        "period_start,demand_mw,wind_available_mw,moyle_mw,ewic_mw\n"
        "2024-02-01T00:00Z,4000,3500,-400,400\n2024-02-01T01:00Z,4000,3500,-400,400\n"
    )
    run = run_study("countertrade", tmp_path, snsp_limit=0.75, must_run_mw=0, counter_trading=False, **values)
    assert run.result.tables["periods"]["wind_mw"].tolist() == [wind_mw] * 2
    assert not run.result.notices_of("failure")


@pytest.mark.parametrize(
    ("output_mw", "system", "wind_mw"), [("", "auto", 2900), (2800, "auto", 2900), ("", "2026-01-01", 3000)]
)
def test_the_snsp_formula_goes_by_the_systems_date_and_is_named(output_mw, system, wind_mw, tmp_path):
    (tmp_path / "schedule.csv").write_text(
        "period_start,demand_mw,wind_available_mw,moyle_mw,ewic_mw,wind_output_mw\n"
        f"2016-02-01T00:00Z,4000,3500,-400,400,{output_mw}\n2016-02-01T01:00Z,4000,3500,-400,400,\n"
    )
    values = {"snsp_limit": 0.75, "must_run_mw": 0, "counter_trading": False, "system": system}
    result = run_study("countertrade", tmp_path, **values).result
    assert result.tables["periods"]["wind_mw"].tolist() == [wind_mw] * 2
    assert any("snsp_flows=net" in notice.text for notice in result.notices) == (wind_mw == 2900)


def test_a_full_link_is_blamed_for_what_the_unused_allowance_would_have_saved():
    row = one(4000, 3000, -430, -400, must_run_mw=0)
    assert (row["countertrade_mw"], row["wind_mw"]) == (100, 0.5 * 4930)
    assert (row["down_link_capacity_mw"], row["down_snsp_mw"]) == (0.5 * 500, 285)


def test_nothing_is_traded_when_no_wind_can_come_of_it():
    assert one(1000, 500, 430, 500)["countertrade_mw"] == 0
    assert one(1500, 0, 430, 500, must_run_mw=0)["countertrade_mw"] == 0


def test_solar_takes_up_room_under_the_limit():
    files = small.opened(small.schedule(4000, 2500, 1, moyle_mw=0, ewic_mw=0, solar_mw=300))
    assert small.periods(files, mode="screen", counter_trading=False)["wind_mw"][0] == 1700


def twenties(low, high):
    return st.integers(low // 20, high // 20).map(lambda n: 20.0 * n)


@given(
    twenties(2000, 5000),
    twenties(0, 3500),
    twenties(-420, 420),
    twenties(-500, 500),
    twenties(0, 1800),
    st.booleans(),
)
def test_no_pair_of_trades_does_better(demand, available, moyle, ewic, must_run, net):
    settings = CountertradeSettings(
        snsp_limit=0.5, must_run_mw=must_run, snsp_flows="net" if net else "each_link"
    )
    best = (-1, 0)
    for a, b in itertools.product(range(0, 301, 10), repeat=2):
        if moyle - a >= -430 and ewic - b >= -500:
            flows = [moyle - a + ewic - b] if net else [moyle - a, ewic - b]
            by_snsp = (demand - sum(f for f in flows if f < 0)) / 2 - sum(f for f in flows if f > 0)
            best = max(best, (max(min(available, by_snsp, demand - must_run - sum(flows)), 0), -a - b))
    snsp, wind = Snsp(np.array([demand]), np.zeros(1), settings), np.array([available])
    schedule = np.array([[moyle], [ewic]])
    trade = screen.least_trade(snsp, wind, schedule)
    assert (screen.most_wind(snsp, wind, schedule - trade)[0], -trade.sum()) == pytest.approx(best)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"wind_mw": 20, "dispatch_down_mw": -20}, "breaks the SNSP limit"),
        ({"wind_mw": -20, "dispatch_down_mw": 20}, "more wind could have come in"),
        ({"moyle_trade_mw": 9, "countertrade_mw": 9, "moyle_mw": -9}, "more was traded"),
        ({"down_snsp_mw": 5}, "causes do not add up"),
        ({"snsp": 0.001}, "SNSP is misstated"),
    ],
)
def test_the_checker_catches_tampering(changes, complaint):
    run = run_study("countertrade", CASE / "input", snsp_limit=0.5, system="2018")
    periods = run.result.tables["periods"]
    periods = periods.assign(**{name: periods[name] + change for name, change in changes.items()})
    assert any(complaint in n.text for n in checker.check_screen(periods, run.scenarios[0].settings))


def test_an_empty_flow_is_refused_with_its_line():
    with pytest.raises(InputError, match=r"file0\.csv, line 2: ewic_mw is empty"):
        one(3000, 1000, 0, None)


def test_wind_is_scaled_from_the_capacity_behind_it():
    assert one(5000, 900, 0, 0, wind_capacity_mw=4000, series_wind_capacity_mw=3000)["wind_mw"] == 1200


def test_snsp_is_within_two_points_of_eirgrids():
    result = run_study("countertrade", real("eirgrid/System-Data-Qtr-Hourly-2017.csv")).result
    periods = result.tables["periods"]
    assert (periods["period_start"].diff().dropna() == pd.Timedelta(minutes=15)).all() and len(
        periods
    ) == 35_040
    assert (periods["snsp_recorded"] - periods["snsp_published"]).abs().mean() < 0.02
    assert result.tables["totals"]["studied_h"][0] == 8760 and not result.notices_of("failure")
    assert "26 Mar 2017, 29 Oct 2017" in small.texts(result, "note")
