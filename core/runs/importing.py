"""Which mapping reads which file, and which of our tables an unknown file is nearest to."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from core.base.errors import InputError
from core.base.words import listing
from core.files.format import Document, Format
from core.files.mapping import convert, remembered
from core.files.mapping.headings import Found, tables_for, tables_in
from core.files.mapping.matching import Theirs, columns_of
from core.files.mapping.spec import TableMapping, is_mapping_file, read_mapping
from core.files.mapping.suggest import Match, match
from core.files.sources import Source
from core.files.tables import OwnTable
from core.frame.inputs import identify
from core.frame.result import Notice
from core.frame.study import Study
from core.runs import registry

_NEAR = 0.3
_MOST_PARQUET_BYTES = 2**25


@dataclass(frozen=True)
class Imported:
    """A file read by a mapping. The notice is a warning unless the user chose that mapping for it."""

    document: Document
    mapping: TableMapping
    notice: Notice


def table_of(mapping: TableMapping) -> OwnTable:
    tables = {table.key: table for table in registry.study(mapping.study).own_tables}
    if mapping.table not in tables:
        raise InputError(
            f"The {mapping.study} study has no table '{mapping.table}'. It has: {', '.join(tables)}."
        )
    return tables[mapping.table]


def checked_mapping(source: Source) -> TableMapping:
    mapping = read_mapping(source)
    try:
        if faults := convert.faults(mapping, table_of(mapping)):
            raise InputError(f"{'; '.join(faults)}.")
    except InputError as error:
        raise InputError(error.cause, source.name) from None
    return mapping


class Importer:
    """Given mappings come before any format. Remembered ones give way only to our own headings."""

    def __init__(self, formats: Sequence[Format], given: Sequence[TableMapping], remember: bool) -> None:
        self._formats, self._given = formats, list(given)
        self._remembered = remembered.remembered() if remember else []
        self.imports: list[Imported] = []

    def add(self, mapping: TableMapping) -> None:
        self._given.append(mapping)

    def by_precedence(self) -> list[Imported]:
        """The imports in their mappings' order, which decides who reads a file when it is opened again."""
        mappings = [*self._given, *self._remembered]
        return sorted(self.imports, key=lambda each: mappings.index(each.mapping))

    def without_mappings(self, sources: Iterable[Source]) -> Iterator[Source]:
        """A mapping among the files counts as given."""
        for source in sources:
            if is_mapping_file(source.name):
                self.add(checked_mapping(source))
            else:
                yield source

    def choose(self, source: Source) -> tuple[list[tuple[TableMapping, list[Found]]], str]:
        """The mappings that read this file, and why the user should check them."""
        if fitting := self._fitting(source, self._given):
            own = [pair for pair in fitting if pair[0].made_for == source.file_name]
            # One file may fill several tables, each by the first mapping that fits.
            chosen = list({table_of(pair[0]): pair for pair in reversed(own or fitting)}.values())
            several = len(chosen) < len({pair[0].sha256 for pair in own or fitting})
            return chosen, "Several mappings fit it, and the first was used." * several
        if source.named and (fitting := self._fitting(source, self._given, exact=False)):
            # More columns in a wide table are more units, which would be lost.
            fitting = [pair for pair in fitting if not (pair[0].is_wide and pair[0].headings)]
            if fitting and not identify(source, self._formats):
                return fitting[:1], "Its headings are not all those of its mapping." * bool(
                    fitting[0][0].headings
                )
        fitting = self._fitting(source, self._remembered)
        if fitting and not isinstance(identify(source, self._formats), OwnTable):
            study, origin = fitting[0][0].study, fitting[0][0].made_for
            # One file may have been imported as several tables.
            chosen = [pair for pair in fitting if (pair[0].study, pair[0].made_for) == (study, origin)]
            return chosen, f"That was made for {origin}: check that it fits." * (origin != source.file_name)
        return [], ""

    def _fitting(
        self, source: Source, mappings: Sequence[TableMapping], exact: bool = True
    ) -> list[tuple[TableMapping, list[Found]]]:
        fitting = []
        for mapping in mappings:
            if found := tables_for(source, mapping, exact):
                with contextlib.suppress(InputError):
                    fitting += [(mapping, found)] if table_of(mapping) in self._formats else []
        return fitting

    def _is_second_of_its_name(self, source: Source, mapping: TableMapping) -> bool:
        """A mapping knows its file by name, so the last import of either holds for both."""
        earlier = [each.document.source.file_name for each in self.imports if each.mapping == mapping]
        return mapping.made_for == source.file_name and earlier.count(source.file_name) == 1

    def read(self, source: Source) -> list[Document]:
        chosen, doubt = self.choose(source)
        if chosen and not doubt and self._is_second_of_its_name(source, chosen[0][0]):
            doubt = "Another file of this name shares its mapping: if they differ, rename one and import it."
        documents = []
        for mapping, found in chosen:
            table = table_of(mapping)
            documents.append(Document(table, source, convert.read_mapped(found, mapping, table)))
            how = convert.description(mapping, table, found[0].headings)
            if len(found) > 1:
                how += f" Sheets read: {listing((each.sheet.name for each in found), 20)}."
            by = "" if mapping in self._given else ", by a remembered mapping"
            text = (
                f"{source.name} was imported as '{table.title}'{by}. {doubt}{' ' * bool(doubt)}It takes {how}"
            )
            self.imports.append(
                Imported(documents[-1], mapping, Notice("warning" if doubt else "note", text))
            )
        return documents


