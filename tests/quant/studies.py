"""Small files in the engines' formats, for the tests that take quantities from input to output."""

import numpy as np
import pandas as pd

from tests.support import infer, sequence

P, Q, R = (sequence(label) for label in "pqr")


def save(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    table = pd.DataFrame(rows)
    table.to_parquet(path) if path.suffix == ".parquet" else table.to_csv(path, sep="\t", index=False)
    return path


def summed(inputs, **options):
    """A run whose quantities can be worked out by hand."""
    return infer(inputs, **{"quant": "sum", "normalise": "none", **options})


def cells(result):
    """By protein and sample, without the empty cells."""
    table = result.quantities.set_index("proteins")[list(result.samples["sample"])]
    return {name: {sample: x for sample, x in row.items() if not np.isnan(x)} for name, row in table.iterrows()}


def said(result):
    return " ".join([*result.record["assumptions"], *result.warnings])


def codes(result):
    """The codes of the warnings."""
    return {message["code"] for message in result.record["messages"] if message["kind"] == "warning"}


def plain(peptide=P, protein="A", **more):
    return {"peptide": peptide, "proteins": protein, "pep": 1e-4, **more}


def sage(scan, peptide=P, protein="A", run="x.mzML", **more):
    row = {"peptide": peptide, "proteins": protein, "filename": run, "scannr": f"scan={scan}", "rank": 1, "label": 1}
    return row | {"charge": 2, "sage_discriminant_score": 2, "posterior_error": -5, "ms2_intensity": 7, **more}


def sage_lfq(peptide=P, protein="A", q_value=0.001, **runs):
    row = {"peptide": peptide, "charge": -1, "proteins": protein, "q_value": q_value, "score": 1, "spectral_angle": 1}
    return row | {f"{run}.mzML": value for run, value in runs.items()}


def fragpipe(scan, peptide=P, protein="A", run="x", intensity=0, more=()):
    row = {"Spectrum": f"{run}.{scan}.{scan}.2", "Spectrum File": "interact.pep.xml", "Peptide": peptide, "Charge": 2}
    row |= {"Probability": 0.999, "Intensity": intensity, "Assigned Modifications": "", "Purity": 1}
    row |= {"Protein": protein, "Gene": f"G{protein}", "Protein Description": f"Protein {protein}"}
    return row | {"Mapped Proteins": ""} | dict(more)


def fragpipe_ion(peptide=P, protein="A", charge=2, **runs):
    row = {"Peptide Sequence": peptide, "Modified Sequence": peptide, "M/Z": 500, "Charge": charge, "Protein": protein}
    return row | {"Mapped Proteins": ""} | {f"{run} Intensity": value for run, value in runs.items()}


def discoverer(scan, peptide=P, protein="A", run="x", more=()):
    row = {"Sequence": peptide, "Modifications": "", "Protein Accessions": protein, "Charge": 2, "First Scan": scan}
    return row | {"Spectrum File": f"{run}.raw", "Percolator PEP": 1e-4} | dict(more)


def spectronaut(peptide=P, protein="A", run="x", more=()):
    row = {"R.FileName": run, "PEP.AllOccurringProteinAccessions": protein, "PEP.StrippedSequence": peptide}
    return row | {"FG.Charge": 2, "EG.Qvalue": 1e-3} | dict(more)


def evidence(number, peptide=P, protein="A", run="x", intensity=0, more=()):
    row = {"Sequence": peptide, "Modified sequence": f"_{peptide}_", "Proteins": protein, "Leading proteins": protein}
    row |= {"Raw file": run, "Charge": 2, "PEP": 1e-4, "Score": 100, "Intensity": intensity, "Reverse": ""}
    return row | {"id": number} | dict(more)


def diann(peptide=P, protein="A", run="x", intensity=0, more=()):
    row = {"Run": run, "Protein.Group": protein, "Protein.Ids": protein, "Stripped.Sequence": peptide}
    row |= {"Modified.Sequence": peptide, "Precursor.Charge": 2, "Q.Value": 1e-3, "PEP": 1e-4}
    return row | {"Precursor.Quantity": intensity} | dict(more)
