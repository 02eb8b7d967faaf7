"""From a folder, nothing is counted twice, nothing real is dropped, and what is skipped is said."""

import gzip
import json
from dataclasses import replace
from pathlib import Path

import pytest

from tests.readers import documents, tables
from tests.readers.search import essence, read, refusal, simulate, write
from tests.readers.writers import WRITERS
from tests.support import cli, infer

LIVER, HEART, LUNG = simulate(1), simulate(2, run="heart"), simulate(3, run="lung")


def targets(matches):
    return [m for m in matches if not m.decoy]


def decoys(matches):
    return [m for m in matches if m.decoy]


def confident(matches):
    return [m for m in matches if m.pep < 0.01]


def unnamed(matches):
    return [replace(m, run="") for m in matches]


@pytest.fixture
def folder(tmp_path):
    """Files from their names and either their content, or a format and its matches."""

    def folder(files):
        for name, content in files.items():
            write(tmp_path / "in" / name, WRITERS[content[0]](content[1]) if isinstance(content, tuple) else content)
        return tmp_path / "in"

    return folder


def check(path, used, matches):
    got = read(path)
    assert got.used == sorted(used)
    assert set(got.skipped) == {file.name for file in path.rglob("*") if file.is_file()} - set(used)
    assert sorted(m.peptide for m in got.matches) == sorted(m.peptide for m in matches)
    assert got.n_psms == len(matches)
    return got


def test_other_things_are_skipped_and_named(folder, tmp_path):
    path = folder(
        {
            "evidence.txt": ("maxquant-evidence", LIVER),
            "msms.txt": ("maxquant-msms", LIVER),
            "proteinGroups.txt": "Protein IDs\tMajority protein IDs\tScore\nA\tA\t3\n",
            "peptides.txt": "Sequence\tProteins\tUnique (Groups)\tPEP\nAAAK\tA\tyes\t0.1\n",
            "Oxidation (M)Sites.txt": "Proteins\tPositions within proteins\tLocalization prob\tPEP\nA\t3\t1\t0.1\n",
            "map.txt": "Peptide\tProtein\tStart\nAAAK\tA\t3\n",
            "input.xml": '<bioml><note type="input">x</note></bioml>',
            "search.log": "Searching 3 peptides, 2 proteins\n",
            "db.fasta": ">A\nAAAK\n",
            "spectra.raw": bytes(range(256)),
        }
    )
    assert check(path, ["evidence.txt"], LIVER).warnings == []
    said = " ".join(cli("run", path, "-o", tmp_path / "out").out.split())
    assert "Skipped" in said
    record = json.loads((tmp_path / "out" / "run.json").read_text())
    assert len(record["skipped"]) == 9


