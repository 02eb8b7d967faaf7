"""How much of the shared signal each --share rule gives to absent proteins: python -m benchmarks.sharing DATA"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

import protinfer
from benchmarks.measure import print_header, print_row
from protinfer.options import SHARES

POOLS = {"B": "_poolB", "C": "_poolA"}
"""The iPRG2016 mixtures that hold one pool."""


def misplaced(folder, share):
    """By run. All nine runs are inferred together, so that the proteins of both pools are accepted."""
    with tempfile.TemporaryDirectory() as out:
        result = protinfer.infer(folder, share=share, export=["psms"], output=out)
        rows = pd.read_table(Path(out, "psms.tsv")).query("is_confident_psm")
    counts = result.spectral_counts.set_index("group")
    accepted, cells = set(counts.index), zip(result.peptides.peptide, result.peptides.groups, strict=True)
    holders = {peptide: accepted & set(map(int, cell.split(";"))) for peptide, cell in cells}
    shares = {}
    for run in (run for run in counts.columns if run[0] in POOLS):
        absent = set(counts.index[~counts.proteins.str.contains(POOLS[run[0]])])
        groups = [holders[peptide] for peptide in rows.peptide[rows.run == run]]
        several, alone = sum(len(g) > 1 for g in groups), sum(len(g) == 1 and g <= absent for g in groups)
        shares[run] = (counts[run][list(absent)].sum() - alone) / several
    return shares


if __name__ == "__main__":
    print_header("rule", "least", "most")
    for rule in SHARES:
        found = misplaced(Path(sys.argv[1], "iprg2016-percolator"), rule).values()
        print_row(rule, f"{min(found):.1%}", f"{max(found):.1%}")
