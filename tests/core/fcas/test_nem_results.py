"""What AEMO's dispatch results add to the bids: links, units' states, prices and inertia."""

import pandas as pd
import pytest
from pytest import approx

from core.base.errors import InputError
from core.fcas import run
from core.frame.scenarios import Plan
from core.runs import running
from tests.core.fcas import aemo_files, markets
from tests.core.fcas.aemo_files import END, report
from tests.core.fcas.markets import award, open_texts, period
from tests.core.fcas.test_nem import COAL, HYDRO, QUIET, cleared
from tests.long_runs import LongRun
from tests.support import CASES, real, run_study


def fault(name, **values):
    result = run_study("fcas", CASES / "faults" / name, compared_periods=0, sweep=False, **values).result
    assert not result.notices_of("failure")
    return result, " ".join(notice.text for notice in result.notices_of("warning"))


def test_a_farm_listed_as_non_scheduled_follows_the_forecast():
    result, _ = fault("wind-listed-non-scheduled")
    assert result.tables["awards"].query("fuel == 'wind'")["cleared_mw"].sum() == approx(20)
    assert period(result, "SA1")["energy_price"] == approx(100, abs=1)


def test_a_link_with_no_row_holds_the_published_net_export():
    result, warnings = fault("link-row-missing")
    assert period(result, "SA1")["generation_mw"] == approx(0, abs=1.01)
    assert result.tables["flows"].set_index("link").loc["V-SA", "flow_mw"] == approx(600, abs=1.01)
    assert "no row for V-S-MNSP1 and V-SA" in warnings


def test_a_held_flow_is_what_a_separation_loses():
    events = fault("link-row-missing", separation=["SA1"])[0].tables["events"]
    assert events.loc[events["regions"] == "SA1", "loss_mw"].max() == approx(600, abs=1.01)


def test_energyconnect_carries_power():
    assert period(fault("new-interconnector")[0], "SA1")["energy_price"] == approx(20, abs=1)


def test_an_administered_price_is_flagged_and_compared_as_dispatched():
    result, warnings = fault("administered-price")
    row = period(result, "SA1")
    assert (row["published_price"], row["settled_price"], row["administered"]) == (15_000, 600, True)
    assert "administered" in warnings and not row["above_cap"]


def test_a_price_above_the_cap_is_flagged():
    result = cleared([COAL], demand_mw=450)
    assert period(result, "SA1")["above_cap"]
    assert any("above the market's cap" in notice.text for notice in result.notices_of("warning"))


def test_the_monthly_tables_of_every_rebid_name_the_files_to_open():
    with pytest.raises(InputError, match="Open the same month's BIDDAYOFFER_D and BIDPEROFFER_D"):
        fault("monthly-bid-tables")


def states(*rows):
    header = "SETTLEMENTDATE,DUID,INITIALMW,TOTALCLEARED,AVAILABILITY,RAMPUPRATE,RAMPDOWNRATE,AGCSTATUS"
    return {"states": report(("DISPATCH,UNIT_SOLUTION", header, [f"{END},{row}" for row in rows]))}


def test_each_unit_has_its_own_forecast_and_ramp():
    files = states("WIND1,10,0,25,6000,6000,0", "COAL1,300,0,400,120,120,1", "HYDRO1,200,0,360,6000,6000,1")
    offers = [COAL, HYDRO, ("WIND1", "ENERGY", "GEN", {-50: 300})]
    result = cleared(offers, files, wind_mw=100)
    assert [award(result, name, "energy")["cleared_mw"] for name in ("WIND1", "COAL1")] == approx([25, 310])
    # Three of its four 90 MW machines were running, though two could give its 165 MW.
    assert award(result, "HYDRO1", "inertia")["cleared_mws"] == approx(3.5 * 270 / 0.9)
    free = cleared(offers, files, QUIET | {"ramp_limits": False})
    assert award(free, "COAL1", "energy")["cleared_mw"] == approx(400)


