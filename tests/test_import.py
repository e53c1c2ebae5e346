"""Mappings from the command and from Python."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import inertia_desk
import main
from core.files.mapping import remembered
from core.files.mapping.spec import TableMapping
from core.files.sources import Source, walk
from core.runs import registry
from core.runs.importing import Importer, checked_mapping
from tests.support import CASES

VERSION_2 = Path(__file__).parent / "fixtures/version_2"
SITE, MAPPING = VERSION_2 / "islanding/site.csv", VERSION_2 / "site.mapping"
OURS = pd.DataFrame({"stage": [1, 2], "demand_mw": [30, 34], "sigma_mw": [2.5, 3], "price": [40, 55]})


def texts(run, kind):
    return " ".join(notice.text for notice in run.notices if notice.kind == kind)


def test_a_mapped_file_gives_what_our_own_table_gives_however_the_mapping_arrives(tmp_path):
    for file in (SITE, MAPPING):
        shutil.copy(file, tmp_path)
    expected = inertia_desk.run("islanding", OURS).periods
    for run in (
        inertia_desk.run("islanding", SITE, mapping=MAPPING),
        inertia_desk.run("islanding", tmp_path),
        inertia_desk.run(VERSION_2 / "islanding.idesk"),
    ):
        pd.testing.assert_frame_equal(run.periods, expected)
        assert "demand_mw from Site load (kWh) (kWh)" in texts(run, "note")


def test_a_version_2_study_opens_with_its_results_and_one_with_no_mapping_stays_version_1(tmp_path):
    run = inertia_desk.load(VERSION_2 / "islanding.idesk")
    assert len(run.periods) and "out of date" not in texts(run, "warning")
    inertia_desk.run("islanding", OURS).save(tmp_path / "plain.idesk")
    assert "format_version = 1" in (tmp_path / "plain.idesk").read_text("utf-8")


def test_a_remembered_mapping_needs_the_same_headings_and_is_never_silent(tmp_path):
    mapping = checked_mapping(Source.of_file(MAPPING))
    remembered.path_of(mapping).write_bytes(MAPPING.read_bytes())
    same, wider = Path(shutil.copy(SITE, tmp_path / "june.csv")), tmp_path / "wider.csv"
    pd.read_csv(SITE).assign(Feeder="A").to_csv(wider, index=False)
    assert "made for site.csv" in texts(inertia_desk.run("islanding", same), "warning")
    with pytest.raises(inertia_desk.InputError, match="not a file that the study reads"):
        inertia_desk.run("islanding", wider)
    assert "Not used: Feeder" in texts(inertia_desk.run("islanding", wider, mapping=MAPPING), "warning")


def test_two_files_of_one_name_are_said_to_share_a_mapping(tmp_path):
    for folder in ("a", "b"):
        (tmp_path / folder).mkdir()
        shutil.copy(SITE, tmp_path / folder)
    importer = Importer(
        registry.study("islanding").formats, [checked_mapping(Source.of_file(MAPPING))], False
    )
    for source in walk([tmp_path]):
        importer.read(source)
    assert [each.notice.kind for each in importer.imports] == ["note", "warning"]
    assert "Another file of this name" in importer.imports[1].notice.text


def test_of_two_mappings_with_the_same_headings_a_file_takes_its_own(tmp_path):
    (tmp_path / "sub").mkdir()
    shutil.copy(MAPPING, tmp_path / "a.mapping")
    (tmp_path / "b.mapping").write_text(
        MAPPING.read_text().replace("site.csv", "b.csv").replace("= 30", "= 20")
    )
    file = Path(shutil.copy(SITE, tmp_path / "sub/b.csv"))
    assert "periods of 20 min" in texts(inertia_desk.run("islanding", tmp_path), "note")
    file.rename(tmp_path / "c.csv")
    assert "Several mappings fit it" in texts(inertia_desk.run("islanding", tmp_path), "warning")


@pytest.mark.parametrize(
    ("study", "path", "change", "cause"),
    [
        ("islanding", CASES / "islanding/input", ("", ""), "reads none of the files"),
        ("sirs", SITE, ("", ""), "which sirs does not read"),
        ("islanding", SITE, (', unit = "MW"', ""), "m.mapping: sigma_mw needs its unit"),
        ("islanding", SITE, ('"day"', '"night"'), "has no table 'night'"),
        ("islanding", SITE, ("= 30", "= 0"), "m.mapping, line 6: period_minutes"),
        (
            "islanding",
            SITE,
            ('from = "Spread"', 'from = "Spraed"'),
            "Spraed, which is not among its headings",
        ),
    ],
)
def test_a_wrong_mapping_is_bad_input(study, path, change, cause, tmp_path, capsys):
    (mapping := tmp_path / "m.mapping").write_text(MAPPING.read_text().replace(*change))
    assert (
        main.main(["run", study, str(path), "--mapping", str(mapping), "--out", str(tmp_path / "out")]) == 2
    )
    assert cause in capsys.readouterr().err


def test_inspect_names_the_nearest_table_and_what_it_lacks(tmp_path):
    (file := tmp_path / "plants.csv").write_text(
        "Plant list\n\nStation,Fuel Type,Installed Capacity (MW)\nA,gas,5\n"
    )
    (found,) = inertia_desk.inspect(file)
    assert found.failed and "nearest to 'Units'" in found.text and "It lacks unit." in found.text
    (found,) = inertia_desk.inspect(SITE, mapping=MAPPING)
    assert not found.failed and "Demand and prices" in found.text and "2 rows" in found.text


def test_a_saved_study_reads_each_file_by_the_mapping_that_it_ran_with(tmp_path):
    how = TableMapping(
        study="kinetic",
        table="measured",
        headings=["t", "e"],
        columns={"period_start": {"from": "t", "zone": "UTC", "stamp": "start"}},
    ).document()
    for name, unit in (("c", "GW·s"), ("a", "MW·s")):
        columns = {**how["columns"], "kinetic_mws": {"from": "e", "unit": unit}}
        text = TableMapping(**{**how, "columns": columns, "made_for": f"{name}.csv"}).text()
        (tmp_path / f"{name}.mapping").write_text(text, "utf-8")
    for hour, (name, value) in enumerate((("a", 21000), ("b", 22.3), ("c", 23))):
        (tmp_path / f"{name}.csv").write_text(f"t,e\n2024-01-01 0{hour}:00,{value}\n")
    files = [tmp_path / f"{name}.csv" for name in "abc"]
    run = inertia_desk.run("kinetic", files, mapping=[tmp_path / "c.mapping", tmp_path / "a.mapping"])
    run.save(tmp_path / "s.idesk")
    assert "mean is 22,100" in run.answers["base"]
    assert inertia_desk.run(tmp_path / "s.idesk").answers == run.answers


def test_both_tables_of_a_file_are_remembered_until_it_is_imported_otherwise(tmp_path):
    file = tmp_path / "both.csv"
    file.write_text("t,e,p\n2024-01-01 00:00,21,400\n")
    time = {"period_start": {"from": "t", "zone": "UTC", "stamp": "start"}}
    measured, output = (
        TableMapping(
            study="kinetic", table=table, made_for=file.name, headings=list("tep"), columns=time | columns
        )
        for table, columns in (
            ("measured", {"kinetic_mws": {"from": "e", "unit": "GW·s"}}),
            ("output", {"unit": {"value": "A"}, "output_mw": {"from": "p", "unit": "MW"}}),
        )
    )

    def tables():
        importer = Importer(registry.study("kinetic").formats, (), remember=True)
        return {document.format.key for document in importer.read(Source.of_file(file))}

    for mapping in (measured, output):
        remembered.path_of(mapping).write_text(mapping.text(), "utf-8")
    assert tables() == {"measured", "output"}
    remembered.forget_others(measured, [measured])
    assert tables() == {"measured"}


def test_the_note_names_the_sheets_that_were_joined(tmp_path):
    rows = pd.read_csv(SITE)
    with pd.ExcelWriter(tmp_path / "site.xlsx") as book:
        rows[:1].to_excel(book, sheet_name="Night", index=False)
        rows[1:].to_excel(book, sheet_name="Day", index=False)
    run = inertia_desk.run("islanding", tmp_path / "site.xlsx", mapping=MAPPING)
    assert "Sheets read: Night" in texts(run, "note") and run.periods["stage"].nunique() == 2


def test_a_number_split_by_a_comma_is_refused_in_an_imported_table(tmp_path):
    rows = [f"{row}," for row in SITE.read_text().splitlines()]
    rows[0] += "Comment"
    rows[2] = rows[2].replace(".", ",", 1) + ","
    (tmp_path / "site.csv").write_text("\n".join(rows) + "\n")
    with pytest.raises(inertia_desk.InputError, match=r"line 3.*split by a comma"):
        inertia_desk.run("islanding", tmp_path / "site.csv", mapping=MAPPING)
