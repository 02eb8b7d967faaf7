"""The quirks of the tools that also quantify, each on a small table that was worked by hand."""

import random
from collections import Counter

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from protinfer.core.peptidoforms import as_list, parse
from protinfer.inputs.loading import load
from protinfer.readers import streams
from protinfer.readers.base import ReadOptions
from protinfer.util.notes import Notes
from tests.inputs.reading import collected
from tests.readers.reports import REPORTS
from tests.readers.search import SEARCH, essence, read, refusal, simulate, write
from tests.readers.tables import table, text
from tests.readers.writers import WRITERS, expected
from tests.support import infer


@pytest.fixture
def save(tmp_path):
    """From lines whose cells are parted by bars with spaces around them, or from one dict for each row."""

    def save(*rows, name="report.tsv"):
        cells = table(list(rows)) if isinstance(rows[0], dict) else [row.split(" | ") for row in rows]
        return write(tmp_path / name, text(cells))

    return save


def intensities(path):
    return sorted((m.run, m.peptide, float(m.intensity)) for m in read(path).matches)


def proteins(path):
    return {m.peptide: (m.proteins, m.decoy) for m in read(path).matches}


def account(result):
    (entry,) = result.record["inputs"]
    assert entry["rows_read"] == entry["rows_used"] + sum(entry["rows_left_out"].values())
    return {"used": entry["rows_used"], **entry["rows_left_out"]}


def quantities(path):
    """Of the first group, by sample, as plain sums."""
    result = infer(path, quant="sum", normalise="none")
    return {sample: result.quantities[sample].iloc[0] for sample in result.samples["sample"]}


def hides_sharing(path):
    return load(path, ReadOptions(), Notes()).sources[0].findings.hidden_sharing


def without(name, *columns):
    return [{key: cell for key, cell in row.items() if key not in columns} for row in REPORTS[name](SEARCH)]


@pytest.mark.parametrize("name", [name for name in REPORTS if name != "quantms-io"])
def test_headers_as_r_writes_them(name, parse):
    header, rest = WRITERS[name](SEARCH).split("\n", 1)
    dotted = ["".join(c if c.isalnum() or c == "_" else "." for c in cell) for cell in header.split("\t")]
    got = parse("\t".join("X" * (not cell[0].isalpha()) + cell for cell in dotted) + "\n" + rest)
    clean = parse(WRITERS[name](SEARCH))
    assert (got.formats, got.matches) == ({name}, clean.matches)


@pytest.mark.parametrize(
    ("name", "column", "message"),
    [
        ("spectronaut", "R.FileName", "has no column 'R.FileName', so its runs cannot be told apart"),
        ("proteome-discoverer", "Spectrum File", "no column 'Spectrum File'"),
        ("msamanda", "Protein Accessions", "no column 'Protein Accessions'"),
        ("alphadia", "proteins", "no column 'proteins'"),
        ("alphapept", "protein", "no column 'protein'"),
        ("openswath", "ProteinName", "no column 'ProteinName'"),
        ("peaks", "Accession", "no column 'Accession'"),
        ("quantms-io", "pg_accessions", "no column 'mp_accessions'"),
        ("msstats", "Run", "no column 'Run'"),
        ("skyline", "File Name", "no column 'File Name'"),
    ],
)
def test_a_missing_column_is_named(name, column, message, save):
    assert message in refusal(save(*without(name, column)))


@pytest.mark.parametrize(
    ("name", "column"), [("skyline", "Area"), ("msstats", "Intensity"), ("spectronaut", "FG.Quantity")]
)
@pytest.mark.parametrize("cell", ["lots", "-3.5"])
def test_a_bad_intensity_is_refused_with_its_place(name, column, cell, save):
    rows = REPORTS[name](SEARCH)
    rows[3][column] = cell
    assert f"line 5, column '{column}': '{cell}'" in refusal(save(*rows))


