"""Real reports of the tools that also quantify, against counts that were made independently, and against pandas."""

import csv

import pandas as pd
import pytest

from protinfer.inputs.decoy_labels import label_decoys
from protinfer.inputs.loading import load
from protinfer.inputs.protein_names import split_protein_lists
from protinfer.readers.base import ReadOptions
from protinfer.util.notes import Notes
from tests.readers.search import read
from tests.shared import SHARED, shared
from tests.support import infer


def manifest():
    path = SHARED / "formats" / "MANIFEST-more.tsv"
    if not path.exists():
        return [{"file": "MANIFEST-more.tsv"}]
    with path.open() as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        return [row for row in rows if row["psms"] and not row["file"].startswith("quantities/")]


WITH_LOWER_RANKS = "proteome_discoverer/mascot_tmt10.PSMs.txt.gz"


def counts_of_discoverer(rows):
    return {
        "peptides": rows["Annotated Sequence"].str.split(".").str[1].str.upper().nunique(),
        "proteins": rows["Protein Accessions"].str.split("; ").explode().nunique(),
    }


@pytest.mark.parametrize("sample", manifest(), ids=lambda sample: sample["file"])
def test_counts(sample):
    path = shared(f"formats/{sample['file']}")
    if sample["file"] == WITH_LOWER_RANKS:  # which the manifest counts
        rows = pd.read_csv(path, sep="\t")
        assert all(number == int(sample[name]) for name, number in counts_of_discoverer(rows).items())
        sample = sample | counts_of_discoverer(rows[rows.Rank == 1])
    loaded = load(path, ReadOptions(), Notes())
    store, (source,) = loaded.store, loaded.sources
    split_protein_lists(store, (), Notes())
    labels = label_decoys(store, loaded.sources, None, Notes())
    peptides, targets, cells = set(), set(), set()
    for piece in store.all_pieces(source):
        peptides |= set(piece["peptide"].to_pylist())
        targets |= set(piece["peptide"].filter(~labels.is_decoy(source, piece)).to_pylist())
        cells |= set(piece["protein_list"].to_pylist())
    proteins = {name for cell in store.protein_lists.take(list(cells)).to_pylist() for name in cell.split("\t")} - {""}
    assert source.format.name.replace("-", "_").startswith(sample["format"])
    assert source.n_rows_read == int(sample["psms"])
    assert len(peptides) == int(sample["peptides"])
    assert len(proteins) == int(sample["proteins"])
    assert len(peptides - targets) == int(sample["decoy_peptides"])


def test_features_beside_their_psms_are_not_counted_again():
    both, alone = (infer(shared(f"formats/quantms_io{name}")) for name in ("", "/diann.feature.parquet"))
    assert both.peptides.n_psms.sum() == 1000
    assert both.quantities.equals(alone.quantities)


def test_skylines_transitions_add_up_as_in_pandas():
    path = shared("formats/skyline/transition_results.csv")
    sums = pd.read_csv(path).groupby(["Replicate Name", "Peptide Sequence", "Precursor Charge"]).Area.sum()
    assert {(m.run, m.peptide, m.charge): m.intensity for m in read(path).matches} == dict(sums[sums > 0])


def test_alphadias_column_intensity_is_that_of_the_group():
    path = shared("formats/alphadia/v1.8.1.precursors.tsv")
    rows = pd.read_csv(path, sep="\t")
    assert rows.pg.duplicated().any() and (rows.groupby("pg").intensity.nunique() == 1).all()
    wanted = dict(zip(rows.sequence, rows.sum_ms1_intensity, strict=True))
    assert {m.peptide: m.intensity for m in read(path).matches} == pytest.approx(wanted)


def test_flashlfqs_highest_peaks_as_in_pandas():
    path = shared("formats/quantities/metamorpheus.AllQuantifiedPeaks.tsv")
    peaks = pd.read_csv(path, sep="\t").replace({"File Name": {"-calib$": ""}}, regex=True)
    by_peptidoform = peaks.groupby(["Protein Group", "File Name", "Full Sequence"])["Peak intensity"]
    wanted, added = (own.groupby(level=[0, 1]).sum() for own in (by_peptidoform.max(), by_peptidoform.sum()))
    result = infer(path, quant="sum", normalise="none")
    found = result.quantities.set_index("proteins")[list(result.samples["sample"])].stack().dropna()
    assert (wanted < added)[found.index].any()
    assert list(found) == pytest.approx(list(wanted[found.index]))
