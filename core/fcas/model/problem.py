"""The programme of one interval, less the frequency constraints, which `security` adds."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from core.base.arrays import Floats
from core.fcas.case.market import CONTINGENCY, REQUIREMENTS, UPWARD, Link, Market, Offer, Region, area_name
from core.fcas.model.dynamics import Exposure
from core.fcas.model.events import Event, Rules
from core.fcas.model.headroom import Decisions, add_provider
from core.fcas.model.linear import Terms, expression
from core.fcas.model.transfers import Transfer, add_transfers
from core.optimise import builder
from core.optimise.builder import Constraint, Expression, Variable, total, weighted
from core.optimise.solver import Solver

# Unscaled, a real interval takes 40% fewer pivots.
_OPTIONS = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "mip_max_nodes": 2000,
    "mip_heuristic_run_feasibility_jump": False,
}
PRIMARY_FULL_S = 30.0
"""When automatic generation control takes over, by the paper's account."""
_WORDS = {"raise_reg": "Raise regulation", "lower_reg": "Lower regulation", "primary": "Primary response"}


class Requirement(NamedTuple):
    """A volume to buy in an area. With a `time_s`, an offer counts for what its profile gives by then."""

    name: str
    service: str
    regions: tuple[str, ...]
    mw: float
    time_s: float | None

    def weight(self, offer: Offer, rules: Rules) -> float:
        return 1.0 if self.time_s is None else rules.profiles[offer.profile].at(self.time_s)


class Stakes(NamedTuple):
    """An event's exposure as terms of the problem. A given loss is not among them."""

    loss: Expression
    inertia: Expression
    response: dict[str, Expression]


@dataclass(frozen=True)
class Dispatch:
    """One solution. The lists follow the market's providers, and each provider's offers."""

    output_mw: list[float]
    enabled_mw: list[list[float]]
    commitment: list[float]
    flow_mw: dict[str, float]
    link_loss_mw: dict[str, float]
    unserved_mw: dict[str, float]
    """Negative for output that cannot be absorbed."""
    short_mw: dict[str, float]
    lent_mw: dict[Transfer, float] = field(default_factory=dict)