@pytest.mark.parametrize(
    ("name", "dropped", "is_hidden"),
    [
        ("spectronaut", "", False),
        ("spectronaut", "PEP.AllOccurringProteinAccessions", True),
        ("proteome-discoverer", "", False),
        ("proteome-discoverer", "Protein Accessions", True),
        ("alphadia", "", False),
        ("alphapept", "", True),
        ("msstats", "", True),
        ("skyline", "", True),
    ],
)
def test_an_engines_own_groups_are_hidden_sharing(name, dropped, is_hidden, save):
    warnings = infer(save(*without(name, dropped))).warnings
    assert any("Shared peptides then pass as unique" in warning for warning in warnings) == is_hidden


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("spectronaut", "PG.Qvalue"),
        ("alphadia", "pg_qval"),
        ("alphapept", "q_value_protein_group"),
        ("openswath", "m_score_protein_global"),
    ],
)
def test_without_decoys_the_engines_protein_q_value_decides(name, column, save):
    targets = [m for m in simulate(1, 30) if m.pep < 0.005]
    failing = targets[0].proteins
    rows = [
        row | {column: 0.04 if m.proteins == failing else 0.002}
        for m, row in zip(targets, REPORTS[name](targets), strict=True)
    ]
    groups = infer(save(*rows)).groups
    assert set(groups[groups.accepted].proteins) == {m.proteins[0] for m in targets} - set(failing)


@pytest.mark.parametrize(
    ("sequence", "written", "listed", "wanted"),
    [
        ("AIDK", "[K].aIDk.[SM]", "N-Term(TMT6plex); K4(TMT6plex)", "0-UNIMOD:737,4-UNIMOD:737"),
        ("AIDK", "[K].AIDK.[-]", "", ""),
        ("MK", "[-].mk.[A]", "N-Term(Prot)(Acetyl); K2(Label:13C(6)15N(2))", "0-UNIMOD:1,2-UNIMOD:259"),
        ("CCK", "ccK", "C1(Carbamidomethyl|57.021464|fixed);C2(Odd|12.5|variable)", "1-UNIMOD:4,2-CHEMMOD:+12.5"),
        ("AK", "AK", "C-Term(Amidated)", "3-UNIMOD:2"),
        ("AMK", "_[Acetyl (Protein N-term)]AM[Oxidation (M)]K_.2", "", "0-UNIMOD:1,2-UNIMOD:35"),
        ("ATK", "AT[+79.9663]K/2", "", "2-CHEMMOD:+79.9663"),
        ("AAK", ".(TMT6plex)AAK(TMT6plex)", "", "0-UNIMOD:737,3-UNIMOD:737"),
    ],
)
def test_modifications(sequence, written, listed, wanted):
    assert as_list(parse(sequence, written, listed)) == wanted


# Fragments


@pytest.mark.parametrize("seed", range(4))
def test_fragments_add_up_wherever_they_lie(seed, save, monkeypatch):
    rng, rows, sums = random.Random(seed), [], Counter()
    for run, peptide in ((run, peptide) for run in "abc" for peptide in ("AAAAK", "CCCCK", "DDDDK")):
        for number in range(4):
            area = rng.choice([0, "#N/A", rng.randint(1, 99), rng.randint(1, 99)])
            rows.append(f"{peptide} | P1 | {run} | 2 | y{number} | {area}")
            sums[run, peptide] += 0 if area == "#N/A" else area
    rng.shuffle(rows)
    header = "Peptide Sequence | Protein Name | Replicate Name | Precursor Charge | Fragment Ion | Area"
    path = save(header, *rows[:9], header, "", *rows[9:])
    monkeypatch.setattr(streams, "CHUNK_BYTES", 150 if seed % 2 else 10**6)
    assert intensities(path) == sorted((*key, total) for key, total in (+sums).items())
    n_empty = sum(row.endswith((" 0", "#N/A")) for row in rows)
    result = infer(collected(path) if seed > 1 else path)
    assert account(result) == {
        "used": len(+sums),
        "not_detected": n_empty,
        "further_fragment": 36 - n_empty - len(+sums),
    }
    assert result.peptides.n_psms.sum() == len(+sums)
    assert any("sum of 'Area' over the fragments" in sentence for sentence in result.record["assumptions"])


