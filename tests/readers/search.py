"""One small simulated search, and the means to see what protinfer makes of a file."""

import random
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

from protinfer.core.signal import count_spectra, largest_among_engines
from protinfer.inputs.search_results import read_search_results
from protinfer.options import make_options
from protinfer.psms.rows import stored_columns
from protinfer.psms.score_types import ScoreChoice
from protinfer.psms.selection import _compete, select_psms
from protinfer.readers.base import DETAILS
from protinfer.util.notes import Notes
from tests.support import cli


@dataclass(frozen=True)
class Match:
    scan: int
    charge: int
    peptide: str
    proteins: tuple[str, ...]
    pep: float
    run: str = "liver"

    @property
    def decoy(self):
        return all(protein.startswith("rev_") for protein in self.proteins)

    @property
    def score(self):
        return round(9.5 - 8 * self.pep**0.25, 4)

    @property
    def expect(self):
        return float(f"{self.pep * 3:.4g}")

    @property
    def probability(self):
        return round(1 - self.pep, 8)

    @property
    def intensity(self):
        return 1250.5 * self.scan

    @property
    def mass(self):
        return 900.25 + self.scan

    @property
    def seconds(self):
        return 1.5 * self.scan

    def oxidised(self, mark):
        return self.peptide.replace("M", "M" + mark)


A, B, C = "sp|P00001|ALPHA_HUMAN", "sp|P00002|BETA_HUMAN", "tr|Q00003|Q00003_HUMAN"
SEARCH = [
    Match(101, 2, "LVNEVTEFAK", (A,), 0.0001),
    Match(102, 3, "AEFMEVSK", (A, B), 0.0002),
    Match(103, 2, "YLYEIAR", (B,), 0.0005),
    Match(104, 2, "QTALVELVK", (A, B, C), 0.001),
    Match(105, 3, "LVNEVTEFAK", (A,), 0.002),
    Match(106, 2, "DDNPNLPR", (C,), 0.004),
    Match(107, 2, "FETVENVLK", ("rev_" + A,), 0.25),
    Match(108, 2, "SHCIAEVENDEK", (C,), 0.5),
    Match(109, 3, "AIEYLYR", ("rev_" + B, "rev_" + C), 0.75),
]
RUNNER_UP = Match(101, 2, "GGHHWWTTK", ("sp|P00009|LOSER_HUMAN",), 0.9)
"""The second-best match of the first spectrum."""


def simulate(seed, size=300, run="liver"):
    """A larger search, a third of it decoys. Two seeds share no peptide."""
    rng = random.Random(seed)
    found = []
    for scan in range(1, size + 1):
        peptide = "".join(rng.choices("ACDEFGHNPQSTVWY", k=10)) + "K"
        protein = f"sp|P{rng.randrange(size // 2):05}|GENE_HUMAN"
        pep = rng.uniform(1e-5, 0.005) if scan % 3 == 1 else rng.uniform(0.2, 0.99)
        found.append(Match(scan, 2, peptide, ("rev_" * (scan % 3 == 0) + protein,), round(pep, 7), run))
    return found


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def select(inputs, notes, **options):
    """The first two stages of a run."""
    checked = make_options({"threads": 1, **options})
    results = read_search_results(inputs, checked.reading, notes, decoy_tag=checked.decoy_tag)
    return results, select_psms(results, checked.pick(ScoreChoice), notes, threads=1)


def _count_psms(of_run):
    return largest_among_engines([count_spectra(own.peptide, own.n_spectra * own.is_scored) for own in of_run])


def read(inputs, **options):
    """The PSMs that count, best first, each with its own proteins. Also the warnings and the files used and skipped."""
    notes = Notes()
    results, psms = select(inputs, notes, **{"export": "psms", **options})
    sequences, lists, found = results.store.sequences.to_pylist(), results.store.protein_lists.to_pylist(), {}
    for winners in _compete(results, psms.score_types, psms.searches, notes):
        search, own, rows = winners.search, winners.psms, winners.rows
        for i, details in enumerate(stored_columns(results.store, search, own.stored_at, DETAILS).to_pylist()):
            match = SimpleNamespace(run=search.run, peptide=sequences[own.peptide[i]], proteins=set(), **details)
            match.pep, match.score, match.intensity, match.decoy = own.pep[i], own.score[i], own.intensity[i], True
            found[search, own.spectrum_key[i], own.peptide[i]] = match
        for i in range(len(rows)):
            match = found[search, rows.spectrum_key[i], rows.peptide[i]]
            match.proteins |= set(filter(None, lists[rows.protein_list[i]].split("\t")))
            match.decoy &= bool(rows.is_decoy[i])
    return SimpleNamespace(
        matches=sorted(found.values(), key=lambda match: (match.pep, -match.score, match.peptide, match.run)),
        n_psms=sum(int(_count_psms(psms.of_run(run)).amount.sum()) for run in psms.runs),
        runs=psms.runs,
        tags=[tag.text for tag in results.decoy_labels.tags.tags],
        formats={source.format.name for source in results.files.sources},
        used=sorted(Path(source.path).name for source in results.files.sources),
        skipped={Path(entry.path).name: entry.reason for entry in results.files.skipped},
        warnings=notes.warnings,
        assumptions=notes.assumptions,
    )


def essence(matches):
    return [(match.peptide, set(match.proteins), match.decoy) for match in matches]


def refusal(path, *options):
    """The one message with which the command refuses an input."""
    output = path.parent / ".result"
    done = cli("run", path, "-o", output, *options)
    assert done.code == 2, done
    assert done.err.count("Error:") == 1
    assert "Traceback" not in done.err
    assert not output.exists()
    return " ".join(done.err.split())
