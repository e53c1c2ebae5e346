import json

import pytest

from core.base.errors import InputError
from core.files.ercot.energy import BIDS
from core.files.sources import Source
from core.frame.inputs import read_source
from core.sirs.study import STUDY

FIELDS = (
    "deliveryDate hourEnding qseName energyOnlyBidMW1 energyOnlyBidPrice1 energyOnlyBidMW2 multiHourBlock"
)


def page(number, pages=2):
    return {
        "_meta": {"totalRecords": pages, "totalPages": pages, "currentPage": number},
        "fields": [{"name": name} for name in FIELDS.split()],
        "data": [["2025-03-11", number, "QA", 10.5 * number, 30, None, False]],
    }


def read(text):
    return read_source(Source.of_text("bids.json", text), STUDY.formats)


@pytest.mark.parametrize(("content", "mw"), [(page(1, 1), [10.5]), ([page(1), page(2)], [10.5, 21])])
def test_a_response_or_a_list_of_its_pages_is_read(content, mw):
    document = read(json.dumps(content))
    assert document.format == BIDS
    assert document.data["mw1"].tolist() == mw
    assert str(document.data["period_start"][0]) == "2025-03-11 05:00:00+00:00"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (json.dumps(page(1)), "1 of the 2 rows"),
        (json.dumps([page(1), page(1)]), "a page twice"),
        (json.dumps(page(1, 1))[:-9], "cut off"),
        (json.dumps(page(1, 1)).replace(", null", ""), "row 1 of its data"),
    ],
    ids=["one page", "page twice", "cut off", "short row"],
)
def test_part_of_a_response_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def of_day(day, number, rows=3):
    """Pages of two rows."""
    data = [[day, hour, "QA", 10, 30, None, False] for hour in range(1, rows + 1)]
    meta = {"totalRecords": rows, "totalPages": -(-rows // 2), "currentPage": number}
    return page(1) | {"_meta": meta, "data": data[2 * number - 2 : 2 * number]}


@pytest.mark.parametrize("rows", [3, 4])
def test_each_query_in_a_list_must_be_whole(rows):
    pages = [of_day(day, n, size) for day, size in (("2025-03-11", 3), ("2025-03-12", rows)) for n in (1, 2)]
    assert len(read(json.dumps(pages)).data) == 3 + rows
    for part in (pages[::2], pages[:3], pages[1:]):
        with pytest.raises(InputError, match="rows that"):
            read(json.dumps(part))


def test_a_repeated_page_does_not_stand_for_a_short_last_one():
    with pytest.raises(InputError, match="4 of the 5 rows"):
        read(json.dumps([of_day("2025-03-11", number, 5) for number in (1, 1, 2)]))