def test_skylines_total_area_wins_over_its_transitions_and_labels_are_channels(save):
    path = save(
        "Peptide | Protein | Replicate | Isotope Label Type | Fragment Ion | Area | Total Area",
        "AAAAK | P1 | a | light | y3 | 10 | 35",
        "AAAAK | P1 | a | light | y4 | 20 | 35",
        "AAAAK | P1 | a | heavy | y3 | 70 | 80",
    )
    assert quantities(path) == pytest.approx({"a_light": 35, "a_heavy": 80})


def test_skylines_list_of_decoys_is_no_protein(save):
    path = save(
        "Protein Name | Peptide Sequence | File Name | Total Area", "2/P1/P2 | AAAAK | a | 5", "Decoys | KAAAC | a | 1"
    )
    assert proteins(path) == {"AAAAK": ({"P1", "P2"}, False), "KAAAC": (set(), True)}
    assert not hides_sharing(path)


SPECTRONAUT = "R.FileName | PG.ProteinGroups | EG.PrecursorId | F.FrgIon | F.PeakArea | F.ExcludedFromQuantification"
FRAGMENTS = ["a | P1 | _AAAAK_.2 | y3 | 10 | False", "a | P1 | _AAAAK_.2 | y4 | 20 | False"]
FRAGMENTS += ["a | P1 | _AAAAK_.2 | b2 | 500 | True", "a | P1 | _AAAAK_.3 | y3 | 4 | False"]


def test_spectronauts_fragments(save):
    assert intensities(save(SPECTRONAUT, *FRAGMENTS)) == [("a", "AAAAK", 4), ("a", "AAAAK", 30)]
    path = save(SPECTRONAUT + " | FG.Quantity", *(f"{row} | {7 if '_.2' in row else 9}" for row in FRAGMENTS))
    assert intensities(path) == [("a", "AAAAK", 7), ("a", "AAAAK", 9)]
    result = infer(path)
    assert account(result) == {"used": 2, "further_fragment": 2}
    assert not any("sum of 'F.PeakArea'" in sentence for sentence in result.record["assumptions"])


# Other versions and layouts


def test_spectronauts_imputed_and_filtered_values_its_conditions_and_its_genes(save):
    path = save(
        "R.Condition | R.FileName | PG.ProteinGroups | PG.Genes | EG.ModifiedSequence | EG.IsImputed | FG.Quantity",
        "fed | a | P1 | ALB | _AAAAK_ | False | 10",
        "starved | b | P1 | ALB | _AAAAK_ | True | 3",
        "starved | b | P1 | ALB | _CCCCK_ | False | Filtered",
    )
    assert intensities(path) == [("a", "AAAAK", 10), ("b", "CCCCK", 0)]
    result = infer(path)
    assert account(result) == {"used": 2, "not_detected": 1}
    assert (list(result.proteins.gene), list(result.samples.condition)) == (["ALB"], ["fed", "starved"])


@pytest.mark.parametrize(("workflow", "warns"), [("LABEL_FREE", False), ("SPIKE_IN", True)])
def test_spectronauts_labels_draw_a_warning(workflow, warns, save):
    got = read(save(*(row | {"EG.Workflow": workflow} for row in REPORTS["spectronaut"](SEARCH))))
    assert any("isotope labels" in warning for warning in got.warnings) == warns


def test_spectronauts_pivot_report(save):
    path = save(
        "PG.ProteinGroups | EG.PrecursorId | [1] a.raw.EG.TotalQuantity (Settings) | "
        "[2] b.d.EG.TotalQuantity (Settings)",
        "P1 | _AAAAK_.2 | 10 | Filtered",
        "P1 | _CCCCK_.2 | 20 | 30",
    )
    assert intensities(path) == [("a", "AAAAK", 10), ("a", "CCCCK", 20), ("b", "CCCCK", 30)]


