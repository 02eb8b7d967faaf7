"""What an engine says of the whole experiment, and of its own lists of proteins."""

import pyarrow as pa
import pytest

from protinfer.inputs.store import score_column
from protinfer.readers.base import Kind
from tests.inputs.reading import collected, select, table


@pytest.mark.parametrize("through", [lambda path: path, collected])
def test_experiment_wide_q_values_are_kept_and_rank_nothing(tmp_path, through):
    path = table(
        tmp_path / "report.tsv",
        "Run Stripped.Sequence Protein.Ids Q.Value Global.Q.Value Global.PG.Q.Value",
        "r AAAK A 0.001 0.25 0.5",
    )
    results, psms, _ = select(through(path))
    (source,) = results.files.sources
    columns = [score_column(source.preferred_score(kind)) for kind in (Kind.GLOBAL_Q_VALUE, Kind.PROTEIN_Q_VALUE)]
    found = psms.of_search(psms.searches[0], dict.fromkeys(columns, pa.float64()))
    assert [found.columns[name].to_pylist() for name in columns] == [[0.25], [0.5]]
    assert psms.score_types[0].ranking.score.name == "Q.Value"
    assert not source.findings.hidden_sharing


@pytest.mark.parametrize("through", [lambda path: path, collected])
def test_metamorpheus_hides_sharing(tmp_path, through):
    path = table(tmp_path / "a.psmtsv", "Base_Sequence Accession Score Decoy/Contaminant/Target", "AAAK A 9 T")
    results, _, _ = select(through(path))
    assert "parsimony" in results.files.sources[0].findings.hidden_sharing.text
