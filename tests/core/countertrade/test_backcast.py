import numpy as np
import pandas as pd
import pytest

from core.countertrade.study import STUDY
from core.frame.scenarios import Plan
from core.runs import running
from tests.core.countertrade import small
from tests.support import real, run_study

# With 1,000 MW of must-run generation, 4,000 MW of demand and 600 MW of imports leave room for 2,400 MW.
ROW = {
    **{"NI Demand": 1000, "IE Demand": 3000, "NI Wind Availability": 300, "IE Wind Availability": 2700},
    **{"NI Wind Generation": 200, "IE Wind Generation": 2000, "Moyle I/C": 100, "EWIC I/C": 500, "SNSP": 0.7},
}
CAUSES = "UT_TYPE,JURISDICTION,HH_TIMESTAMP,GMT_OFFSET,Sum of HI_FRQ_MIN_GEN_MWH,Sum of SNSP_MWH,"
CAUSES += "Sum of TRANS_CONSTR_MWH,Sum of DD_MWH\n"
CAUSES += "".join(
    f"Wind,{region},2024-01-15 00:{minute},0,{values}\n"
    for minute in ("00", "30")
    for region, values in (("IE", "280,10,60,350"), ("NI", "30,0,20,50"))
)


def system_data(periods=4, first="2024-01-15", **changes):
    times = pd.date_range(first, periods=periods, freq="15min").strftime("%Y-%m-%d %H:%M")
    columns = {name: value for name, value in (ROW | changes).items() if value is not None}
    return pd.DataFrame({"DateTime": times, "GMT Offset": 0, **columns}).to_csv(index=False)


def run(*texts, **values):
    found = running.run(small.opened(*texts), Plan({"must_run_mw": 1000, **values}))
    assert not found.result.notices_of("failure")
    return found


def test_recorded_flows_lead_with_the_system_as_operated():
    north = {"NI Wind Availability": 500, "NI Wind Generation": 350}
    south = {"IE Wind Availability": 2500, "IE Wind Generation": 1850}
    found = run(system_data(**{"NI Demand": 900}, **north, **south))
    assert found.result.answers["base"] == (
        "As operated, an estimated 700 MWh of wind (23.3%) is dispatched down, all for minimum generation. "
        "The files record 800 MWh; the other 100 MWh is put down to local constraints, which are not "
        "modelled. What if: a further 600 MWh of counter-trading would save 600 MWh."
    )
    row = found.result.tables["periods"].iloc[0]
    assert row[["counter_trading", "countertrade_mw", "dispatch_down_recorded_mw"]].tolist() == [
        False,
        0,
        800,
    ]
    regions = found.result.tables["by_region"].set_index("region")
    assert regions["dispatch_down_mwh"].tolist() == pytest.approx([700, 700 * 5 / 6, 700 / 6])
    assert regions["local_constraints_mwh"].tolist() == pytest.approx([100, 650 - 700 * 5 / 6, 150 - 700 / 6])
    assert all(STUDY.panels[key].draw(found.view()) for key in ("by_month", "beside_record"))


def test_further_trading_is_still_compared_as_operated():
    result = run(system_data(), counter_trading=True).result
    assert result.answers["base"].startswith("As operated, an estimated 600 MWh")
    assert result.tables["periods"]["dispatch_down_mw"][0] < 600
    assert result.tables["by_month"]["dispatch_down_mwh"][0] == pytest.approx(600)


def test_other_limits_are_no_back_cast_and_a_recorded_flow_is_never_cut():
    result = run(system_data(), snsp_limit=0.55, ewic_capacity_mw=250).result
    assert "local constraints" not in result.answers["base"] and "As operated" not in result.answers["base"]
    assert result.tables["periods"]["ewic_mw"][0] == 500
    warnings = small.texts(result, "warning")
    assert "reaches 70.0% against 55%" in warnings and "imports up to 500 MW against 250 MW" in warnings
    assert (
        "dispatch_down_recorded_mw" not in run(system_data(), wind_capacity_mw=9000).result.tables["periods"]
    )


def test_pumping_is_what_generation_and_imports_leave_over():
    result = run(system_data(**{"NI Generation": 600, "IE Generation": 3000})).result
    assert result.tables["periods"][["pumping_mw", "wind_mw"]].iloc[0].tolist() == pytest.approx([200, 2550])