CASES = {
    "a second format": ({"liver.pep.xml": ("pepxml", LIVER), "liver.mzid": ("mzidentml", LIVER)}, ["liver.pep.xml"]),
    "rescored before raw": (
        {
            "liver.pin": ("pin", LIVER),
            "liver.txt": ("comet", LIVER),
            "target.psms": ("percolator", targets(LIVER)),
            "decoy.psms": ("percolator", decoys(LIVER)),
        },
        ["target.psms", "decoy.psms"],
    ),
    "decoys before rescoring": (
        {"liver.pin": ("pin", LIVER), "target.psms": ("percolator", targets(LIVER))},
        ["liver.pin"],
    ),
    "unfiltered before filtered": (
        {"psm.tsv": ("fragpipe", confident(LIVER)), "interact.pep.xml": ("pepxml", LIVER)},
        ["interact.pep.xml"],
    ),
    "iProphet before PeptideProphet": (
        {
            "interact.pep.xml": ("pepxml", LIVER),
            "interact.ipro.pep.xml": documents.pepxml(LIVER, analyses=("peptideprophet", "interprophet")),
            "liver.pep.xml": documents.pepxml(LIVER, analyses=()),
        },
        ["interact.ipro.pep.xml"],
    ),
    "the peptide level": (
        {"x.psms.txt": ("mokapot", LIVER), "x.peptides.txt": ("mokapot", LIVER[:200])},
        ["x.psms.txt"],
    ),
    "the peptide level without its runs": (
        {
            "exp/psm.tsv": ("fragpipe", LIVER),
            "exp/peptide.tsv": tables.text(
                [row[2], *row[7:]] for row in tables.fragpipe([replace(m, pep=m.pep / 2) for m in LIVER])
            ),
        },
        ["psm.tsv"],
    ),
    "a compressed copy": (
        {"a.tsv": ("sage", LIVER), "a.tsv.gz": gzip.compress(WRITERS["sage"](LIVER).encode())},
        ["a.tsv"],
    ),
    "a filtered copy": (
        {"a.tsv": ("table", unnamed(LIVER)), "a_good.tsv": ("table", unnamed(confident(LIVER)))},
        ["a.tsv"],
    ),
    "a filtered copy of an engine's table": (
        {"a.txt": ("comet", LIVER), "a_good.txt": ("comet", confident(LIVER))},
        ["a.txt"],
    ),
    "a first pass": (
        {"report.tsv": ("diann", LIVER), "report-first-pass.tsv": ("diann", HEART)},
        ["report.tsv"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_one_search_in_several_forms_counts_once(case, folder):
    files, used = CASES[case]
    check(folder(files), used, LIVER)


def test_a_merged_file_beside_its_parts(folder):
    parts = {"liver.txt": ("comet", LIVER), "heart.txt": ("comet", HEART)}
    renumbered = [replace(m, scan=m.scan + 1000) for m in HEART]
    got = check(folder({**parts, "all.txt": ("comet", LIVER + renumbered)}), parts, LIVER + HEART)
    assert got.runs == ["heart", "liver"]


def test_a_merged_file_that_names_its_runs(folder):
    files = {"1.tsv": ("table", LIVER), "2.tsv": ("table", HEART), "all.tsv": ("table", LIVER + HEART + LUNG)}
    check(folder(files), ["all.tsv"], LIVER + HEART + LUNG)


def test_a_run_that_only_one_format_has_is_kept(folder):
    files = {"liver.pep.xml": ("pepxml", LIVER), "liver.txt": ("comet", LIVER), "heart.txt": ("comet", HEART)}
    check(folder(files), ["liver.pep.xml", "heart.txt"], LIVER + HEART)


def test_a_pooled_result_displaces_only_the_files_that_went_into_it(folder):
    files = {"a.txt": ("comet", LIVER), "b.txt": ("comet", HEART), "c.txt": ("comet", LUNG)}
    pooled = {"pooled.tsv": ("table", unnamed(LIVER + HEART))}
    check(folder(files | pooled), ["pooled.tsv", "c.txt"], LIVER + HEART + LUNG)


def test_crux_output_with_five_ranks_and_percolator(folder):
    def ranks(seed, tag):
        lower = [m for rank in range(5) for m in simulate(seed + rank)]
        return [replace(m, proteins=(tag + m.proteins[0].removeprefix("rev_"),), pep=0.999) for m in lower]

    searched = {"target": targets(LIVER) + ranks(10, ""), "decoy": decoys(LIVER) + ranks(20, "rev_")}
    files = {f"tide-search.{side}.txt": ("crux", matches) for side, matches in searched.items()}
    files["make-pin.pin"] = ("pin", [replace(m, run="target_0") for m in searched["target"] + searched["decoy"]])
    for side, matches in (("target", targets(LIVER)), ("decoy", decoys(LIVER))):
        content = WRITERS["crux"](matches).replace("xcorr score", "percolator score")
        content = content.replace("file\t", "file_idx\t").replace("/data/liver.mzML", "0")
        files[f"percolator.{side}.psms.txt"] = content
    check(folder(files), ["percolator.target.psms.txt", "percolator.decoy.psms.txt"], LIVER)


def test_plain_tables_on_different_scales(folder):
    def table(matches, factor):
        return "peptide,proteins,score\n" + "".join(
            f"{m.peptide},{m.proteins[0]},{m.score * factor}\n" for m in matches
        )

    first, second = simulate(4, 900), simulate(5, 900)
    peptides = infer(folder({"a.csv": table(first, 1), "b.csv": table(second, 100)})).peptides
    accepted = set(peptides.query("q_value <= 0.01 and not is_decoy")["peptide"])
    assert accepted >= {m.peptide for m in confident(first + second)}


def test_a_small_selection_does_not_displace_the_search(folder):
    got = read(folder({"liver.txt": ("comet", LIVER), "picks.tsv": ("table", LIVER[:9])}))
    assert "liver.txt" in got.used
    assert got.n_psms == len(LIVER)


def test_decoys_at_peptide_level_alone_are_not_dropped(folder):
    files = {
        "heart.psms.txt": ("mokapot", HEART),
        "liver.psms.txt": ("mokapot", targets(LIVER)),
        "liver.peptides.txt": ("mokapot", [replace(m, pep=m.pep / 2) for m in targets(LIVER)]),
        "liver.decoy.peptides.txt": ("mokapot", decoys(LIVER)),
    }
    check(folder(files), set(files) - {"liver.psms.txt"}, LIVER + HEART)


def test_replicates_with_the_same_peptides_are_all_kept(folder):
    again = [replace(m, pep=m.pep * 0.9) for m in LIVER]
    got = check(folder({"a/x.txt": ("comet", LIVER), "b/x.txt": ("comet", again)}), ["x.txt"] * 2, LIVER + again)
    assert got.runs == ["a/x", "b/x"]


def test_two_engines_on_one_run(folder):
    """Their scores point in opposite directions, and each finds peptides that the other misses."""
    first, second = simulate(4, 900), simulate(5, 900)
    both = first[:450] + second[450:]
    path = folder({"liver.txt": ("comet", first), "tide.txt": ("crux", both)})
    got = read(path)
    assert (got.used, got.runs, got.n_psms) == (["liver.txt", "tide.txt"], ["liver"], 1350)
    peptides = infer(path).peptides
    accepted = set(peptides.query("q_value <= 0.01 and not is_decoy")["peptide"])
    right = {m.peptide for m in confident(first + both)}
    assert right <= accepted and len(accepted - right) <= 0.03 * len(right)


def test_separate_searches_compete(folder):
    rivals = [replace(d, scan=t.scan) for t, d in zip(targets(LIVER), decoys(LIVER), strict=False)]
    own = targets(LIVER)[: len(rivals)]
    got = read(folder({"tide.target.txt": ("crux", own), "tide.decoy.txt": ("crux", rivals)}))
    winners = [max(pair, key=lambda m: m.score) for pair in zip(own, rivals, strict=True)]
    assert sorted(essence(got.matches)) == sorted(essence(winners))


def test_a_decoy_file_without_tags_is_known_by_its_name(folder):
    untagged = WRITERS["percolator"](decoys(LIVER)).replace("rev_", "")
    got = read(folder({"target.psms": ("percolator", targets(LIVER)), "decoy.psms": untagged}))
    assert {m.peptide for m in got.matches if m.decoy} == {m.peptide for m in decoys(LIVER)}


def test_a_decoy_file_beside_the_input_is_pointed_out(folder):
    path = folder({"x.psms.txt": ("mokapot", targets(LIVER)), "x.decoy.psms.txt": ("mokapot", decoys(LIVER))})
    assert "x.decoy.psms.txt" in read(path / "x.psms.txt").warnings[0]
    assert read(path).warnings == []


@pytest.mark.parametrize("name", ["fragpipe", "diann", "percolator"])
def test_filtered_input_is_pointed_out(name, folder):
    path = folder({"all.tsv": (name, LIVER), "good.tsv": (name, confident(LIVER))})
    assert any("looks filtered" in warning for warning in infer(path / "good.tsv").warnings)
    assert not any("looks filtered" in warning for warning in infer(path / "all.tsv").warnings)


def test_runs_without_their_decoys_are_pointed_out(folder):
    path = folder({"a.psms": ("percolator", LIVER), "b.psms": ("percolator", targets(HEART))})
    assert any("1 run (heart) came without decoys" in warning for warning in infer(path).warnings)


def test_two_forms_given_by_name_are_both_read_with_a_warning(folder):
    path = folder({"liver.pep.xml": ("pepxml", LIVER), "liver.mzid": ("mzidentml", LIVER)})
    got = read(sorted(path.iterdir()))
    assert (len(got.used), got.n_psms) == (2, len(LIVER))
    assert "nearly the same peptides" in got.warnings[0]


@pytest.mark.parametrize("content", ["", "PSMId\tq-value\tpeptide\n", bytes(500)])
def test_a_broken_result_in_a_folder_is_a_warning(content, folder):
    (warning,) = read(folder({"a.psms": ("percolator", LIVER), "b.psms": content})).warnings
    assert "may have been meant as input" in warning and "b.psms" in warning


def test_a_cut_off_result_stops_the_folder(folder):
    path = folder({"a.pep.xml": ("pepxml", LIVER), "b.pep.xml": WRITERS["pepxml"](HEART)[:-500]})
    assert "b.pep.xml" in refusal(path)


def test_a_folder_without_results_says_what_it_holds(folder):
    assert "db.fasta is a FASTA file" in refusal(folder({"db.fasta": ">A\nAAAK\n"}))


def test_an_earlier_result_inside_the_folder_is_not_read(folder):
    path = folder({"a.tsv": ("table", LIVER)})
    infer(path, output=path / "result", export=["psms", "mztab"])
    assert read(path).used == ["a.tsv"]


SHEETS = {
    "design.tsv": "run\tsample\tcondition\nliver\ts1\tctl\n",
    "study.sdrf.tsv": "source name\tcomment[data file]\ns1\tliver.raw\n",
    "files.fp-manifest": "D:\\raw\\liver.mzML\tctl\t1\tDDA\n",
    "annotation.txt": "126 a\n127N b\n",
}


def test_sample_sheets_in_the_folder_are_called_so(folder, tmp_path):
    scans = "Raw file\tExperiment\tTIC\n" + "".join(f"liver\ts1\t{number}\n" for number in range(9))
    path = folder({"psm.tsv": ("fragpipe", LIVER), "scans.txt": scans, **SHEETS})
    for given in (path, [path / "psm.tsv", path / "design.tsv", path]):
        skipped = infer(given, design=path / "design.tsv").record["skipped"]
        assert {Path(entry["path"]).name: entry["reason"] for entry in skipped} == {
            **dict.fromkeys(SHEETS, "is a sample sheet, which is not used unless --design names it"),
            "design.tsv": "is the sample sheet, which --design uses",
            "scans.txt": "is of no known format",
        }
    assert "is a sample sheet. Give it with --design" in cli("run", path / "design.tsv", "-o", tmp_path / "out").err
