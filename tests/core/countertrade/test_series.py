import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.base.errors import InputError
from core.countertrade import example, tables
from core.countertrade.case.gaps import durations_h
from core.countertrade.run.blocks import plan_blocks
from core.countertrade.settings import CountertradeSettings
from tests.core.countertrade import small
from tests.support import damaged, read_or_refuse, real, run_study


def dashboard(field, region, mw, first="2016-02-01", periods=24, skip=()):
    times = pd.date_range(first, periods=periods, freq="15min").delete(list(skip))
    return "".join(f"{time:%d-%b-%Y %H:%M:%S},{field},{region},{mw}\n" for time in times)


def island(**wind):
    return [
        dashboard("SYSTEM_DEMAND", "ROI", 3000),
        dashboard("SYSTEM_DEMAND", "NI", 800),
        dashboard("WIND_ACTUAL", "ALL", 1500, **wind),
    ]


LINKS = [dashboard("INTER_MOYLE", "NI", 100), dashboard("INTER_EWIC", "ROI", -200)]


def neso(day):
    header = "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,MOYLE_FLOW,EAST_WEST_FLOW\n"
    return header + "".join(f"{day},{n},30000,250,-400\n" for n in range(1, 49))


def test_dashboard_files_make_one_series_and_default_to_the_screen():
    result = small.run(small.opened(*island(), *LINKS), mode="auto")
    row = result.tables["periods"].iloc[0]
    assert row[["demand_mw", "wind_available_mw", "moyle_mw", "ewic_mw"]].tolist() == [3800, 1500, 100, -200]
    assert "bill" not in result.tables and "understates" in small.texts(result, "warning")


def test_a_short_gap_is_filled_and_a_long_one_is_left_out():
    result = small.run(small.opened(*island(skip=[2, 3, *range(8, 20)]), *LINKS), mode="screen")
    periods = result.tables["periods"]
    assert len(periods) == 12 and np.flatnonzero(periods["filled"]).tolist() == [2, 3]
    assert "straight line: 2 periods" in small.texts(result, "warning")
    assert "1 gap (3 h in all" in small.texts(result, "warning")


@pytest.mark.parametrize("files", [[*island(first="2015-02-01"), *LINKS], [*island(), neso("01-Feb-17")]])
def test_series_that_do_not_overlap_say_so(files):
    with pytest.raises(InputError, match=r"do not overlap: .* runs from 2016-02-01"):
        small.opened(*files)


def test_one_region_is_not_taken_for_the_island():
    with pytest.raises(InputError, match="no all-island SYSTEM_DEMAND"):
        small.opened(*island()[1:])


def test_nesos_flows_stand_in_with_their_sign_turned():
    assert "links free to export" in small.run(small.opened(*island()), mode="screen").answers["base"]
    row = small.periods(small.opened(*island(), neso("01-Feb-16")), mode="screen").iloc[0]
    assert (row["moyle_scheduled_mw"], row["ewic_scheduled_mw"]) == (-250, 400)


def test_nesos_flows_keep_the_pumping_that_eirgrids_balance_shows():
    irish = (
        "DateTime,GMT Offset,NI Demand,IE Demand,NI Generation,IE Generation,"
        "NI Wind Availability,IE Wind Availability\n"
    ) + "".join(f"2017-02-01 00:{minute},0,600,2400,700,2400,500,2000\n" for minute in ("00", "15"))
    periods = small.periods(small.opened(irish, neso("01-Feb-17")), mode="screen")
    assert periods["pumping_mw"].tolist() == [3100 + 400 - 250 - 3000] * 2


def test_an_hour_takes_the_mean_of_nesos_two_half_hours():
    british = neso("01-Feb-16").replace(",2,30000,250", ",2,30000,150")
    files = small.opened(small.schedule(4000, 100, 2, "2016-02-01"), british)
    assert small.periods(files, mode="screen")["moyle_mw"].tolist() == [-200, -250]


def test_an_own_row_overrides_only_its_own_period():
    own = small.schedule(4200, 100, 1, "2016-02-01T02:00", moyle_mw=0, ewic_mw=0)
    periods = small.periods(small.opened(*island(), *LINKS, own), mode="screen")
    assert periods["duration_h"].sum() == 6 and (periods["demand_mw"] == 4200).sum() == 1


def test_repeats_count_once_and_contradictions_are_refused():
    text = small.schedule(3000, 900, 2, moyle_mw=0, ewic_mw=0)
    last = text.splitlines()[-1]
    assert "repeats 1 row" in small.texts(small.run(small.opened(text + last), mode="screen"), "warning")
    with pytest.raises(InputError, match=r"line 4: .* given again"):
        small.opened(text + last.replace("900", "901"))


def test_periods_keep_their_length_when_the_spacing_changes():
    minutes = [0, 60, 120, 180, 210, 240, 270, 300, 600, 630]
    times = pd.Timestamp("2025-10-01", tz="UTC") + pd.to_timedelta(minutes, unit="min")
    assert durations_h(times).tolist() == [1, 1, 1, *[0.5] * 7]