def test_an_offer_cannot_be_withdrawn_faster_than_the_unit_ramps():
    bids = aemo_files.bids(COAL, HYDRO).replace(f"{END},400,", f"{END},100,")
    result = cleared([], states("COAL1,300,0,100,120,120,1") | {"bids": bids})
    assert award(result, "COAL1", "energy")["cleared_mw"] == approx(290)


def test_a_unit_ramping_down_from_a_dear_bid_is_not_made_whole():
    leaving = ("COAL1", "ENERGY", "GEN", {15_000: 400})
    result = cleared([leaving, HYDRO], states("COAL1,300,0,400,120,120,1"))
    price, paid = period(result, "SA1")["energy_price"], result.tables["payments"].set_index("provider")
    assert period(result, "SA1")["make_whole_per_h"] == paid["make_whole_aud"].sum() == 0
    assert paid.loc["COAL1", "total_aud"] == approx(290 * price / 12)
    assert paid.loc["COAL1", "must_run_loss_aud"] == approx(290 * (15_000 - price) / 12)


def test_a_unit_trapped_in_its_own_trapezium_is_no_cost_of_security():
    trapped = [
        ("COAL1", "ENERGY", "GEN", {15_000: 400}),
        ("COAL1", "RAISE6SEC", "GEN", {5: 50}, (9, 9, 350, 400)),
    ]
    result = cleared([*trapped, HYDRO], states("COAL1,20,0,400,6000,6000,1"), demand_mw=200)
    assert award(result, "COAL1", "energy")["cleared_mw"] == approx(9)
    assert period(result, "SA1")["forced_energy_cost_per_h"] == approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("state", "enabled_mw"),
    [("250,0,400,6000,6000,1", 20), ("350,0,400,6000,6000,1", 0), ("250,0,400,6000,6000,0", 0)],
)
def test_regulation_needs_agc_and_a_start_inside_the_trapezium(state, enabled_mw):
    offers = [COAL, HYDRO, ("COAL1", "RAISEREG", "GEN", {5: 50}, (100, 100, 250, 300))]
    result = cleared(offers, states(f"COAL1,{state}"), raise_reg_mw=20)
    assert period(result, "SA1")["raise_reg_mw"] == approx(enabled_mw)


def test_unit_details_give_loss_factors_and_place_a_unit_that_the_list_lacks():
    header = "DUID,START_DATE,END_DATE,DISPATCHTYPE,REGIONID,TRANSMISSIONLOSSFACTOR"
    row = "NEW,2025/07/01 00:00:00,2999/12/31 00:00:00,GENERATOR,SA1,0.8"
    files = {"details": report(("PARTICIPANT_REGISTRATION,DUDETAILSUMMARY", header, [row]))}
    assert period(cleared([COAL, ("NEW", "ENERGY", "GEN", {40: 500})], files), "SA1")[
        "energy_price"
    ] == approx(50)


def test_condensers_give_inertia_without_bidding():
    assert period(cleared([COAL], demand_mw=300), "SA1")["inertia_mws"] == approx(3.5 * 425 / 0.85 + 4400)
    own = {"own": "condenser,region,inertia_mws\ndavenport condensers,sa1,0\nNew,SA1,50\n"}
    assert period(cleared([COAL], own, demand_mw=300), "SA1")["inertia_mws"] == approx(1750 + 2250)


def test_constants_from_the_kinetic_study_are_used():
    files = {"constants": "technology,region,fitted_s,fitted_mws\ncoal,,5,\nunseen,SA1,,300\n"}
    assert period(cleared([COAL], files, demand_mw=300), "SA1")["inertia_mws"] == approx(5 * 500 + 4400 + 300)


def test_tables_that_an_own_market_cannot_use_are_named():
    files = {"constants": "technology,fitted_s\ncoal,5\n", "units": "duid,inertia_mws\nFARM,900\n"}
    result = markets.cleared([markets.FARM], [markets.demand(loss=0)], files)
    constants, units = (notice.text for notice in result.notices_of("warning"))
    assert "No unit takes" in constants and "AEMO unit inertia" in units