@pytest.mark.parametrize("availability", [{}, {"NI Wind Availability": None, "IE Wind Availability": None}])
def test_the_workbook_gives_eirgrids_causes_and_restores_availability(availability):
    result = run(system_data(**availability), CAUSES).result
    causes = result.tables["causes"].set_index("cause")
    assert causes["recorded_mwh"][["SNSP", "Transmission constraints", "All"]].tolist() == [20, 160, 800]
    assert result.tables["periods"]["wind_available_mw"].tolist() == [3000] * 4


def test_output_alone_is_not_passed_off_as_dispatch_down():
    bare = {"NI Wind Availability": None, "IE Wind Availability": None}
    assert "cannot show what was dispatched down" in run(system_data(**bare)).result.answers["base"]
    both = run(system_data(), system_data(200, **bare)).result
    assert len(both.tables["periods"]) == 4 and "no availability" in small.texts(both, "warning")


def test_a_gap_in_light_wind_is_not_called_local_constraints_alone():
    light = {"IE Wind Availability": 500, "IE Wind Generation": 450, "NI Wind Generation": 300}
    assert "6% above output even in light wind" in run(system_data(200, **light)).result.answers["base"]


def test_a_published_share_stands_beside_a_whole_month_only():
    shares = (
        "period,dispatch_down_pct,constraints_pct,curtailments_pct\n2024-01,6.8,2,4.8\n2024-02,7.5,2.5,5\n"
    )
    months = run(system_data(96 * 30, "2024-01-31"), shares).result.tables["by_month"]
    assert months.dropna(subset="published_dispatch_down_pct")[["month", "region"]].values.tolist() == [
        ["2024-02", "ROI"]
    ]


@pytest.mark.parametrize("own", [False, True])
def test_a_frozen_series_gets_a_warning(own):
    moving = 3000 + np.arange(300) % 7
    text = (
        small.schedule(moving, 900, 300, moyle_mw=0, ewic_mw=0)
        if own
        else system_data(300, **{"IE Demand": moving})
    )
    warnings = small.texts(run(text).result, "warning")
    assert ("wind_available_mw" if own else "NI Demand") + " frozen at" in warnings
    assert "demand_mw frozen" not in warnings and "IE Demand frozen" not in warnings


def test_full_keeps_recorded_flows():
    ewic = np.repeat([530, -500] * 12, 4)
    files = small.opened(*small.system_texts(system_data(96, **{"EWIC I/C": ewic})))
    result = small.run(files, system="auto", snsp_limit=None, north_south_mw=None)
    assert result.tables["periods"]["ewic_mw"].tolist() == ewic[::4].tolist() and not result.notices_of(
        "failure"
    )
    assert result.answers["base"].startswith("As operated")
    assert small.periods(files, link_flows="market", counter_trading=False)["ewic_mw"].min() > 0


def test_early_2024_follows_the_record_with_nothing_fitted():
    result = run_study("countertrade", real("eirgrid-recent/System-Data-Qtr-Hourly-2024-Mar.xlsx")).result
    totals = result.tables["totals"].iloc[0]
    assert totals["recorded_correlation"] > 0.9 and round(totals["dispatch_down_recorded_mwh"] / 1000) == 314
    assert totals["down_min_generation_mwh"] > totals["dispatch_down_mwh"] / 2
    assert not result.notices_of("failure", "warning")


def test_2026_has_greenlink_and_no_dispatch_down_for_snsp():
    result = run_study("countertrade", real("eirgrid-recent/system-data-2026-01-02-five-rows.csv")).result
    periods = result.tables["periods"]
    assert (periods["snsp_recorded"] - periods["snsp_published"]).abs().max() < 0.02
    assert periods["greenlink_mw"].min() > 513 and not periods["down_snsp_mw"].any()


def test_the_dashboards_own_download_runs():
    result = run_study("countertrade", real("eirgrid-recent/dashboard-download")).result
    assert result.tables["periods"][["demand_mw", "wind_available_mw"]].iloc[0].tolist() == [3819, 804]
    assert not result.notices_of("failure")
