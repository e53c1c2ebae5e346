import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

import main
from core import __version__
from core.runs import registry, running
from gui.platform import missing_library_text
from tests.support import CASES

ROOT = Path(__file__).parent.parent
INPUT = CASES / "inertia/input"
COLUMNS = {
    "inertia": "period_start method floor_mws constants synthetic status price_before price_after "
    "volume_before_mw volume_after_mw kinetic_before_mws kinetic_after_mws "
    "consumer_cost_before consumer_cost_after",
    "sirs": "period_start energy_price sirs_price sirs_awarded_mws sirs_short_mws online_inertia_mws",
    "fcas": "period_start region energy_price raise_mw lower_mw inertia_mws service_cost_per_h nadir_hz",
    "countertrade": "period_start counter_trading demand_mw wind_available_mw wind_mw "
    "dispatch_down_mw countertrade_mw snsp",
    "islanding": "method stage band_mw islanding_probability expected_cost",
}


@pytest.fixture
def command(qapp, capsys):
    def command(*arguments):
        status = main.main(list(map(str, arguments)))
        command.out, command.err = capsys.readouterr()
        return status

    return command


@pytest.mark.parametrize("key", COLUMNS)
def test_each_example_writes_the_promised_files_and_columns(command, tmp_path, key):
    assert command("run", key, "--out", tmp_path) == 0
    promised = ["scenario", *COLUMNS[key].split()]
    assert list(pd.read_csv(tmp_path / "periods.csv").columns[: len(promised)]) == promised
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert (
        summary["example"]
        and summary["assumptions"]
        and all(len(i["sha256"]) == 64 for i in summary["inputs"])
    )
    assert {*summary["files"], "summary.json"} == {path.name for path in tmp_path.iterdir()}
    assert len(list(tmp_path.glob("*.png"))) >= 3


@pytest.mark.parametrize("key", registry.TITLES)
def test_every_template_reads_as_its_own_table(key):
    opened = running.open_example(registry.study(key))
    for table in opened.study.own_tables:
        edited = opened.inputs.with_edits([table], {table.key: table.template()})
        assert len(edited.table(table)) > 0, table.title


def test_an_export_inside_the_input_folder_is_not_read_back(command, tmp_path):
    folder = shutil.copytree(INPUT, tmp_path / "desk")
    assert [command("run", "inertia", folder, "--out", folder, "--set", "floor_mws=1") for _ in range(2)] == [
        0,
        0,
    ]


def test_a_saved_study_runs_with_settings_laid_over_it(command, tmp_path):
    study = ROOT / "tests/fixtures/version_1/inertia.toml"
    assert command("run", study, "--out", tmp_path, "--set", "floor_mws=[1,2]") == 0
    assert {1, 2} <= set(pd.read_csv(tmp_path / "periods.csv")["floor_mws"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["tides"], "no study 'tides'"),
        (["inertia", "absent.csv"], "absent.csv: there is no such file"),
        (
            ["inertia", CASES / "inertia/expected.csv"],
            "expected.csv, line 1: this is not a file that the study reads",
        ),
        (["inertia", INPUT / "units.csv"], "Missing: SEMOpx market result"),
        (["inertia", "--set", "floor_mws=low"], "floor_mws"),
        (["inertia", "--preset", "x"], "no preset 'x'"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(command, tmp_path, arguments, message):
    assert command("run", *arguments, "--out", tmp_path / "out") == 2
    assert message in command.err and len(command.err.splitlines()) == 1
    assert not (tmp_path / "out").exists()


def test_an_unexpected_error_exits_1_and_goes_to_the_log(command, tmp_path, monkeypatch):
    monkeypatch.setattr(running, "run", lambda *_: 1 / 0)
    assert command("run", "inertia", INPUT, "--out", tmp_path) == 1
    assert "Traceback" in Path(command.err.split("The details are in ")[1].strip()).read_text()


def test_inspect_says_what_each_file_is_and_goes_on_after_a_bad_one(command, tmp_path):
    (tmp_path / "BidFile_cut.csv").write_bytes(next(INPUT.glob("Bid*")).read_bytes()[:1000])
    assert command("inspect", tmp_path, INPUT) == 2
    assert (
        "SEMOpx bid file" in command.out
        and "4,968 rows, 2020-04-11 22:00 UTC to 2020-04-12 21:00 UTC" in command.out
    )
    assert "BidFile_cut.csv, line 13" in command.err


def test_inspect_notices_a_day_given_twice(command, tmp_path):
    shutil.copy(next(INPUT.glob("Bid*")), tmp_path / "again.csv")
    command("inspect", tmp_path, INPUT)
    assert "is duplicated" in command.out


def test_version(capsys):
    with pytest.raises(SystemExit):
        main.main(["--version"])
    assert __version__ in capsys.readouterr().out


def test_a_windowed_build_has_no_standard_output(qapp, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        # The real box would wait for a click.
        patch.setattr("ctypes.windll", windows := mock.Mock(), raising=False)
        patch.setattr(sys, "stdout", None)
        patch.setattr(sys, "stderr", None)
        statuses = [main.main(["run", study, "--out", str(tmp_path)]) for study in ("islanding", "tides")]
    assert statuses == [0, 2]
    said = [call.args[1] for call in windows.user32.MessageBoxW.call_args_list]
    assert ["tides" in text for text in said] == [True] * (sys.platform == "win32")


@pytest.mark.parametrize("encoding", ["cp1252", "cp437"])
def test_a_windows_console_an_accented_path_and_no_display(tmp_path, encoding):
    environment = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "QT_QPA_PLATFORM")}
    out = tmp_path / "Résultats de l'été σ"
    done = subprocess.run(
        [sys.executable, ROOT / "main.py", "run", "inertia", INPUT, "--out", out, "--set", "floor_mws=23000"],
        env=environment | {"PYTHONIOENCODING": encoding},
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert "Short in 14 of 24 hours" in done.stdout.decode(encoding)
    assert (out / "merit_order.png").exists()


@pytest.mark.parametrize(
    ("library", "package"),
    [
        ("libxcb-cursor.so.0", "libxcb-cursor0"),
        ("libEGL.so.1", "libegl1"),
        ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0"),
    ],
)
def test_a_missing_system_library_is_named_with_its_package(library, package):
    text = missing_library_text(f"{library}: cannot open shared object file: No such file or directory")
    assert library in text and text.endswith(f"apt install {package}")