def system_data(times):
    header = "DateTime,GMT Offset,NI Demand,IE Demand,NI Wind Availability,IE Wind Availability"
    rows = "".join(f"{time},0,600,2400,500,2000,700,2400\n" for time in times)
    return f"{header},NI Generation,IE Generation\n{rows}"


def island_at(times):
    fields = ("SYSTEM_DEMAND", "WIND_ACTUAL", "INTER_NET")
    return "".join(f"{time:%d-%b-%Y %H:%M:%S},{field},ALL,900\n" for field in fields for time in times)


@pytest.mark.parametrize("written", [system_data, island_at])
@pytest.mark.parametrize("one_file", [False, True])
@pytest.mark.parametrize(("quarters", "halves"), [(40, 16), (16, 40)])
def test_half_hours_and_quarter_hours_keep_their_own_periods(written, one_file, quarters, halves):
    first = pd.date_range("2017-02-13", periods=quarters, freq="15min").delete(6)
    second = pd.date_range("2017-02-14", periods=halves, freq="30min").delete([6, 7, 8, 9])
    files = [first.append(second)] if one_file else [first, second]
    periods = small.periods(small.opened(*map(written, files)), mode="screen")
    assert periods["duration_h"].tolist() == [0.25] * quarters + [0.5] * halves
    assert np.flatnonzero(periods["filled"]).tolist() == [6, *range(quarters + 6, quarters + 10)]


def test_two_meters_of_the_links_make_no_pumping():
    files = small.opened(*island(), dashboard("INTER_NET", "ALL", 100), neso("01-Feb-16"))
    assert "pumping_mw" not in small.periods(files, mode="screen")


def test_noise_depends_on_the_hour_and_the_seed_alone():
    hours = pd.date_range("2016-01-01", periods=9000, freq="h", tz="UTC")
    whole = example.noise(hours, 1, 0, 12)
    assert example.noise(hours[1000:1040], 1, 0, 12) == pytest.approx(whole[1000:1040])
    assert whole.std() == pytest.approx(1, abs=0.08)
    assert abs(np.corrcoef(whole, example.noise(hours, 2, 0, 12))[0, 1]) < 0.1


@given(st.integers(1, 900), st.integers(0, 900), st.integers(0, 80), st.integers(0, 3))
def test_blocks_count_every_hour_once_and_never_cross_a_gap(length, cut, cut_h, warm_up):
    hours = pd.date_range("2016-03-10", periods=length + cut_h, freq="h", tz="UTC")
    hours = hours.delete(slice(cut, cut + cut_h))
    blocks = plan_blocks(hours, CountertradeSettings(block_weeks=1, warm_up_days=warm_up))
    assert [day.first + h for b in blocks for day in b.days for h in range(day.hours)] == list(
        range(len(hours))
    )
    for block in blocks:
        first, last = block.days[0].first, block.days[-1].first + block.days[-1].hours - 1
        assert first >= 0 and hours[last] - hours[first] == pd.Timedelta(hours=last - first)


def test_four_sample_weeks_fall_in_the_four_seasons():
    hours = pd.date_range("2017-01-01", periods=8760, freq="h", tz="UTC")
    blocks = plan_blocks(hours, CountertradeSettings(sample_weeks=4))
    assert [hours[block.days[2].first].month for block in blocks] == [2, 5, 8, 11]
    assert all([day.hours for day in block.days] == [0, 0, *[24] * 7] for block in blocks)


@pytest.mark.parametrize(
    ("units", "rules", "message"),
    [
        (small.UNITS.replace("400,100", "400,500"), "", "line 3: SPARE: min_stable_mw is above"),
        (small.UNITS + small.HYDRO.replace("2400", ""), "", "line 5: RIVER: hydro needs energy_mwh"),
        (small.UNITS, "Rule,BASE GONE,count,at_least,1,,\n", "line 2: Rule: 'GONE' is not one of"),
        (small.UNITS + small.HYDRO, "Rule,RIVER,count,at_least,1,,\n", "RIVER is not committed"),
    ],
)
def test_tables_are_checked_against_each_other(units, rules, message):
    with pytest.raises(InputError, match=message):
        small.system(small.schedule(3000, 0), units, rules)


@pytest.mark.parametrize("table", [tables.SCHEDULE, *tables.SYSTEM_TABLES], ids=lambda table: table.key)
@settings(max_examples=15)
@given(data=st.data())
def test_a_damaged_table_gives_a_case_or_our_own_error(table, data):
    broken = data.draw(damaged(table.template().encode()))
    if read_or_refuse(table, broken):
        with contextlib.suppress(InputError):
            assert small.opened(broken.decode("latin-1")).case.plants


def test_the_real_dashboard_year_is_whole():
    result = run_study("countertrade", real("eirgrid/dashboard-2016"), end="2016-12-31").result
    assert result.tables["totals"]["studied_h"][0] == pytest.approx(8784, abs=48)
    assert "repeats" in small.texts(result, "warning") and not result.notices_of("failure")
