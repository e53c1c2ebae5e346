"""Arrow's columns as text, alike on every system."""

from typing import Any


def as_text(column: Any) -> Any:
    """An empty cell is empty text."""
    import pyarrow

    # On Windows, Arrow has no database of time zones.
    if getattr(column.type, "tz", None):
        column = pyarrow.array(column.to_pandas().astype("str"))
    return column.cast("string").fill_null("")
