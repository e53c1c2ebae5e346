"""One study's state in the window: its files, plan and result, and the work that changes them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack
from PySide6.QtWidgets import QApplication

from core.base.errors import InputError
from core.base.progress import Progress
from core.base.words import listing
from core.export.saving import SavedStudy
from core.files.mapping.spec import TableMapping
from core.frame.hand_over import HandOver
from core.frame.scenarios import Plan, Scenario
from core.frame.settings import declarations
from core.frame.study import Study
from core.runs import importing, running, schedulers, what_if
from core.runs.running import Opened, Run
from gui import carry_over, dialogs
from gui.shown import Shown
from gui.worker import Worker

# A study that runs within this time follows every change by itself.
LIVE_S = 2.0
_SETTLE_MS = 30


@dataclass(frozen=True)
class State:
    opened: Opened | None
    plan: Plan


class _Change(QUndoCommand):
    def __init__(self, desk: Desk, text: str, state: State, merges: bool) -> None:
        super().__init__(text)
        self._desk, self._before, self._after, self._merges = desk, desk.state, state, merges

    def redo(self) -> None:
        self._desk.restore(self._after)

    def undo(self) -> None:
        self._desk.restore(self._before)

    def id(self) -> int:
        return 1 if self._merges else -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        """One pull of a slider is one step of undo."""
        if not isinstance(other, _Change) or other.text() != self.text():
            return False
        self._after = other._after
        return True


class Desk(QObject):
    changed = Signal()
    """The files, the plan or the chosen scenario."""
    drawn = Signal()
    period_changed = Signal()
    failed = Signal(object)
    remarked = Signal(str)

    def __init__(self, study: Study[Any, Any], parent: QObject) -> None:
        super().__init__(parent)
        self.study = study
        self.state = State(None, Plan())
        self.scenarios = running.scenarios_of(study, self.state.plan)
        self.scenario: Scenario[Any] = self.scenarios[0]
        self.shown: Shown | None = None
        self.previous: Run | None = None
        self.path: Path | None = None
        self.unlinked: SavedStudy | None = None
        """The saved study in view, while its inputs cannot be opened."""
        self.history = QUndoStack(self, undoLimit=100)
        self.worker = Worker(self)
        self.worker.failed.connect(self.failed)
        self._picked: Any = None
        self._received: set[str] = set()
        self._automatic = False
        self._growing = False
        # Schedulers that a file named, and that the user has not yet agreed to.
        self._untrusted: set[str] = set()
        self._rerun = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._rerun.timeout.connect(self._follow)

    @property
    def opened(self) -> Opened | None:
        return self.state.opened

    @property
    def plan(self) -> Plan:
        return self.state.plan

    @property
    def can_run(self) -> bool:
        return self.opened is not None and self.opened.case is not None

    @property
    def settled(self) -> bool:
        return not self.worker.busy and not self._rerun.isActive()

    @property
    def growing(self) -> bool:
        """Whether the result in view is that of a run still under way."""
        return self._growing and self.worker.busy

    @property
    def unsaved(self) -> bool:
        """Whether closing would lose work. Files that were only opened and quickly run are no loss."""
        if self.history.isClean():
            return False
        opened, slow = self.opened, self.shown is not None and self.shown.run.seconds > 5 * LIVE_S
        plain = (
            [opened.example.plan]
            if opened and opened.example
            else [Plan(), carry_over.files_plan(self.study)]
        )
        changed = self.plan not in plain or (opened and (opened.edits or opened.imports))
        return bool(self.path or slow or changed)

    @property
    def out_of_date(self) -> bool:
        if self.shown is None:
            return False
        run = self.shown.run
        wanted = [s for s in self.scenarios if run.result.complete or s.name in run.result.answers]
        return bool(self.opened and not self.opened.same_inputs(run)) or list(run.scenarios) != wanted

    def restore(self, state: State) -> None:
        """Take this state without recording it for undo."""
        self.state, self.scenarios, last = state, running.scenarios_of(self.study, state.plan), self.scenario
        self.scenario = min(self.scenarios, key=lambda each: (each.name != last.name, each.distance(last)))
        # A change can turn a quick study into a long one. The next change then calls that run off.
        if self._automatic and self.worker.elapsed_s > LIVE_S:
            self.worker.stop()
            self.worker.forget()
        self._follow_if_quick()
        self.changed.emit()

    def _follow_if_quick(self) -> None:
        if self.shown and self.shown.run.result.complete and self.shown.run.seconds < LIVE_S:
            self._rerun.start()

    def begin(
        self,
        state: State,
        shown: Shown | None = None,
        path: Path | None = None,
        unlinked: SavedStudy | None = None,
    ) -> None:
        """Start afresh, as after opening a saved study. A file never starts a run by itself."""
        self.unlinked = unlinked
        self.history.clear()
        self.path, self.shown, self.previous, self._picked = path, None, None, None
        self.restore(state)
        self._untrusted = {*schedulers.named_in(self.scenarios), *schedulers.held_in(self.plan)}
        self.scenario = self.scenarios[0]
        self._show(shown)
        if shown is None and path is None:
            self.run()

    def _change(self, text: str, state: State, merges: bool = False) -> None:
        self.history.push(_Change(self, text, state, merges))

    def set_plan(self, text: str, plan: Plan, merges: bool = False) -> None:
        """Raises `InputError`, and changes nothing, if a value is wrong."""
        running.scenarios_of(self.study, plan)
        if plan != self.plan:
            self._change(text, replace(self.state, plan=plan), merges)

    def set_setting(self, name: str, value: Any, merges: bool = False) -> None:
        self.set_plan(
            f"change {name}", what_if.with_setting(self.plan, self.scenario.name, name, value), merges
        )

    def set_own_value(self, name: str, value: Any) -> None:
        self.set_plan(
            f"change {name}", what_if.with_own_value(self.study, self.plan, self.scenario, name, value)
        )

    def drag(self, name: str, value: float) -> None:
        """A level was dropped here. It stays within the setting's range."""
        declared = declarations(self.study.settings)[name]
        value = value if declared.low is None else max(value, declared.low)
        self.set_own_value(name, value if declared.high is None else min(value, declared.high))

    def toggle_item(self, name: str, item: str) -> None:
        items = getattr(self.scenario.settings, name)
        self.set_own_value(name, tuple(i for i in items if i != item) if item in items else (*items, item))

    def duplicate(self) -> None:
        plan, name = what_if.with_copy(self.study, self.plan, self.scenario)
        self.set_plan("duplicate scenario", plan)
        self.choose(name)

    def remove_scenario(self) -> None:
        self.set_plan("remove scenario", what_if.without(self.plan, self.scenario.name))

    def choose(self, name: str) -> None:
        self.scenario = next(scenario for scenario in self.scenarios if scenario.name == name)
        if self.shown and name in self.shown.run.result.answers:
            self._show(Shown.of(self.shown.run, name, self._picked))
        else:
            self.changed.emit()

    def pick(self, period: Any) -> None:
        if self.shown and period != self.shown.view.period:
            self._picked, self.shown = period, self.shown.at(period)
            self.period_changed.emit()

    def open_example(self, key: str | None = None) -> None:
        """Start a new study on an example."""

        def done(opened: Opened) -> None:
            self.begin(State(opened, opened.example.plan if opened.example else Plan()))

        self.start(
            "Opening the example", lambda progress: running.open_example(self.study, key, progress), done
        )

    def open_paths(
        self,
        paths: Sequence[Path],
        failed: Callable[[BaseException], None] | None = None,
        afresh: Sequence[Path] = (),
        alone: bool = False,
        then_run: bool = True,
        mappings: Sequence[TableMapping] = (),
        taken: Callable[[], None] | None = None,
    ) -> None:
        """Make these the open files. If they cannot be read, what was open stays open.

        A table that was edited gives way to a file that is new, or is among `afresh`. Files opened `alone`
        are another study: they keep neither the edits nor the saved name. `taken` hears that they are open.
        """
        before = self.opened
        alone |= bool(before and before.example)
        edits, held = carry_over.edits_and_mappings(before or self.unlinked, alone, self._received)
        mappings = importing.laid_over(mappings, held)
        plan = carry_over.plan(self.study, self.plan, before or self.unlinked)

        def work(progress: Progress) -> Opened:
            known = (
                {r.path for r in before.files if r.path} - {path.resolve() for path in afresh}
                if before
                else None
            )
            return running.open_paths(self.study, paths, progress, edits, known, mappings)

        def done(opened: Opened) -> None:
            self.path, self.unlinked = None if alone else self.path, None
            if before is None:
                # There is nothing to undo back to.
                self.history.clear()
                self.restore(State(opened, plan))
                self.history.resetClean()
            else:
                self._change("open files", State(opened, plan))
            if taken:
                taken()
            for remark in carry_over.remarks(before, opened, edits):
                self.remarked.emit(remark)
            if then_run:
                self.run()

        self.start("Reading files", work, done, failed)

    def reread(self, then_run: bool) -> bool:
        """Read the files again if one has been saved since. Says whether one had."""
        saved = (
            [record.path for record in self.opened.files if record.outdated and record.path]
            if self.opened
            else []
        )
        if self.opened and saved:
            self.open_paths(self.opened.paths, afresh=saved, then_run=then_run)
        return bool(saved)

    def edit_tables(
        self, edits: Mapping[str, str], done: Callable[[], None], failed: Callable[[BaseException], None]
    ) -> None:
        opened = self.opened
        if opened is None:
            failed(InputError("No files are open yet."))
            return

        def applied(edited: Opened) -> None:
            self._change("edit tables", replace(self.state, opened=edited))
            if self.shown is None:
                self.run()
            done()

        self.start("Checking the tables", lambda _: running.with_edits(opened, edits), applied, failed)

    def receive(self, offer: HandOver) -> None:
        """Take another study's table as an edit, which can be undone, and run with it."""
        opened = self.opened

        def work(progress: Progress) -> tuple[Opened, Opened]:
            base = opened or running.open_example(self.study, None, progress)
            return base, running.with_edits(base, {**base.edits, offer.table: offer.text})

        def done(both: tuple[Opened, Opened]) -> None:
            base, edited = both
            if opened is None:
                self.path = self.unlinked = None
                self.restore(State(base, base.example.plan if base.example else Plan()))
            self._received.add(offer.table)
            self._change(f"use the {offer.table}", State(edited, self.plan.with_values(offer.values)))
            later = " It stays when you open your own files." * bool(base.example)
            self.remarked.emit(
                f"The table {edited.inputs.edited[offer.table].format.title} is in use.{later}"
            )
            self.run()

        self.start("Checking the table", work, done)

    def start(
        self,
        message: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None],
        failed: Callable[[BaseException], None] | None = None,
        grown: Callable[[Any], None] | None = None,
    ) -> None:
        self._rerun.stop()
        self._automatic = self._growing = False
        self.worker.start(message, work, done, failed, grown)

    def _may_run(self) -> bool:
        """Asks before connecting to a scheduler that came from a file."""
        addresses = self._untrusted.intersection(schedulers.named_in(self.scenarios))
        if not (addresses and self.can_run):
            return True
        self._rerun.stop()
        trusted = dialogs.ask_to_connect(QApplication.activeWindow(), listing(sorted(addresses)))
        if trusted:
            self._untrusted -= addresses
        elif trusted is False:
            self.set_plan("run on this computer", schedulers.without_scheduler(self.plan))
        return trusted is not None

    def run(self) -> None:
        if not self._may_run():
            self.changed.emit()
            return
        opened, plan, name, period = self.opened, self.plan, self.scenario.name, self._picked
        if opened is None or opened.case is None:
            self._rerun.stop()
            self._show(None)
            return
        state = self.state

        def work(progress: Progress) -> Shown:
            watched = progress.publishing(lambda run: Shown.of(run, self.scenario.name, self._picked))
            return Shown.of(running.run(opened, plan, watched), name, period)

        def grown(shown: Shown) -> None:
            # The scenario in view keeps its last result until it has a part of the next.
            if state is self.state and not self._automatic and shown.view.scenario.name == self.scenario.name:
                if self.shown and self.shown.run.result.complete:
                    self.previous = self.shown.run
                self._growing = True
                self._show(shown)

        def done(shown: Shown) -> None:
            self._growing = False
            if state is not self.state and not shown.run.result.complete:
                return
            if self.shown and self.shown.run.result.complete:
                self.previous = self.shown.run
            if (name, period) != (self.scenario.name, self._picked):
                shown = Shown.of(shown.run, self.scenario.name, self._picked)
            self._show(shown)
            if state is not self.state:
                self._follow_if_quick()

        self.start("Running", work, done, grown=grown)

    def stop(self) -> None:
        self._rerun.stop()
        self.worker.stop()

    def _follow(self) -> None:
        # A run under way is left to finish, so that a slider in motion still gets pictures.
        if self.out_of_date and not self.worker.busy and self.can_run:
            self.run()
            self._automatic = True
        self.changed.emit()

    def _show(self, shown: Shown | None) -> None:
        self.shown = shown
        self.drawn.emit()
        self.changed.emit()