class Model:
    """Without `services` it is an energy market alone. It is loaded with its commitments continuous."""

    def __init__(self, market: Market, rules: Rules, events: Sequence[Event], services: bool = True) -> None:
        self.market, self.rules, settings = market, rules, rules.settings
        problem = self.problem = builder.Model("FCAS")
        per_mws = settings.synthetic_mw_per_mws
        self.providers: dict[str, Decisions] = {
            provider.name: add_provider(problem, provider, services, per_mws) for provider in market.providers
        }
        self._flows = {k.name: problem.variable(f"flow_{k.name}", k.min_mw, k.max_mw) for k in market.links}
        self._losses = {link.name: self._link_loss(link) for link in market.links}
        self._unserved: dict[str, Expression] = {}
        self.balances = {region.name: self._balance(region) for region in market.regions}
        self._share_forecasts()
        needs = _requirements(market, rules) if services else []
        names = dict.fromkeys([event.name for event in events] + [need.name for need in needs])
        self.shortages = {n: problem.variable(f"short_{n}", cost=settings.shortage_price) for n in names}
        self.requirements = {need: self._requirement(need) for need in needs}
        # Held at zero, except by the sweep.
        self.added_inertia = {r.name: problem.variable(f"swept_{r.name}", 0, 0) for r in market.regions}
        self._inertia, self._response = self._totals() if events else ({}, {})
        lent = list(add_transfers(problem, market, self._flows, self._response, rules.profiles))
        self._lent = {transfer: mw for transfer, mw, _ in lent}
        self.transfers = {transfer: row for transfer, _, row in lent}
        self._trips = [event.unit for event in events if event.unit]
        self._stakes: dict[Event, Stakes] = {}
        self._exposures: dict[Event, Callable[[], Floats]] = {}
        self.solver = Solver(problem, _OPTIONS)
        self.solver.relax_integers()

    def require(self, name: str, constraint: Constraint) -> Constraint:
        """Add a constraint to the loaded problem."""
        self.solver.add(self.problem.require(name, constraint))
        return constraint

    def _link_loss(self, link: Link) -> Expression:
        if not link.losses:
            return total(())
        (first_mw, first_loss_mw), pairs = link.losses[0], list(itertools.pairwise(link.losses))
        steps = [self.problem.variable(f"loss_step_{link.name}", 0, f1 - f0) for (f0, _), (f1, _) in pairs]
        self.problem.require(f"link_loss_{link.name}", self._flows[link.name] == first_mw + total(steps))
        return weighted([(l1 - l0) / (f1 - f0) for (f0, l0), (f1, l1) in pairs], steps) + first_loss_mw

    def _balance(self, region: Region) -> Constraint:
        name, price = region.name, self.rules.settings.unserved_price
        short, surplus = (
            self.problem.variable(f"{way}_{name}", cost=price) for way in ("unserved", "surplus")
        )
        self._unserved[name] = short - surplus
        output = total(own.output for own in self.providers.values() if own.provider.region == name)
        imports = total(
            (1.0 if link.sink == name else -1.0) * self._flows[link.name] - self._losses[link.name] / 2
            for link in self.market.links
            if name in (link.source, link.sink)
        )
        return self.problem.require(f"balance_{name}", output + imports + short - surplus == region.demand_mw)

    def _share_forecasts(self) -> None:
        """Wind and solar can neither generate nor hold headroom beyond their region's forecast."""
        for name, forecast_mw in self.market.forecasts_mw.items():
            farms = [own for own in self.providers.values() if own.provider.forecast == name]
            steady = [own.output for own in farms]
            by_profile: dict[str, list[Expression]] = defaultdict(list)
            for offer, mw in (pair for own in farms for pair in own.enabled):
                if offer.service == "raise" and not offer.mandated_share:
                    by_profile[offer.profile].append(mw)
                elif offer.service in UPWARD:
                    steady.append(mw)
            for raised in by_profile.values() or [[]]:
                self.problem.require(f"forecast_{name}", total(steady + raised) <= forecast_mw)

    def _requirement(self, need: Requirement) -> Constraint:
        offers = [
            (need.weight(offer, self.rules), mw)
            for own in self.providers.values()
            for offer, mw in own.enabled
            if offer.service == need.service and own.provider.region in need.regions
        ]
        bought = weighted([weight for weight, _ in offers], [mw for _, mw in offers])
        return self.problem.require(f"requirement_{need.name}", bought + self.shortages[need.name] >= need.mw)

    def _totals(self) -> tuple[dict[str, Variable], dict[tuple[str, str, str], Variable]]:
        inertia: dict[str, list[Any]] = {name: [swept] for name, swept in self.added_inertia.items()}
        response: dict[tuple[str, str, str], list[Expression]] = defaultdict(list)
        for own in self.providers.values():
            if own.commitment is not None:
                inertia[own.provider.region].append(own.inertia)
            for offer, mw in own.enabled:
                if offer.service in CONTINGENCY:
                    response[own.provider.region, offer.service, offer.profile].append(mw)
        return (
            {region: self._total(f"eq10_inertia_{region}", parts) for region, parts in inertia.items()},
            {key: self._total(f"eq8_response_{'_'.join(key)}", parts) for key, parts in response.items()},
        )

    def _total(self, name: str, parts: Sequence[Any]) -> Variable:
        """One variable for a long sum, to keep the rows that use it short."""
        variable = self.problem.variable(name.split("_", 1)[1], -math.inf)
        self.problem.require(name, total(parts) == variable)
        return variable

    def stakes(self, event: Event) -> Stakes:
        if event not in self._stakes:
            loss = total(sign * self._flows[name] for name, sign in event.links)
            inertia = total(self._inertia[region] for region in event.regions)
            response: dict[str, list[Any]] = defaultdict(list)
            for (region, service, profile), enabled in self._response.items():
                if service == event.direction and region in event.regions:
                    response[profile].append(enabled)
            for transfer, lent in self._lent.items():
                if transfer.service == event.direction and transfer.to_region in event.regions:
                    # What a region that separates could borrow was enabled for another event.
                    response[transfer.profile] += [] if event.links else [lent]
            if event.unit:
                # A unit that trips takes its own inertia and response with it.
                own, share = self.providers[event.unit.name], event.unit.trip_share
                loss, inertia = own.output * share, inertia - own.inertia * share
                for offer, mw in own.enabled:
                    if offer.service == "raise":
                        response[offer.profile].append(-share * mw)
            self._stakes[event] = Stakes(loss, inertia, {name: total(mw) for name, mw in response.items()})
        return self._stakes[event]

    def value(self, terms: Terms) -> float:
        return self.solver.value(expression(terms))

    def exposure(self, event: Event) -> Exposure:
        loss, inertia, response = self.stakes(event)
        if event not in self._exposures:
            self._exposures[event] = self.solver.reader([loss, inertia, *response.values()])
        loss_mw, inertia_mws, *enabled = self._exposures[event]().tolist()
        enabled_mw = {name: mw if mw > 0 else 0.0 for name, mw in zip(response, enabled, strict=True)}
        return Exposure(event.given_mw + loss_mw, max(inertia_mws, 0.0), enabled_mw)

    def trips(self) -> list[list[float]]:
        """For each trip among the events, the output, raise response and inertia that it takes."""
        shares = [[unit.trip_share] for unit in self._trips]
        return (self._read_trips().reshape(-1, 3) * shares).tolist() if shares else []

    @cached_property
    def _read_trips(self) -> Callable[[], Floats]:
        parts = []
        for own in (self.providers[unit.name] for unit in self._trips):
            parts += [own.output, total(mw for o, mw in own.enabled if o.service == "raise"), own.inertia]
        return self.solver.reader(parts)

    @cached_property
    def _read_providers(self) -> Callable[[], Floats]:
        parts = []
        for own in self.providers.values():
            parts += [own.output, total(()) if own.commitment is None else own.commitment]
            parts += [mw for _, mw in own.enabled]
        return self.solver.reader(parts)

    def dispatch(self) -> Dispatch:
        values, value = self._read_providers().tolist(), self.solver.value
        output, enabled, commitment, at = [], [], [], 0
        for own in self.providers.values():
            output.append(values[at])
            commitment.append(values[at + 1] / own.provider.machines)
            enabled.append(values[at + 2 : (at := at + 2 + len(own.enabled))])
        tables: list[dict[Any, Any]] = [self._flows, self._losses, self._unserved, self.shortages, self._lent]
        flows, losses, unserved, short, lent = ({k: value(item) for k, item in t.items()} for t in tables)
        return Dispatch(output, enabled, commitment, flows, losses, unserved, short, lent)


def _requirements(market: Market, rules: Rules) -> list[Requirement]:
    settings, areas, needs = rules.settings, market.areas(), []
    for area, service in itertools.product(areas, REQUIREMENTS):
        mw = sum(region.required_mw.get(service, 0.0) for region in area)
        if service == "primary" and area is areas[0] and settings.primary_mw is not None:
            mw = settings.primary_mw
        if mw <= 0:
            continue
        name = _WORDS[service] + ("" if area is areas[0] else f" in {area_name(area)}")
        regions = tuple(region.name for region in area)
        needs.append(
            Requirement(name, service, regions, mw, PRIMARY_FULL_S if service == "primary" else None)
        )
        if service == "primary" and settings.primary_fast_share:
            fast_mw = mw * settings.primary_fast_share
            needs.append(
                Requirement(
                    f"Fast {name[0].lower()}{name[1:]}", service, regions, fast_mw, settings.primary_time_s
                )
            )
    return needs
