"""A response of ERCOT's Public API, as the table that it holds."""

from __future__ import annotations

import json
from collections import Counter
from typing import Any

from core.base.errors import InputError
from core.files.sources import Source
from core.files.tables import csv_text


def as_table(source: Source) -> Source:
    """Any other source is given back as it is. A list of responses is read as one table."""
    if "api_table" not in source.cache:
        source.cache["api_table"] = _table(source) if _is_response(source) else None
    return source.cache["api_table"] or source


def refuse_part(source: Source) -> None:
    """A market with a page of its offers missing would clear, at the wrong price."""
    if cause := source.cache.get("api_part"):
        advice = "Ask again with a `size` that holds them all, or save every page once in one JSON list."
        raise InputError(f"{cause} {advice}", source.name, 1)


def _is_response(source: Source) -> bool:
    head = source.head
    return head.lstrip()[:1] in ("{", "[") and any(
        f'"{key}"' in head and f'"{beside}"' in head
        for key, beside in (("_meta", "totalRecords"), ("fields", "deliveryDate"))
    )


def _table(source: Source) -> Source | None:
    try:
        whole = json.loads(source.text())
    except (json.JSONDecodeError, RecursionError) as error:
        if '"deliveryDate' not in source.head:
            return None
        raise InputError(
            "the JSON is damaged or cut off.", source.name, getattr(error, "lineno", 1)
        ) from None
    pages = whole if isinstance(whole, list) else [whole]
    try:
        headers = [[str(field["name"]) for field in page["fields"]] for page in pages]
        rows = [_cells(row, headers[0]) for page in pages for row in page["data"]]
        lacking = _lacking([page for page in pages if "totalRecords" in page.get("_meta", {})])
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        return None
    if any(header != headers[0] for header in headers):
        raise InputError("its pages have different fields. Save each report by itself.", source.name, 1)
    if lacking:
        source.cache["api_part"] = lacking
    elif odd := [place for place, row in enumerate(rows, 1) if len(row) != len(headers[0])]:
        raise InputError(f"row {odd[0]} of its data does not have a value for each field.", source.name, 1)
    # Messages give a row's line in this table, as a response is all on one line.
    table = Source.of_text(f"{source.name} (as a table)", csv_text([headers[0], *rows]))
    table.problems = source.problems
    return table


def _lacking(pages: list[Any]) -> str:
    """What the pages lack. A list may hold several queries, such as one for each day."""
    distinct = [page for place, page in enumerate(pages) if page not in pages[:place]]
    for total in dict.fromkeys(int(page["_meta"]["totalRecords"]) for page in distinct):
        own = [page for page in distinct if int(page["_meta"]["totalRecords"]) == total]
        # Queries that found as many rows are told apart only by having the same page numbers.
        numbers = Counter(page["_meta"]["currentPage"] for page in own if "currentPage" in page["_meta"])
        queries, held = max(numbers.values(), default=1), sum(len(page["data"]) for page in own)
        if held < total * queries:
            twice = "it holds a page twice, and so lacks another: " * (len(distinct) < len(pages))
            asked = "the query" if queries == 1 else f"{queries} queries"
            return f"{twice}it holds {held:,} of the {total * queries:,} rows that {asked} found."
    return ""


def _cells(row: Any, header: list[str]) -> list[str]:
    values = [row.get(name) for name in header] if isinstance(row, dict) else row
    return ["" if value is None else str(value) for value in values]
