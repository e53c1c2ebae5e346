"""Arguments: opens the window, or runs a study without one."""

from __future__ import annotations

import argparse
import gc
import glob
import multiprocessing
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from core import __version__
from core.base import log
from core.base.errors import Cancelled, DeskError, InputError
from core.base.progress import Progress
from core.base.terminal import ProgressLine, complain, say

USAGE = """inertia-desk [PATH...]
       inertia-desk run STUDY [PATH...] --out DIR [--set KEY=VALUE]... [--mapping FILE]...
       inertia-desk inspect PATH... [--mapping FILE]...
       inertia-desk --version"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        complain(f"{self.format_usage()}{self.prog}: error: {message}")
        sys.exit(2)


def _expanded(paths: Sequence[Path]) -> list[Path]:
    """Windows's shells leave `*.csv` to the program. A pattern that matches nothing stays, to be refused."""
    found = []
    for path in paths:
        pattern = str(path).replace("[", "[[]")
        found += [path] if path.exists() else sorted(map(Path, glob.glob(pattern))) or [path]  # noqa: PTH207
    return found


def _parser(command: str) -> argparse.ArgumentParser:
    if command == "run":
        parser = _Parser("inertia-desk run", description="Run a study without a window.")
        parser.add_argument(
            "study", help="inertia, kinetic, sirs, fcas, countertrade, islanding or a saved study"
        )
        parser.add_argument(
            "paths", nargs="*", type=Path, help="files, zips or folders; none runs the example"
        )
        parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="folder for the results")
        parser.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="a setting; a list makes scenarios",
        )
        parser.add_argument("--preset", metavar="NAME", help="start from one of the study's presets")
        parser.add_argument("--example", metavar="NAME", help="which built-in example to run")
    elif command == "inspect":
        parser = _Parser("inertia-desk inspect", description="Say what each file is.")
        parser.add_argument("paths", nargs="+", type=Path, help="files, zips or folders")
    else:
        parser = _Parser("inertia-desk", USAGE, "With no command, opens the window.")
        parser.add_argument("paths", nargs="*", type=Path, help="files, zips, folders or a saved study")
        # For the Windows installer.
        parser.add_argument("--user-path", choices=("add", "remove"), help=argparse.SUPPRESS)
        parser.add_argument("--version", action="version", version=f"Inertia Desk {__version__}")
        parser.add_argument(
            "--screenshot", type=Path, metavar="PNG", help="save the window once it shows a result, and quit"
        )
    if command:
        help = "how to read a table that is not recognised, as saved by Import"
        parser.add_argument("--mapping", action="append", default=[], type=Path, metavar="FILE", help=help)
    return parser


def _run(arguments: argparse.Namespace) -> int:
    from core.export.folder import export_folder
    from core.export.opening import open_study
    from core.export.summary import summary_lines
    from core.frame.settings import parse_assignment
    from core.runs import running
    from gui.platform import start_qt

    values = dict(parse_assignment(text) for text in arguments.set)
    if arguments.out.is_file():
        raise InputError("--out must be a folder, and this is a file.", str(arguments.out))
    # Before the work, so that a missing library does not cost a long run.
    start_qt(headless=True)
    from gui.charts.picture import pictures_of

    line = ProgressLine()
    progress = Progress(line)
    # Ctrl+C acts as Stop, so that what has finished is still written.
    previous = signal.signal(signal.SIGINT, lambda *_: progress.cancel())
    try:
        opened, plan = open_study(
            arguments.study, arguments.paths, arguments.example, progress, None, values, arguments.mapping
        )
        if arguments.preset:
            plan = plan.with_preset(opened.study.preset(arguments.preset).plan)
        run = running.run(opened, plan.with_values(values), progress)
        # A late Ctrl+C must not cost the export.
        view = run.view()
        names = export_folder(run, view.scenario.name, pictures_of(run, view), arguments.out)
    finally:
        signal.signal(signal.SIGINT, previous)
        line.clear()
    say("\n".join([*summary_lines(run), f"Wrote {len(names)} files to {arguments.out}"]))
    return 0 if run.result.complete and not run.result.notices_of("failure") else 1


def _inspect(arguments: argparse.Namespace) -> int:
    from core.runs.inspection import inspect

    status = 0
    for finding in inspect(arguments.paths, arguments.mapping):
        say("\n".join(finding.lines), error=finding.failed)
        status = 2 if finding.failed else status
    return status


def _window(arguments: argparse.Namespace) -> int:
    from gui.platform import start_qt

    if arguments.user_path:
        from core.base.user_path import set_on_path

        set_on_path(arguments.user_path == "add")
        return 0
    for path in arguments.paths:
        if not path.exists():
            raise InputError("there is no such file or folder. For the commands, see --help.", str(path))
    start_qt(headless=False)
    from gui.app import show_window

    return show_window(arguments.paths, arguments.screenshot)


def main(argv: Sequence[str] | None = None) -> int:
    multiprocessing.freeze_support()
    # Imports, readers and models make millions of small objects and few cycles, so collect far less often.
    gc.set_threshold(200_000)
    words = list(sys.argv[1:] if argv is None else argv)
    commands = {"run": _run, "inspect": _inspect}
    command = words.pop(0) if words and words[0] in commands else ""
    arguments = _parser(command).parse_intermixed_args(words)
    arguments.paths = _expanded(arguments.paths)
    try:
        from core.export.transaction import undo_all_abandoned

        undo_all_abandoned()
        return commands.get(command, _window)(arguments)
    except DeskError as error:
        complain(f"Error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except (Cancelled, KeyboardInterrupt):
        complain("Stopped before anything had finished.")
        return 1
    except Exception as error:
        details, path = log.record(error)
        complain(f"Unexpected error: {error!r}\n" + (f"The details are in {path}" if path else details))
        return 1


if __name__ == "__main__":
    status = main()
    # Python would spend a quarter of a second collecting what the system is about to free.
    gc.freeze()
    sys.exit(status)
