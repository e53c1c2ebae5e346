"""A day's cost at other requirements.

Commitment is relaxed, so each cost is a little low; a full search at each level would take minutes.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from core.base.arrays import Floats
from core.base.progress import Progress
from core.sirs.model.engine import Beginning, Engine
from core.sirs.model.pricing import rough_dispatch
from core.sirs.results.accounts import online_mws
from core.sirs.settings import SirsSettings

_COLUMNS = ["mean_requirement_mws", "extra_cost_usd", "most_short_mws"]


def cost_curve(
    engine: Engine,
    needs: pd.DataFrame,
    settings: SirsSettings,
    progress: Progress,
    after_sirs: Beginning | None = None,
) -> pd.DataFrame:
    """The requirement's hourly shape, scaled from what is on line anyway up to all that is offered.

    `after_sirs` is how the day begins, if SIRS changed that on the day before.
    """
    required = needs["requirement_mws"].to_numpy(float)
    arranged = (needs["self_arranged_mws"] + needs["unseen_mws"]).to_numpy(float)
    shape = required / required.mean() if required.any() else np.ones(len(required))
    asked = shape > 0
    top = ((_offered_mws(engine, needs.index) + arranged)[asked] / shape[asked]).min()
    if top <= 0 or not settings.cost_points:
        return pd.DataFrame([], columns=_COLUMNS, dtype=float)
    energy_price, cost_without = engine.relax(progress), engine.solver.objective
    units = rough_dispatch(engine, progress).units
    on_line_mws = np.bincount(units["hour"], online_mws(units), len(needs)) + needs["unseen_mws"].to_numpy()
    knee = min((on_line_mws[asked] / shape[asked]).min(), 0.8 * top)
    levels = np.unique(np.linspace(knee, top, settings.cost_points))
    engine.open_surplus(energy_price)
    rows, tried = [(0.0, 0.0, 0.0)], levels[levels > 0].tolist()
    if after_sirs:
        engine.begin(*after_sirs)
        rows, tried = [], [0.0, *tried]
    for level in progress.over(tried):
        engine.require(np.maximum(level * shape - arranged, 0))
        engine.solve(progress)
        engine.prices()
        short_mws = engine.solver.values(engine.model.sirs_short)
        cost = engine.solver.objective - cost_without - short_mws.sum() * settings.shortage_price
        rows.append((level, cost, short_mws.max()))
    return pd.DataFrame(rows, columns=_COLUMNS, dtype=float)


def _offered_mws(engine: Engine, hours: pd.Index) -> Floats:
    """With each train in its largest configuration."""
    units = engine.model.market.units
    offered = units["offer_mws"].clip(upper=units["capability_mws"])
    machines = offered.groupby([units["hour"], units["train"], units["machine"]]).sum()
    by_hour = machines.groupby(level=[0, 1]).max().groupby(level=0).sum()
    return by_hour.reindex(hours, fill_value=0).to_numpy(float)
