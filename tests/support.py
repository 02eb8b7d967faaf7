"""Ways to run protinfer that many tests share."""

import contextlib
import io
import sys
import warnings
from types import SimpleNamespace
from unittest import mock

import pandas as pd

import protinfer
from protinfer.cli import main
from tests.shared import ROOT, shared

EXAMPLE = ROOT / "data" / "example"
EXAMPLE_FASTA = ROOT / "data" / "example.fasta"
EXAMPLE_TRUTH = ROOT / "data" / "example.truth.txt"


def cli(*arguments):
    """Run the command in this process. Gives its exit `code`, and what it printed as `out` and `err`."""
    out, err = io.StringIO(), io.StringIO()
    argv = mock.patch.object(sys, "argv", ["protinfer", *map(str, arguments)])
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), mock.patch("signal.signal"), argv:
        try:
            main()
        except SystemExit as stop:
            return SimpleNamespace(code=stop.code, out=out.getvalue(), err=err.getvalue())
    raise AssertionError("the command did not exit")


def infer(inputs, **options):
    """`protinfer.infer` without Python's warnings; they stay in `result.warnings`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", protinfer.InputWarning)
        return protinfer.infer(inputs, **options)


def sequence(label):
    """A tryptic peptide that stands for a label. It has no I or L."""
    letters = "ACDEFGHMNQSTVWYP"
    return "GA" + "".join(letters[byte >> 4] + letters[byte & 15] for byte in str(label).encode()) + "SK"


def frame(proteins, pep=0.0):
    """A plain table from `{"A": "p q", "B": "p"}`. `pep` is a number, or a dict by peptide label with 0 as default."""
    labels = {}
    for name, peptides in proteins.items():
        for label in peptides.split():
            labels.setdefault(label, []).append(name)
    return pd.DataFrame(
        {
            "peptide": [sequence(label) for label in labels],
            "proteins": [";".join(names) for names in labels.values()],
            "pep": [pep.get(label, 0.0) if isinstance(pep, dict) else pep for label in labels],
        }
    )


def passing_psms(psms, result):
    """By row of a plain table with `run`, `peptide` and `pep`: it beats all weak peptides, or passes 1% in its run."""
    peptides = result.peptides.set_index("peptide")
    passes = psms.pep < psms.pep[~psms.peptide.map(peptides.confident)].min()
    for _, own in psms.groupby("run"):
        is_decoy = own.peptide.map(peptides.is_decoy).groupby(own.pep)
        rate = (is_decoy.sum().cumsum() + 1) / (is_decoy.size() - is_decoy.sum()).cumsum()
        passes[own.index[own.pep <= rate.index[rate <= 0.01].max()]] = True
    return passes & psms.peptide.map(peptides.confident)


def example_psms(**how):
    runs = (pd.read_csv(path, sep="\t", **how).assign(run=path.stem) for path in sorted(EXAMPLE.iterdir()))
    return pd.concat(runs, ignore_index=True)


def tables(folder):
    """The bytes of each table in a result folder."""
    return {path.name: path.read_bytes() for path in sorted(folder.glob("*.tsv"))}


def iprg_present(letter):
    """Mixture A holds both pools, B holds pool B, and C holds pool A."""
    pools = {"A": "AB", "B": "B", "C": "A"}[letter]
    return {name for pool in pools for name in shared(f"data/iprg2016-truth/pool{pool}.txt").read_text().split()}
