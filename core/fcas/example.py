"""The built-in examples."""

from __future__ import annotations

from core.fcas.tables import FOLDER
from core.files.sources import Source
from core.frame.scenarios import Plan
from core.frame.study import Example


def _example(key: str, title: str, situation: str, plan: Plan) -> Example:
    note = f"It follows George and Wallace: {situation}. Every provider and figure is made up."
    return Example(
        key, title, note, lambda: list(map(Source.of_file, sorted((FOLDER / key).glob("*.csv")))), plan
    )


EXAMPLES = (
    _example(
        "mainland",
        "600 MW loss with high inertia",
        "a nadir about 10 s after the loss",
        Plan({"compared_periods": 4}),
    ),
    _example(
        "island",
        "150 MW loss on a light island",
        "a nadir about 2 s after a region loses its imports",
        Plan({"separation": ["ISLAND"], "compared_periods": 4}),
    ),
)