def laid_over(new: Sequence[TableMapping], old: Sequence[TableMapping]) -> list[TableMapping]:
    """A new mapping replaces those made for the same file. Other files keep the one that they had."""
    replaced = {(mapping.made_for, mapping.labels) for mapping in new}
    return [*(mapping for mapping in old if (mapping.made_for, mapping.labels) not in replaced), *new]


def _name(mapping: TableMapping) -> str:
    return f"The mapping for {mapping.made_for or mapping.table}"


def refuse_other_studies(study: Study[Any, Any], given: Sequence[TableMapping]) -> None:
    for mapping in given:
        if (table := table_of(mapping)) not in study.formats:
            cause = f"fills '{table.title}' of the {mapping.study} study, which {study.key} does not read."
            raise InputError(f"{_name(mapping)} {cause}")


def refuse_unused(given: Sequence[TableMapping], imports: Sequence[Imported]) -> None:
    for mapping in given:
        if not any(each.mapping == mapping for each in imports):
            headings = listing(mapping.headings or mapping.used, 30)
            raise InputError(f"{_name(mapping)} reads none of the files. It is for the headings {headings}.")


def ranked(theirs: Sequence[Theirs], current: str = "") -> list[tuple[Study[Any, Any], Match]]:
    """Every study's own tables, the nearest first. In a near tie, the `current` study's."""
    found = [(study, match(table, theirs)) for study in registry.studies() for table in study.own_tables]
    # A table that several studies read is most at home in the one that needs fewest other files.
    return sorted(
        found, key=lambda pair: (-pair[1].score - 0.05 * (pair[0].key == current), pair[0].key != "kinetic")
    )


def nearest_text(source: Source) -> str:
    """Which table this file is nearest to and what it lacks; empty if it is no table."""
    try:
        # Its first rows cannot be had without reading it all.
        if source.kind == "parquet" and source.size > _MOST_PARQUET_BYTES:
            return ""
        options = [ranked(columns_of(found.sample()))[0] for found in tables_in(source)[:10]]
    except InputError:
        return ""
    if not options:
        return ""
    study, best = max(options, key=lambda pair: pair[1].score)
    advice = "Import it in the window, or give a mapping."
    if best.score < _NEAR:
        return f"It is a table, but near none of ours. {advice}"
    pairs = [
        f"{name} may be {listing(each.heading for each in theirs)}" for name, theirs in best.chosen.items()
    ] + [
        f"{name} may be any of {listing(each.heading for each in theirs)}"
        for name, theirs in best.tied.items()
    ]
    lacks = (
        f"It lacks {listing(best.lacking)}."
        if best.lacking
        else "It has every column needed, under other headings."
    )
    return f"It is nearest to '{best.table.title}' ({study.key}): {'; '.join(pairs)}. {lacks} {advice}"