@pytest.mark.parametrize(
    "names",
    [
        "Isolation Interference [%] | Abundance: 126 | Abundance: 127N",
        "Isolation Interference in Percent | Abundance 126 | Abundance 127N",
        "Isolation.Interference.... | Abundance..126 | Abundance..127N",
        "Isolation Interference [%] | 126 | 127_N",
    ],
)
def test_proteome_discoverers_reporters(names, save):
    path = save(
        f"Annotated Sequence | Protein Accessions | File ID | First Scan | Rank | {names}",
        "[K].aAAAk.[L] | P1 | F1 | 1 | 1 | 10 | 100 | 200",
        "[K].cCCCk.[L] | P1 | F1 | 2 | 1 | 0 | 5 | ",
        "[K].dDDDk.[L] | P1 | F1 | 2 | 2 | 0 | 5 | ",
        "[K].eEEEk.[L] | P1 | F1 | 3 | 1 | 90% | 7000 | 7000",
    )
    assert quantities(path) == pytest.approx({"F1_126": 105, "F1_127N": 200})
    assert proteins(path).keys() == {"AAAAK", "CCCCK", "EEEEK"}


def test_proteome_discoverers_genes_contaminants_and_decoys(save):
    header = "Sequence | Spectrum File | First Scan | Protein Accessions | Protein Descriptions | Contaminant | XCorr"
    targets = save(
        header,
        "AAAAK | a.raw | 1 | P1; P2 | Alpha OS=Mus GN=Aa PE=1; Beta OS=Mus GN=Bb | True | 3",
        "CCCCK | a.raw | 2 | P3 | Keratin; type I OS=Homo GN=KRT9 | True | 2",
    )
    found = infer(targets).proteins.set_index("protein")
    assert dict(found.gene) == {"P1": "Aa", "P2": "Bb", "P3": "KRT9"}
    assert (found.description["P3"], list(found.index[found.is_contaminant])) == ("Keratin; type I", ["P3"])
    decoys = save(header, "KDDDD | a.raw | 3 | P1 |  | False | 1", name="study_DecoyPSMs.txt")
    assert [m.decoy for m in read([targets, decoys]).matches] == [False, False, True]


def test_alphadia_2_with_channels(save):
    path = save(
        "precursor.sequence | precursor.mods | precursor.mod_sites | precursor.charge | precursor.channel | "
        "precursor.qval | precursor.intensity | pg.intensity | pg.proteins | pg.genes | raw.name",
        "AAAAK | Dimethyl@K;Amidated@Any_C-term | 5;-1 | 2 | 0 | 0.001 | 10 | 99 | P1;P2 | GB;GA | a",
        "AAAAK | Dimethyl:2H(4)@K;Amidated@Any_C-term | 5;-1 | 2 | 4 | 0.002 | 30 | 99 | P1;P2 | GB;GA | a",
    )
    assert [m.modifications for m in read(path).matches] == ["5-Dimethyl,6-Amidated"]
    assert quantities(path) == pytest.approx({"a_0": 10, "a_4": 30})
    assert dict(infer(path).proteins.set_index("protein").gene) == {"P1": "GB", "P2": "GA"}


def test_alphapepts_letters_and_matches_between_runs(save):
    path = save(
        "sequence | shortname | protein | score | type | ms1_int_sum_apex",
        "aoxMcCpSK | a | P1,P2 | 0.9 | msms | 10",
        "aoxMcCpSK | b | P1,P2 | 0.9 | matched | 20",
    )
    got = read(path)
    assert {(m.peptide, m.modified_peptide) for m in got.matches} == {
        ("MCSK", "[Acetyl]-M[Oxidation]C[Carbamidomethyl]S[Phospho]K")
    }
    assert got.n_psms == 1
    assert quantities(path) == pytest.approx({"a": 10, "b": 20})


@pytest.mark.parametrize("with_ranks", [True, False])
def test_openswaths_best_peak_and_counted_proteins(with_ranks, save):
    rows = [
        "FullPeptideName | filename | decoy | ProteinName | m_score | d_score | Intensity | peak_group_rank",
        "AAAAK | a | 0 | 2/P1/P2 | 0.001 | 4 | 10 | 1",
        "AAAAK | a | 0 | 2/P1/P2 | 0.02 | 2 | 500 | 2",
        "KCCCC | a | 1 | DECOY_2/P1/P2 | 0.5 | 1 | 7 | 1",
    ]
    path = save(*(row if with_ranks else row.rpartition(" | ")[0] for row in rows))
    assert proteins(path) == {"AAAAK": ({"P1", "P2"}, False), "KCCCC": ({"DECOY_P1", "DECOY_P2"}, True)}
    assert intensities(path) == [("a", "AAAAK", 10), ("a", "KCCCC", 7)]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("more", ["Quality | Significance", "a.raw m/z | b.raw m/z"])
