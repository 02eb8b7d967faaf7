import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from protinfer import load
from protinfer.quant.assay import Sums
from protinfer.writers import tsv
from tests.support import infer


@pytest.mark.parametrize("cells_at_once", [500, 1 << 20])
def test_many_columns_of_numbers_are_written_as_they_are(tmp_path, monkeypatch, cells_at_once):
    monkeypatch.setattr(tsv, "_CELLS_AT_ONCE", cells_at_once)
    values = np.random.default_rng(0).choice([0, np.nan, *np.arange(300) / 8], (300, 120))
    coded = {f"coded {at}": column for at, column in enumerate(Sums.of(None, None, values.T[:60]).value)}
    plain = {f"plain {at}": values[:, at] for at in range(60, 120)}
    tsv.write_tsv(tmp_path / "t.tsv", pa.table({"row": np.arange(300), **coded, **plain}))
    found = pd.read_csv(tmp_path / "t.tsv", sep="\t", index_col="row")
    np.testing.assert_array_equal(found, values)


def test_frames_have_the_types_of_the_files(tmp_path):
    rows = [("PEPTIDEK", "A", f"r{run}", 0.001, 10.0 + run) for run in range(60)]
    result = infer(
        pd.DataFrame(rows, columns=["peptide", "proteins", "run", "pep", "intensity"]), output=tmp_path / "o"
    )
    assert len(result.quantity_details) == 60
    for name in ("spectral_counts", "intensities", "quantities", "quantity_details"):
        pd.testing.assert_frame_equal(getattr(result, name), getattr(load(tmp_path / "o"), name))
