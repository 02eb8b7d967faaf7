"""Runs of one name, in files of different folders. All files are made up."""

from dataclasses import replace

import pytest

from tests.readers import documents
from tests.readers.search import read, simulate, write
from tests.readers.writers import WRITERS
from tests.support import cli

LIVER = simulate(1)
OTHER_DAY = [replace(match, scan=match.scan + 7, pep=match.pep / 2) for match in LIVER[:250]]


def test_pepxml_names_the_folder_of_a_run_in_its_base_name(tmp_path):
    for day, matches in (("day1", LIVER[:3]), ("day2", LIVER[3:6])):
        write(tmp_path / f"{day}.pep.xml", documents.pepxml(matches).replace("/data/liver", f"D:\\{day}\\liver"))
    assert read(tmp_path).runs == ["day1/liver", "day2/liver"]


@pytest.mark.parametrize(("second_engine", "runs"), [("Comet", ["a/liver", "b/liver"]), ("Other", ["liver"])])
def test_one_pepxml_file_has_two_runs_or_two_engines_on_one(tmp_path, second_engine, runs):
    def summary(folder, engine, scan):
        return (
            f'<msms_run_summary base_name="/{folder}/liver"><search_summary search_engine="{engine}"/>'
            f'<spectrum_query spectrum="liver.{scan}.{scan}.2"><search_result><search_hit peptide="AAAK" protein="A">'
            '<search_score name="expect" value="0.1"/></search_hit></search_result></spectrum_query></msms_run_summary>'
        )

    both = summary("a", "Comet", 1) + summary("b", second_engine, 2)
    assert read(write(tmp_path / "x.pep.xml", f"<msms_pipeline_analysis>{both}</msms_pipeline_analysis>")).runs == runs


@pytest.mark.parametrize(
    ("second", "runs", "is_doubtful"),
    [
        (OTHER_DAY, ["day1/liver", "day2/liver"], False),
        ([replace(match, pep=match.pep / 2) for match in LIVER], ["liver"], False),
        ([replace(match, scan=match.scan + 1000) for match in simulate(2)], ["liver"], True),
    ],
    ids=["the same peptides in other spectra", "the same PSMs", "nothing in common"],
)
def test_a_bare_name_is_judged_by_the_spectra(tmp_path, second, runs, is_doubtful):
    for day, matches in (("day1", LIVER), ("day2", second)):
        path = write(tmp_path / "in" / day / "x.pep.xml", WRITERS["pepxml"](matches).replace("/data/", ""))
        cli("collect", path, "-o", tmp_path / "collected" / f"{day}.parquet")
    for folder in ("in", "collected"):
        got = read(tmp_path / folder)
        assert got.runs == runs
        assert any("of one name" in text for text in got.warnings) == is_doubtful