def test_peaks_features_have_runs_and_groups_of_them(step, more, save):
    rows = (
        "Peptide | -10LgP | z | Avg. Area | a.raw Normalized Area | b.raw Normalized Area | Group 1 Normalized Area | "
        f"Sample Profile (Ratio) | fed Normalized Area | Group Profile (Ratio) | {more} | Accession",
        "AC(+57.02)AAK | 50 | 2 | 5 | 10 | 0 | 5 | 1.00:0 | 5 | 1 | 1 | 1 | O75155|CAND2_HUMAN:Q86VP6|CAND1_HUMAN",
        "DDDDK | 40 | 2 | 5 | 20 | 30 | 5 | 1.00:1.5 | 5 | 1 | 1 | 1 | O75155|CAND2_HUMAN",
    )
    path = save(*(" | ".join(row.split(" | ")[::step]) for row in rows))
    assert intensities(path) == [("a", "ACAAK", 10), ("a", "DDDDK", 20), ("b", "DDDDK", 30)]
    assert proteins(path)["ACAAK"] == ({"O75155|CAND2_HUMAN", "Q86VP6|CAND1_HUMAN"}, False)


def test_peaks_protein_peptides_repeat_a_peptide_with_other_flanks(save):
    path = save(
        "Protein Accession | Peptide | -10lgP | z | Area fed | Area starved | Scan | Source File",
        "P1 | K.AC(+57.02)AAK.L | 50 | 2 | 10 | 20 | F1:5 | x.raw",
        "P2 | R.AC(+57.02)AAK | 50 | 2 | 10 | 20 | F1:5 | x.raw",
        "P2 | M(+15.99)DDDK.A | 40 | 2 | 1 |  | F1:6 | x.raw",
        "#DECOY#P2 | K.KEEEE.A | 10 | 2 | 1 |  | F1:7 | x.raw",
    )
    assert intensities(path) == [
        ("fed", "ACAAK", 10),
        ("fed", "KEEEE", 1),
        ("fed", "MDDDK", 1),
        ("starved", "ACAAK", 20),
    ]
    assert proteins(path) == {"ACAAK": ({"P1", "P2"}, False), "MDDDK": ({"P2"}, False), "KEEEE": ({"#DECOY#P2"}, True)}


def test_peaks_features_beside_the_psms_give_only_the_areas(save, tmp_path):
    save("Peptide | -10lgP | Z | Area | Scan | Source File | Accession", "AAAAK | 50 | 2 | 7 | 1 | a.raw | P1")
    header = "Peptide | -10LgP | z | a.raw Normalized Area | b.raw Normalized Area | Accession"
    save(header, "AAAAK | 50 | 2 | 10 | 30 | P1", name="features.tsv")
    assert list(infer(tmp_path).peptides.n_psms) == [1]
    assert quantities(tmp_path) == pytest.approx({"a": 10, "b": 30})


def test_alphadias_table_of_one_run_gives_way_to_that_of_all(save, tmp_path):
    rows = REPORTS["alphadia"]([m for m in simulate(1, 60) if m.pep < 0.005])
    save(*rows, name="quant/liver/psm.tsv")
    save(*(row | {"pg_qval": 0.001, "precursor.intensity": 5.5} for row in rows), name="precursors.tsv")
    assert read(tmp_path).used == ["precursors.tsv"]


