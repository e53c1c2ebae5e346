import pytest

from core.base.errors import InputError
from core.files.sources import Source
from core.sirs.tables import OFFERS
from tests.core.sirs.markets import case_of, gen, load

MARKET = {"gens": gen("A", "ON", 100, curve=[(100, 10)]), "bids": load(50)}
PLAN = "delivery_date,hour_ending,requirement_mws,self_arranged_mws|2025-03-11,1,100,|"


@pytest.mark.parametrize("cells", ["1,tbd,", "26,100,", "1,1,000,5"])
def test_a_bad_row_of_an_own_table_stops_only_its_own_day(cells):
    case = case_of(**MARKET, plan=f"{PLAN}2025-03-12,{cells}|2025-03-13,{cells}")
    assert case.days[0].plan["requirement_mws"].tolist() == [100]
    for date in ("2025-03-11", ""):
        with pytest.raises(InputError, match="line 4"):
            case_of(**MARKET, plan=f"{PLAN}2025-03-12,1,100,|{date},{cells}")


def test_bad_rows_on_other_days_are_reported_and_refused_in_the_editor():
    text = "resource,quantity_mws,price,date\nA,1,1,2025-03-11\nA,1,?,2025-03-12\n"
    reading = OFFERS.read(Source.of_text("offers.csv", text))
    assert "12 Mar 2025, the first on line 3" in reading.problems[0]
    with pytest.raises(InputError, match="line 3"):
        reading.check()
    with pytest.raises(InputError, match="line 3"):
        OFFERS.read(Source.of_text(OFFERS.edited_name, text))


def test_a_stray_separator_before_the_date_fails_the_day_that_it_pushed_aside():
    text = "resource,quantity_mws,price,date\nA,1,1,2025-03-11\nA,1,0,5,{}\nB,1,1,2025-03-12\n"
    reading = OFFERS.read(Source.of_text("offers.csv", text.format("2025-03-12")))
    assert len(reading.data) == 1
    assert [(f"{date}", error.line) for date, error in reading.failures.items()] == [("2025-03-12", 3)]
    with pytest.raises(InputError, match=r"line 3.*5 cells"):
        OFFERS.read(Source.of_text("offers.csv", text.format("45728")))