def basslink(flow_mw, **settings):
    """Tasmania's only unit sells no response. Victoria's battery does, at $1."""
    units = aemo_files.REGISTRATION.replace("SA1", "VIC1").replace(
        "VIC1,Generating Unit,Scheduled,W", "TAS1,Generating Unit,Scheduled,W"
    )
    speeds = ("1SEC", "6SEC", "60SEC", "5MIN")
    offers = [COAL, HYDRO, *(("BESS1", f"RAISE{speed}", "GEN", {1: 900}, (0, 0, 0, 0)) for speed in speeds)]
    dispatch = report(
        ("DISPATCH,REGIONSUM", "SETTLEMENTDATE,REGIONID,TOTALDEMAND", [f"{END},TAS1,100", f"{END},VIC1,400"]),
        (
            "DISPATCH,INTERCONNECTORRES",
            "SETTLEMENTDATE,INTERCONNECTORID,MWFLOW,EXPORTLIMIT,IMPORTLIMIT",
            [f"{END},T-V-MNSP1,{flow_mw},{flow_mw},{flow_mw}"],
        ),
    )
    return cleared(offers, {"dispatch": dispatch, "units": units}, QUIET | settings)


def test_basslink_carries_response_as_far_as_its_no_go_zone():
    # As few 90 MW machines as can share Tasmania's 100 MW and its export.
    result = basslink(200)
    assert result.tables["events"].query("direction == 'raise'")["secure"].all()
    assert result.tables["transfers"].query("profile == 'five_minute'")["response_mw"].item() >= 75 - 0.1
    assert award(result, "BESS1", "raise")["payment_per_h"] == approx(
        award(result, "BESS1", "raise")["cost_per_h"], rel=1e-3
    )
    for flow_mw, settings, short_mw in ((60, {}, 80 - 10), (40, {}, 70), (200, {"link_response": False}, 75)):
        shortages = basslink(flow_mw, **settings).tables["shortages"].set_index("shortage")["short_mw"]
        assert shortages["Loss of generation in TAS1"] == approx(short_mw, abs=0.5)


def test_tasmania_has_its_own_load_relief():
    shortages = (
        basslink(40, tasmania_load_relief=r).tables["shortages"].set_index("shortage") for r in (0, 10)
    )
    none, some = (table.loc["Loss of generation in TAS1", "short_mw"] for table in shortages)
    assert none - some == approx(10 * 100 / 50 * 0.15, abs=0.1)


