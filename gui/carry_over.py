"""What a study keeps when other files are opened in it, and what the user is told about that."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from core.base.words import listing
from core.export.saving import SavedStudy
from core.files.mapping.spec import TableMapping
from core.frame.scenarios import Plan
from core.frame.study import Study
from core.runs.running import Opened

Before = Opened | SavedStudy | None
"""A `SavedStudy` is one whose inputs could not be opened."""


def files_plan(study: Study[Any, Any]) -> Plan:
    """What a user's own files begin with."""
    return study.preset(study.files_preset).plan if study.files_preset else Plan()


def plan(study: Study[Any, Any], held: Plan, before: Before) -> Plan:
    if isinstance(before, Opened) and before.example:
        # The example's own settings go with it; those that the user changed stay.
        theirs = before.example.plan
        values = {name: value for name, value in held.values.items() if theirs.values.get(name) != value}
        held = Plan(values) if theirs.named else replace(held, values=values)
    elif before:
        return held
    return replace(held, values={**files_plan(study).values, **held.values})


def edits_and_mappings(
    before: Before, alone: bool, received: Container[str]
) -> tuple[Mapping[str, str], Sequence[TableMapping]]:
    """`received` are the tables that another study handed over."""
    if isinstance(before, Opened) and before.example:
        # Those were meant for the user's files.
        return {key: text for key, text in before.edits.items() if key in received}, ()
    return ({}, ()) if alone or before is None else (before.edits, before.mappings)


def remarks(before: Opened | None, opened: Opened, edits: Mapping[str, str]) -> Iterator[str]:
    lost = edits.keys() - opened.edits
    if gone := [table.title for table in opened.study.own_tables if table.key in lost]:
        yield f"The file now replaces your edits to {listing(gone)}. Undo brings them back."
    told = [each.notice for each in before.imports] if before else []
    for each in opened.imports:
        if each.notice not in told and each.mapping.made_for != each.document.source.file_name:
            yield f"{each.notice.text} To change that, use Import under Files."
            return
