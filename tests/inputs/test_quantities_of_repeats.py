"""Of two forms of one search, the one that is skipped takes no quantities with it unnoticed. All files are made up."""

from dataclasses import replace
from pathlib import Path

import pytest

from tests.readers.search import simulate, write
from tests.readers.writers import WRITERS
from tests.support import cli, infer

LIVER = simulate(1)
PASSED = [match for match in LIVER if match.pep < 0.01 and not match.decoy]


def used(result):
    return sorted(Path(entry["path"]).name for entry in result.record["inputs"])


def unquantified(text):
    return text.replace("Intensity", "Other").replace("precursor_intensity", "other")


@pytest.mark.parametrize(("folder", "library_run"), [("dia-quant-output", "liver"), ("diann-output", "dda_pool")])
def test_of_fragpipes_dia_folder_the_report_counts(tmp_path, folder, library_run):
    library = [replace(match, run=library_run) for match in LIVER]
    write(tmp_path / "in/psm.tsv", WRITERS["fragpipe"]([match for match in library if not match.decoy]))
    write(tmp_path / "in/interact.pep.xml", WRITERS["pepxml"](library))
    report = write(tmp_path / "in" / folder / "report.tsv", WRITERS["diann"](PASSED))
    cli("collect", tmp_path / "in", "-o", tmp_path / "c.parquet")
    alone = infer(report).quantities
    for result in (infer(tmp_path / "in"), infer(tmp_path / "c.parquet")):
        assert used(result) == ["report.tsv"] and result.quantities.liver.equals(alone.liver)


def test_a_report_in_any_folder_replaces_psms_without_intensities(tmp_path):
    write(tmp_path / "psm.tsv", unquantified(WRITERS["fragpipe"](PASSED)))
    write(tmp_path / "report.tsv", WRITERS["diann"](PASSED))
    assert used(infer(tmp_path)) == ["report.tsv"]


def test_decoys_give_way_to_quantities_only_if_the_engines_list_keeps_the_fdr(tmp_path):
    write(tmp_path / "psm.tsv", WRITERS["fragpipe"](PASSED))
    write(tmp_path / "interact.pep.xml", unquantified(WRITERS["pepxml"](LIVER)))
    result = infer(tmp_path)
    assert used(result) == ["interact.pep.xml"]
    assert any("whole peaks" in text and "psm.tsv are not used" in text for text in result.warnings)

    proteins = sorted({match.proteins[0] for match in PASSED})
    write(tmp_path / "protein.tsv", "Protein\tProtein Probability\n" + "".join(f"{name}\t1\n" for name in proteins))
    result = infer(tmp_path)
    assert used(result) == ["psm.tsv"] and result.record["fdr_controlled"] and len(result.quantities)


def test_channels_beat_precursor_intensities(tmp_path):
    write(tmp_path / "psm.tsv", WRITERS["fragpipe"](LIVER))
    rows = (
        f"{m.run}\t{m.peptide}\t{';'.join(m.proteins)}\t{m.proteins[0]}\t{m.pep}\t{'+' * m.decoy}\t100\t200\n"
        for m in LIVER
    )
    header = (
        "Raw file\tSequence\tProteins\tLeading proteins\tPEP\tReverse\tReporter intensity 1\tReporter intensity 2\n"
    )
    write(tmp_path / "evidence.txt", header + "".join(rows))
    result = infer(tmp_path)
    assert used(result) == ["evidence.txt"] and len(result.samples) == 2
