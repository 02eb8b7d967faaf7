"""Time the XML readers beside pyteomics, and see how time and memory grow with the size of a file.

    OMP_NUM_THREADS=1 python benchmarks/readers.py [FILE.pep.xml | FILE.mzid]...

Real files, plain or gzipped, are compared in addition to simulated ones. Times are CPU seconds, and memory is the
growth of a fresh process at its peak (Linux). The exit code is 1 if a target is missed.
"""

import argparse
import re
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

from pyteomics import pepxml

from protinfer.inputs.search_results import read_search_results
from protinfer.peptides.best_psms import find_best_psms
from protinfer.psms.score_types import ScoreChoice
from protinfer.psms.selection import select_psms
from protinfer.readers.base import Reading, ReadOptions
from protinfer.readers.detect import open_file
from protinfer.readers.streams import open_bytes
from protinfer.util.notes import Notes

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.readers import peer
from tests.readers.search import simulate, write
from tests.readers.writers import WRITERS

USUAL = {"pepxml": 30_000, "mzidentml": 30_000, "pin": 100_000, "msgf-synopsis": 100_000, "table": 100_000}
"""Spectra in a usual file."""
FASTER = 5
LINEAR = 13
"""The most that ten times the matches may cost."""
CONSTANT_MB = 20


def stream(path: Path) -> int:
    return sum(len(batch.peptide) for batch in open_file(Reading(path, ReadOptions())).batches())


def count_matches(path: Path) -> None:
    results = read_search_results(path, ReadOptions(), Notes(), decoy_tag=None)
    find_best_psms(select_psms(results, ScoreChoice(), Notes(), threads=1), Notes())


def by_pyteomics(path: Path, name: str) -> int:
    """At its fastest: without an index, and with the references of mzIdentML joined outside it."""
    if name == "mzidentml":
        return sum(item["rank"] == 1 for item, _, _ in peer.mzidentml_items(str(path)))
    queries = pepxml.read(str(path), use_index=False)
    return sum(hit["hit_rank"] == 1 for query in queries for hit in query.get("search_hit", ()))


def seconds(work: Callable[..., object], *arguments: object) -> tuple[float, object]:
    began = time.process_time()
    result = work(*arguments)
    return time.process_time() - began, result


def beside_pyteomics(label: str, path: Path) -> bool:
    name = open_file(Reading(path, ReadOptions())).format.name
    rounds = [(seconds(stream, path), seconds(by_pyteomics, path, name)) for _ in range(2)]
    (ours, hits), (theirs, their_hits) = (min(side) for side in zip(*rounds, strict=True))
    size = path.stat().st_size / 1e6
    print(f"{label:38} {size:5.0f} {hits:7} {ours:7.2f} {theirs:9.2f} {theirs / ours:6.1f}", flush=True)
    return hits == their_hits and theirs >= FASTER * ours


def unpacked(path: Path, folder: Path, least: int = 8_000_000) -> Path:
    """A short pepXML has its queries repeated, so that the time is not that of its start."""
    with open_bytes(path) as file:
        content = file.read(-1)
    if queries := re.search(
        rb"<spectrum_query.*</spectrum_query>", content[:least] * (len(content) < least), re.DOTALL
    ):
        content = content[: queries.start()] + queries[0] * (least // len(queries[0])) + content[queries.end() :]
    return write(folder / "real.xml", content)


def megabytes(field: str) -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.split(field + ":")[1].split()[0]) / 1024


def measure(work: Callable[[Path], object], small: Path, path: Path, repeats: int) -> tuple[float, float]:
    work(small)
    before = megabytes("VmRSS")
    took = seconds(work, path)[0]
    grown = megabytes("VmHWM") - before
    return (took + sum(seconds(work, path)[0] for _ in range(repeats - 1))) / repeats, grown


def growth(name: str, work: Callable[[Path], object], folder: Path, *, same_peptides: bool) -> tuple[float, ...]:
    """Seconds and megabytes for a usual file, then for one of ten times the spectra.

    The usual file is timed ten times, so that both means span as much of the machine's changing load.
    """
    usual = simulate(1, USUAL[name])
    if same_peptides:
        large = [replace(match, scan=scan) for scan, match in enumerate(usual * 10, 1)]
    else:
        large = simulate(1, 10 * len(usual))
    small, figures = write(folder / "small", WRITERS[name](usual[:300])), []
    for matches, repeats in ((usual, 10), (large, 1)):
        path = write(folder / "large", WRITERS[name](matches))
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            figures += fresh.submit(measure, work, small, path, repeats).result()
    print(
        f"{name:14} {len(usual):8} {figures[0]:6.2f} {figures[1]:5.0f} {figures[2]:10.2f} {figures[3]:5.0f}", flush=True
    )
    return tuple(figures)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--only", choices=("speed", "growth"))
    arguments, met = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if arguments.only != "growth":
            peer.vocabulary()
            print(f"{'file':38}    MB    hits    ours pyteomics  ratio")
            for name in ("pepxml", "mzidentml"):
                path = write(folder / "simulated.xml", WRITERS[name](simulate(1, 10_000)))
                met.append(beside_pyteomics(f"simulated {name}", path))
            met += [beside_pyteomics(path.name, unpacked(path, folder)) for path in arguments.files]
        if arguments.only != "speed":
            heading = f"{'format':14}  spectra      s    MB  tenfold s    MB"
            print(f"\nStreaming ten times the spectra of the same peptides\n{heading}")
            for name in ("pepxml", "mzidentml"):
                _, memory, _, large_memory = growth(name, stream, folder, same_peptides=True)
                met.append(large_memory <= memory + CONSTANT_MB)
            print(f"\nFrom a file to its counted peptides, with ten times the peptides\n{heading}")
            for name in USUAL:
                took, memory, large_took, large_memory = growth(name, count_matches, folder, same_peptides=False)
                met.append(large_took <= LINEAR * took and large_memory <= LINEAR * memory)
    print("\nAll targets met." if all(met) else f"\n{met.count(False)} of {len(met)} targets missed.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
