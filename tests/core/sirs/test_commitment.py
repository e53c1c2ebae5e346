"""Who commits a machine, what one day leaves the next, congestion and surplus."""

import pytest
from pytest import approx

from core.base.errors import InputError
from tests.core.sirs.markets import clear, column, gen, load, of, order, says

SIX = range(1, 7)
NEXT = "03/12/2025"


def base(hours=(1,), **more):
    return gen("BASE", "ON", 850, 0, [(850, 20)], hours=hours, **more)


def cycle(hours=(1,), status="OFF", **more):
    return gen("T_CC1_1", status, 170, 100, [(170, 30)], 900, 30, "CCGT90", hours, **more)


def plan(*mws):
    return "hour_ending,requirement_mws" + "".join(f"|{hour},{need}" for hour, need in enumerate(mws, 1))


@pytest.mark.parametrize(("types", "hours_on"), [("", 4), ("|CCGT90,,0.85,0.03,2", 2)])
def test_a_combined_cycle_is_not_started_for_one_hour(types, hours_on):
    files = {
        "p": plan(0, 4500, 0, 0, 0, 0),
        "t": f"resource_type,inertia_s,power_factor,offer_price,min_run_h{types}",
    }
    result = clear(g=base(SIX) + cycle(SIX), b=load(*[500] * 6), **files)
    assert sum(of(result, "T_CC1_1", "committed")) == hours_on
    assert sum(column(result, "extra_dispatch_cost_usd")) == 900 + hours_on * 100 * (30 - 20)


def test_a_run_begun_for_sirs_is_finished_the_next_day_and_counted_against_sirs():
    evening, night = (23, 24), (1, 2, 3, 4)
    machines = base(evening) + cycle(evening) + base(night, day=NEXT) + cycle(night, day=NEXT)
    bids = load(500, 500, hours=evening) + load(*[500] * 4, day=NEXT)
    needs = "hour_ending,requirement_mws,delivery_date|23,0,|24,4500,|1,0,|2,0,|3,0,|4,0,"
    result = clear(g=machines, b=bids, p=needs)
    assert of(result, "T_CC1_1", "energy_mw") == [0, 100, 100, 100, 100, 0]
    assert column(result, "extra_dispatch_cost_usd") == [0, 1900, 1000, 1000, 1000, 0]


def test_the_cost_curve_does_not_pay_again_for_yesterdays_start():
    machines = base((24,)) + cycle((24,)) + base(day=NEXT) + cycle(day=NEXT)
    bids = load(500, hours=[24]) + load(500, day=NEXT)
    # All that the two can give, so that the relaxed commitment is whole.
    whole_mws = clear({"requirement_mws": 9000}, g=machines, b=bids).tables["periods"]["online_inertia_mws"][
        0
    ]
    result = clear({"requirement_mws": whole_mws, "cost_points": 2}, g=machines, b=bids)
    first, second = column(result, "extra_cost_usd", "days")
    curve = result.tables["cost_curve"].query("abs(mean_requirement_mws - @whole_mws) < 0.01")
    assert first - second == approx(900)
    assert curve["extra_cost_usd"].tolist() == approx([first, second], abs=0.1)


@pytest.mark.parametrize(
    ("facts", "cost"), [({}, 900), ({"status": "ON"}, 0), ({"Awarded Quantity": 150}, 0)], ids=str
)
def test_a_machine_that_was_running_pays_no_start(facts, cost):
    result = clear({"demand": "bids"}, g=base() + cycle(**facts), b=load(1000))
    assert column(result, "start_cost_usd", "days") == [cost]


def test_a_curve_alone_is_self_committed_whatever_the_status():
    machines = base() + cycle() + gen("OWN", "OFF", 200, 150, [(200, 5)])
    result = clear(g=machines, b=load(60))
    assert [of(result, "OWN", name)[0] for name in ("energy_mw", "kind", "online")] == [
        60,
        "self-committed",
        1,
    ]


def test_a_larger_configuration_takes_the_place_of_a_self_committed_one():
    planned = gen("T_CC1_1", "ON", 85, 0, [(85, 1)], kind="CCGT90", hours=(1, 2))
    larger = gen("T_CC1_2", "OFF", 170, 100, [(170, 30)], 0, 30, "CCGT90", (1, 2))
    result = clear(g=base((1, 2)) + planned + larger, b=load(500, 500), p=plan(4500, 5000))
    assert column(result, "online_inertia_mws") == [4025 + 487.5, 4025 + 975]
    assert of(result, "T_CC1_1", "energy_mw") + of(result, "T_CC1_2", "energy_mw") == [85, 0, 0, 100]


def test_published_congestion_is_a_labelled_back_cast():
    def at(name, offer, price):
        return gen(name, "ON", 100, 0, [(100, offer)], **{"Energy Settlement Point Price": price})

    files = {"g": at("WEST", 5, 2) + at("MIDDLE", 20, 25) + at("CITY", 50, 60), "b": load(150)}
    plain, shifted = clear(**files), clear({"congestion": "published"}, **files)
    # At the median node's $25 the offers stand at 5 + 23, 20 and 50 - 35.
    assert [of(shifted, name, "energy_mw")[0] for name in ("WEST", "MIDDLE", "CITY")] == [0, 50, 100]
    assert of(shifted, "CITY", "energy_revenue_usd") == [100 * (20 + 35)]
    assert of(plain, "WEST", "energy_mw") == [100]
    assert shifted.answers["base"].startswith("Back-cast") and not says(plain, "back-cast")
    with pytest.raises(InputError, match="no published settlement point prices"):
        clear({"congestion": "published"}, g=base(), b=load(5))


@pytest.mark.parametrize(
    ("settings", "bid_mw", "price", "cost"),
    [
        ({}, 500, 15, 3000 - 1200 - 600),
        ({}, 10, 0, 3000 - 1200 - 150),
        ({"surplus_price": -250}, 500, -250, 11_800),
    ],
)
def test_minimum_output_beyond_the_awards_goes_to_uncleared_bids(settings, bid_mw, price, cost):
    machines = base(**{"Awarded Quantity": 60}) + cycle()
    bids = order([(900, 99)]) + order([(bid_mw, 15)], name="UNDER")
    result = clear({"requirement_mws": 4500, **settings}, g=machines, b=bids)
    assert column(result, "energy_price_without_sirs") + column(result, "energy_price") == [20, price]
    assert column(result, "extra_dispatch_cost_usd") == approx([900 + cost])


def test_a_sliver_of_shortage_is_covered_by_the_smallest_machine(monkeypatch):
    monkeypatch.setattr("core.sirs.model.search.EXACT_UP_TO", 0)
    result = clear(
        {"requirement_mws": 4001},
        g=base()
        + gen("LARGE", "OFF", 400, 10, [(400, 20)], 2000, 20)
        + gen("SMALL", "OFF", 40, 10, [(40, 20)], 500, 20),
        b=load(500),
        r="resource,inertia_s,mva|BASE,4,1000|LARGE,4,500|SMALL,4,50",
        o="resource,quantity_mws,price|BASE,4000,0.1|LARGE,2000,0.1|SMALL,200,0.1",
    )
    assert column(result, "sirs_short_mws") == [0]
    assert column(result, "online_inertia_mws") == [4200]
    assert column(result, "sirs_price") == approx([0.1])
