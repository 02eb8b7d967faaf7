"""Whether the way in which decoys are made gives them away to rescoring: python -m benchmarks.decoy_methods

Each simulated search is a pin with real digestion rules, in which the wrong targets are known.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

import protinfer
from benchmarks.rescoring import infer
from protinfer.core.enzymes import ENZYMES, Enzyme

RESIDUES = "ACDEFGHIKLMNPQRSTVWY"
PERCENT = (7, 2, 5, 7, 4, 7, 3, 4, 6, 10, 2, 4, 6, 5, 5, 8, 5, 6, 1, 3)
"""About the residues' shares in human proteins."""
PROTEIN_LENGTH, PEPTIDE_LENGTHS = 400, range(7, 31)
PRESENT_SHARE, RIGHT_SCORE = 0.3, 2.5
MISSED_CLEAVAGE_ODDS = 0.2
"""The factor by which each missed cleavage makes a peptide less likely to be in the sample."""
SEEDS, LEVEL = 8, 0.05


@dataclass(frozen=True, kw_only=True)
class Search:
    decoys: str
    """`proteins reversed`, or how each peptide is changed: `reversed, cut end kept`, `reversed` or `shuffled`."""
    enzyme: str = "trypsin"
    missed_cleavages: int = 0
    counts_proteins: bool = False
    """The pin has the column lnNumProt."""
    n_each: int = 8000
    """The number of right targets, of wrong targets, and of decoys."""


class Peptide(NamedTuple):
    before: str
    sequence: str
    after: str
    protein: str


def is_cut(enzyme: Enzyme, left: str, right: str) -> bool:
    return "-" in (left, right) or right in enzyme.before or (left in enzyme.after and right not in enzyme.not_before)


def n_missed(enzyme: Enzyme, sequence: str) -> int:
    return sum(is_cut(enzyme, left, right) for left, right in pairwise(sequence))


def digest(proteins: dict[str, str], search: Search) -> list[Peptide]:
    enzyme, peptides = ENZYMES[search.enzyme], {}
    for name, protein in proteins.items():
        chain = f"-{protein}-"
        cuts = [at for at in range(1, len(chain)) if is_cut(enzyme, chain[at - 1], chain[at])]
        for number, start in enumerate(cuts):
            for end in cuts[number + 1 : number + 2 + search.missed_cleavages]:
                if end - start in PEPTIDE_LENGTHS:
                    peptides[chain[start:end]] = Peptide(chain[start - 1], chain[start:end], chain[end], name)
    return list(peptides.values())


def decoy_of(target: Peptide, search: Search, rng: np.random.Generator) -> Peptide:
    """The decoy keeps its target's flanks. Comet keeps the residue at the cut; Sage and Tide keep both ends."""
    own = target.sequence
    if search.decoys == "reversed, cut end kept":
        sequence = own[-2::-1] + own[-1] if ENZYMES[search.enzyme].after else own[0] + own[:0:-1]
    else:
        middle = own[-2:0:-1] if search.decoys == "reversed" else rng.permutation(list(own[1:-1]))
        sequence = own[0] + "".join(middle) + own[-1]
    return target._replace(sequence=sequence, protein=f"decoy_{target.protein}")


def simulated_pin(search: Search, seed: int) -> tuple[pd.DataFrame, set[str]]:
    """A pin with one PSM for each peptide, and the sequences of its right targets."""
    rng, enzyme, n = np.random.default_rng(seed), ENZYMES[search.enzyme], search.n_each
    chains = rng.choice(list(RESIDUES), (n // 2, PROTEIN_LENGTH), p=np.divide(PERCENT, 100))
    proteins = {f"P{number}": "".join(chain) for number, chain in enumerate(chains.tolist())}

    def draw(peptides: list[Peptide], weights: np.ndarray | None = None) -> list[Peptide]:
        chances = None if weights is None else weights / weights.sum()
        return [peptides[at] for at in rng.choice(len(peptides), n, replace=False, p=chances)]

    targets = digest(proteins, search)
    present = [own for own in targets if int(own.protein[1:]) < PRESENT_SHARE * len(proteins)]
    right = draw(present, MISSED_CLEAVAGE_ODDS ** np.array([n_missed(enzyme, own.sequence) for own in present]))
    is_right = {own.sequence for own in right}
    wrong = draw([own for own in targets if own.sequence not in is_right])
    if search.decoys == "proteins reversed":
        decoys = draw(digest({f"decoy_{name}": protein[::-1] for name, protein in proteins.items()}, search))
    else:
        decoys = [decoy_of(own, search, rng) for own in draw(targets)]

    found, scans = right + wrong + decoys, rng.permutation(3 * n)
    psms_of_protein = Counter(own.protein for own in found)
    columns = {
        "SpecId": scans,
        "Label": np.repeat([1, 1, -1], n),
        "ScanNr": scans,
        "Xcorr": rng.normal(np.repeat([RIGHT_SCORE, 0, 0], n)),
        "Sp": rng.normal(np.repeat([RIGHT_SCORE / 2, 0, 0], n)),
        "enzN": [int(is_cut(enzyme, own.before, own.sequence[0])) for own in found],
        "enzC": [int(is_cut(enzyme, own.sequence[-1], own.after)) for own in found],
        "enzInt": [n_missed(enzyme, own.sequence) for own in found],
        "lnNumProt": np.log([psms_of_protein[own.protein] for own in found]),
        "Peptide": [f"{own.before}.{own.sequence}.{own.after}" for own in found],
        "Proteins": [own.protein for own in found],
    }
    return pd.DataFrame(columns).drop(columns=[] if search.counts_proteins else ["lnNumProt"]), is_right


def false_share(result: protinfer.Result, right: set[str], level: float) -> tuple[int, float]:
    """The target peptides that pass, and the share of them that are wrong."""
    passing = result.peptides.query("q_value <= @level and not is_decoy").peptide
    return len(passing), float(1 - passing.isin(right).mean())


SEARCHES = (
    *(Search(decoys=how) for how in ("proteins reversed", "reversed, cut end kept", "reversed", "shuffled")),
    Search(decoys="reversed, cut end kept", missed_cleavages=2),
    *(Search(decoys="reversed, cut end kept", enzyme=name) for name in ("lys-c", "glu-c", "chymotrypsin", "asp-n")),
    Search(decoys="proteins reversed", counts_proteins=True),
)


def main() -> None:
    print("| enzyme | missed cleavages | decoys | rescored | peptides | false, mean | standard error |")
    print("|---" * 7 + "|")
    for search in SEARCHES:
        found = []
        for seed in range(SEEDS):
            pin, right = simulated_pin(search, seed)
            result = infer(pin)
            found.append((result.record["rescoring"][0]["used"], *false_share(result, right, LEVEL)))
        used, sizes, shares = np.transpose(found)
        decoys = search.decoys + "; with `lnNumProt`" * search.counts_proteins
        print(
            f"| {search.enzyme} | {search.missed_cleavages} | {decoys} | {used.sum():.0f} of {SEEDS} | "
            f"{sizes.mean():,.0f} | {shares.mean():.2%} | {shares.std(ddof=1) / np.sqrt(SEEDS):.2%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
