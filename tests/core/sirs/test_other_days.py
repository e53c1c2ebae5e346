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


def test_other_days_settle_whether_the_month_comes_first():
    plan = "delivery_date,hour_ending,requirement_mws|03/11/2025,1,100|03/13/2025,1,200"
    assert case_of(**MARKET, plan=plan).days[0].plan["requirement_mws"].tolist() == [100]


@pytest.mark.parametrize("rows", ["A,1500,0.1,|B,1500,0,3,", "A,1500,0.1|B,2,000,3", "B,2,000,3,"])
def test_a_number_split_by_a_comma_is_refused_though_its_row_ends_in_a_blank(rows):
    text = f"resource,quantity_mws,price,hour_ending|{rows}".replace("|", "\n")
    with pytest.raises(InputError, match=f"line {2 + rows.count('|')}.*split by a comma"):
        OFFERS.read(Source.of_text("offers.csv", text + "\n"))


def test_a_comma_at_the_end_of_every_row_is_read_with_a_warning():
    source = Source.of_text("offers.csv", "resource,quantity_mws,price\nA,1500,2,\nB,900,3,\n")
    assert OFFERS.read(source).data["price"].tolist() == [2, 3]
    assert "no number has a comma" in source.problems[0]
