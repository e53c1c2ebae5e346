"""Runs each scenario in its mode."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from core.base.errors import Cancelled, SolveError
from core.base.progress import Progress
from core.countertrade.case.build import Case
from core.countertrade.run import full, pglib, screen
from core.countertrade.settings import CountertradeSettings
from core.frame.result import Notice, Result, each_scenario, merge
from core.frame.scenarios import Scenario
from core.grid.ireland import AUTO, FIRST_RELEASE

_PAPER_YEAR = 2016


def _of_papers_time(case: Case, settings: CountertradeSettings) -> bool:
    """An own schedule, on a system of the paper's year or before. EirGrid's rows have no file."""
    year = case.irish.index.max().year if settings.system == AUTO else int(settings.system[:4])
    return year <= _PAPER_YEAR and bool(case.irish["file"].notna().all())


def _with_snsp_flows(
    case: Case, settings: CountertradeSettings, notices: list[Notice]
) -> CountertradeSettings:
    """EirGrid's SNSP nets one link's export against another's import. The paper's does not."""
    if settings.snsp_flows != "auto":
        return settings
    as_paper = settings.rule_set == "paper" or settings.system == FIRST_RELEASE
    if not as_paper and _of_papers_time(case, settings):
        as_paper = True
        text = (
            f"On a system of {_PAPER_YEAR} or earlier, SNSP counts each link's import or export apart, as "
            "the paper does. Set snsp_flows=net for EirGrid's formula."
        )
        notices.append(Notice("assumption", text))
    return settings.model_copy(update={"snsp_flows": "each_link" if as_paper else "net"})


def run(case: Case, scenarios: Sequence[Scenario[CountertradeSettings]], progress: Progress) -> Result:
    """`full` scenarios run together, so that they can share workers and ex-ante schedules."""
    if case.benchmarks:
        return each_scenario(pglib.solve)(case.benchmarks, scenarios, progress)
    assumed: list[Notice] = []
    scenarios = [replace(s, settings=_with_snsp_flows(case, s.settings, assumed)) for s in scenarios]
    chained = [
        s for s in scenarios if s.settings.mode == "full" or (s.settings.mode == "auto" and case.own_system)
    ]
    screened = [s for s in scenarios if s not in chained]
    parts: dict[str, Result] = {}
    notices: list[Notice] = []

    def merged(found: dict[str, Result]) -> Result:
        return merge(
            {s.name: found[s.name] for s in scenarios if s.name in found}, len(found) == len(scenarios)
        )

    for done, scenario in enumerate(screened):
        if not progress.cancelled:
            progress.tell(0 if chained else done / len(screened), scenario.name)
            parts[scenario.name] = screen.solve(case, scenario.settings)
    if chained and not progress.cancelled:
        solved, notices = full.solve(case, chained, progress.publishing(lambda pair: merged(parts | pair[0])))
        parts |= solved
    if not parts:
        failures = [notice.text for notice in notices if notice.kind == "failure"]
        raise SolveError(f"No day finished. {failures[0]}") if failures else Cancelled
    return merged(parts).with_notices([*notices, *assumed])