def test_msstats_gaps_are_no_psms_but_lose_no_peptide(save):
    rows = [
        "P1 | AAAAK | 2 | 1 | a.mzML | 10",
        "P1 | AAAAK | 2 | 2 | b.mzML | NA",
        "P2 | CCCCK | 2 | 1 | a.mzML | NA",
        "P2 | CCCCK | 2 | 2 | b.mzML | NA",
    ]
    header = "ProteinName | PeptideSequence | PrecursorCharge | Run | Reference | Intensity"
    path = save(header, *rows)
    found = intensities(path)
    assert [row[1:] for row in sorted(found, key=lambda row: row[1])] == [("AAAAK", 10), ("CCCCK", 0)]
    assert ("a", "AAAAK", 10) in found
    assert account(infer(path)) == {"used": 2, "not_detected": 2}
    assert intensities(save(header, *rows[::-1])) == found


def test_msstatstmt_has_a_row_for_each_spectrum_and_channel(save):
    spectra = {"a.mzML_controllerType=0 scan=5": (10, 20), "a.mzML_controllerType=0 scan=6": (1, 2)}
    rows = [
        f"P1 | .(TMT6plex)AAAAK | 2 | {channel} | {condition} | {channel} | 1_1_1 | mix | {value} | {spectrum}"
        for spectrum, values in spectra.items()
        for channel, condition, value in zip((1, 2), ("fed", "starved"), values, strict=True)
    ]
    path = save(
        "ProteinName | PeptideSequence | Charge | Channel | Condition | BioReplicate | Run | Mixture | "
        "Intensity | Reference",
        *rows,
    )
    assert (read(path).n_psms, read(path).runs) == (2, ["a"])
    assert quantities(path) == pytest.approx({"mix_1": 11, "mix_2": 22})
    assert list(infer(path).samples.condition) == ["fed", "starved"]


def parquet(path, **columns):
    pq.write_table(pa.table({"sequence": ["AAAAK", "CCCCK"], "peptidoform": ["AAAAK", "CCCCK"], **columns}), path)
    return path


def test_quantms_io_with_all_proteins_and_a_list_of_intensities(tmp_path):
    def entries(**values):
        return [{"sample_accession": "s", "channel": label, "intensity": value} for label, value in values.items()]

    path = parquet(
        tmp_path / "features",
        reference_file_name=["a", "a"],
        pg_accessions=[["P1"], ["P1"]],
        mp_accessions=[["P1", "P2"], None],
        intensities=[entries(TMT127=20.0, TMT126=10.0), entries(TMT127=2.0)],
    )
    assert proteins(path) == {"AAAAK": ({"P1", "P2"}, False), "CCCCK": ({"P1"}, False)}
    assert quantities(path) == pytest.approx({"a_TMT126": 10, "a_TMT127": 22})
    assert not hides_sharing(path)


def test_qpx_with_positions_and_without_labels(tmp_path):
    columns = {
        "run_file_name": ["a", "b"],
        "scan": [[5], [6]],
        "posterior_error_probability": pa.nulls(2, pa.float64()),
        "pg_accessions": [[{"accession": "P1", "start": 1}, {"accession": "P2", "start": 9}], None],
    }
    path = parquet(tmp_path / "features", **columns, intensities=[[{"label": "LFQ", "intensity": 10.0}], None])
    assert proteins(path) == {"AAAAK": ({"P1", "P2"}, False), "CCCCK": (set(), False)}
    assert intensities(path) == [("a", "AAAAK", 10), ("b", "CCCCK", 0)]
    assert hides_sharing(path)
    assert "column 'intensities': is no list of entries" in refusal(parquet(path, **columns, intensities=["x", "y"]))


def test_a_table_for_msstats_beside_its_psms_is_not_read_as_well(tmp_path):
    search = simulate(1, 60)
    write(tmp_path / "in" / "psm.tsv", WRITERS["fragpipe"](search))
    write(tmp_path / "in" / "MSstats.csv", WRITERS["msstats"]([m for m in search if m.pep < 0.005]))
    assert read(tmp_path / "in").used == ["psm.tsv"]


def test_a_plain_table_with_one_of_their_names_stays_plain(parse):
    content = WRITERS["table"](SEARCH).replace("intensity", "area").replace("spectrum", "replicate")
    got = parse(content)
    assert (got.formats, essence(got.matches)) == ({"table"}, expected("table"))