def hours_of_files(hours, every=1, first="2026-04-21 12:05"):
    """The hydro station runs one machine or three, by the half-hour. AEMO counts 500 MW·s for each."""
    ends = [
        f"{end:%Y/%m/%d %H:%M:%S}" for end in pd.date_range(first, periods=12 * hours, freq="5min")[::every]
    ]
    machines = [1 + 2 * (n * every // 6 % 2) for n in range(len(ends))]
    lines = aemo_files.bids(COAL, HYDRO).splitlines()
    bids = [
        each
        for line in lines
        for each in ([line.replace(END, end) for end in ends] if END in line else [line])
    ]
    pairs = list(zip(ends, machines, strict=True))
    dispatch = report(
        (
            "DISPATCH,REGIONSUM",
            "SETTLEMENTDATE,REGIONID,TOTALDEMAND",
            [f"{e},SA1,{400 + 80 * m}" for e, m in pairs],
        ),
        (
            "DISPATCH,CONSTRAINT",
            "SETTLEMENTDATE,CONSTRAINTID,RHS",
            [f"{e},DSNAP_INFO_SA_INER,{10_000 + 4400 + 2000 + 500 * m}" for e, m in pairs],
        ),
    )
    scada = report(
        (
            "DISPATCH,UNIT_SCADA",
            "SETTLEMENTDATE,DUID,SCADAVALUE",
            [f"{e},{u}" for e, m in pairs for u in (f"HYDRO1,{80 * m}", "COAL1,400")],
        )
    )
    return {"bids": "\n".join(bids), "dispatch": dispatch, "scada": scada, "units": aemo_files.REGISTRATION}


def test_inertia_is_fitted_to_aemos_and_judged_on_later_intervals():
    opened = open_texts(**hours_of_files(3))
    values = QUIET | {"start": "2026-04-21T14:25", "end": "2026-04-21T14:35", "compared_periods": 0}
    fitted = running.run(opened, Plan(values | {"fit_until": "2026-04-21T14:00"})).result
    assert fitted.tables["periods"]["inertia_mws"].tolist() == approx([6900, 7900], rel=2e-3)
    assert fitted.tables["inertia_errors"]["held_out"].all()
    assert any("SA1 are fitted to AEMO's figure before" in notice.text for notice in fitted.notices)
    plain = running.run(opened, Plan(values | {"fit_inertia": False})).result.tables["periods"]
    assert plain["inertia_mws"].tolist() == approx([6150 + 350, 6150 + 1050])
    assert plain["measured_inertia_mws"].tolist() == [6900, 7900]


def test_constants_that_no_unit_takes_leave_the_fit_in_place():
    opened = open_texts(**hours_of_files(2), constants="technology,fitted_s\nnuclear,5\n")
    result = running.run(opened, Plan(QUIET | {"start": "2026-04-21T13:55", "compared_periods": 0})).result
    assert result.tables["periods"]["inertia_mws"].tolist() == approx([7900], rel=2e-3)
    assert any("No unit takes" in notice.text for notice in result.notices_of("warning"))


def test_a_long_run_keeps_the_detail_of_each_hours_costliest_period(monkeypatch):
    monkeypatch.setattr(run, "_MOST_NEM_WITH_DETAILS", 5)
    values = QUIET | {"compared_periods": 0, "detail": ["all", "costliest", "auto"]}
    result = running.run(open_texts(**hours_of_files(2, every=4)), Plan(values)).result
    tables = result.tables
    assert tables["awards"].groupby("scenario", sort=False)["period_start"].nunique().tolist() == [6, 2, 2]
    assert sum("detail=all" in notice.text for notice in result.notices_of("warning")) == 2
    assert tables["payments"].groupby("scenario")["total_aud"].sum().nunique() == 1


def test_the_same_tables_on_workers_after_a_kill_and_on_a_cluster(tmp_path):
    (folder := tmp_path / "files").mkdir()
    for name, text in hours_of_files(4, every=6).items():
        (folder / f"{name}.csv").write_text(text)
    LongRun("fcas", folder, compared_periods=1, **QUIET).check_all(tmp_path)


def test_the_second_real_day_opens_as_it_is():
    half_hour = {
        "start": "2022-01-01T02:00",
        "end": "2022-01-01T02:30",
        "compared_periods": 0,
        "sweep": False,
    }
    done = run_study("fcas", real("nem-recent/2022-01-01"), **half_hour)
    result = done.result
    assert not result.notices_of("failure") and result.tables["periods"]["secure"].all()
    assert result.tables["price_errors"]["median_error_per_mwh"].max() < 20
    assert award(result, "LD03", "energy")["cleared_mw"] / 6 == approx(320, rel=0.1)
    # Tasmania's nadir is lower, and some intervals' inertia is dearer, than the figures with these labels.
    labels = {figure.key: figure.label for figure in result.figures}
    assert labels["nadir_hz"] == "Lowest nadir, mainland"
    assert labels["inertia_price"] == "Mean inertia price, dearest region"
    # Liddell's ramp rate holds it on an offer at the cap, which must not set the chart's scale.
    assert done.study.panels["energy_merit"].draw(done.view()).y.limits[1] < 1000
