"""Where the inertia constants come from, their range, and the measurement beside them."""

from pytest import approx

from core.frame.scenarios import Plan, expand
from core.frame.study import View
from core.sirs.study import STUDY
from tests.core.sirs.markets import clear, column, gen, load, says

COAL = {"g": gen("BASE", "ON", 850, 0, [(850, 20)]), "b": load(100)}


def test_the_range_reaches_the_figures_and_the_answer():
    result = clear({"requirement_mws": 3500}, **COAL)
    figures = {figure.key: (figure.low, figure.value, figure.high) for figure in result.figures}
    assert figures["lowest_inertia_mws"] == approx((0.8 * 4025, 4025, 1.2 * 4025))
    assert figures["hours_lacking"] == (0, 0, 1)
    assert "0 to 1 hours lack it" in result.answers["base"]


def test_the_answer_says_when_its_money_rests_on_made_up_offers():
    assert "On made-up inertia offers" in clear({"requirement_mws": 3500}, **COAL).answers["base"]
    own = clear({"requirement_mws": 3500}, **COAL, offers="resource,quantity_mws,price|BASE,4000,0.1")
    assert "buyers pay" in own.answers["base"] and "made-up" not in own.answers["base"]


def test_a_machine_with_no_hsl_is_rated_as_the_median_of_its_type():
    peers = [row for n, mw in enumerate((85, 170, 850)) for row in gen(f"GT{n}", "OUT", mw, kind="SCGT90")]
    result = clear(g=COAL["g"] + peers + gen("MILL", "ONOS", 0, kind="SCGT90"), b=COAL["b"])
    assert column(result, "online_inertia_mws") == [4025 + 4.875 * 200]
    assert column(result, "online_inertia_low_mws") == [0.8 * 4025]
    assert says(result, "MILL. Give each its mva")


def test_fitted_constants_replace_the_published_and_their_unseen_plant_counts():
    constants = "technology,fitted_s,low_s,high_s,fitted_mws,region|coal,5,4.5,6,,|unseen,,,,700,"
    result = clear({"requirement_mws": 5000}, **COAL, c=constants)
    ends = [column(result, f"online_inertia{end}_mws")[0] for end in ("_low", "", "_high")]
    assert ends == [5200, 5700, 6700]
    assert column(result, "sirs_awarded_mws") == [4300]


def test_measured_inertia_is_drawn_beside_the_estimate():
    feed = "timestamp,currentSystemInertia|2025-03-11 00:10:00-0500,4900|2025-03-11 00:40:00-0500,5100"
    result, scenarios = clear(**COAL, m=feed), expand(STUDY.settings, Plan())
    assert says(result, "under the measured 5.0 GW·s")
    chart = STUDY.panels["inertia"].draw(View(result, scenarios, scenarios[0], None, None))
    drawn = {series.name: series for series in chart.series}
    assert list(drawn["Measured"].y) == [5]
    assert list(drawn["Range of constants"].high) == approx([1.2 * 4.025])
