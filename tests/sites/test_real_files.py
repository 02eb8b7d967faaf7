"""The sites of four engines' real files, against a plain count that shares no code with the product."""

import re
from collections import Counter, defaultdict

import pandas as pd
import pytest

from tests.quant.studies import fragpipe, save
from tests.shared import shared
from tests.support import infer


def marks(marked, token, scale=1):
    """By position, the numbers that `token` finds in a marked sequence."""
    bare = lambda text: re.sub(r"\[.*?\]|\(.*?\)|_", "", text)  # noqa: E731
    return {len(bare(marked[: own.start()])): float(own[1]) / scale for own in re.finditer(token, marked)}


def maxquant(row):
    copies, probabilities = int(row["Phospho..STY."]), marks(row["Phospho..STY..Probabilities"], r"\(([\d.]+)\)")
    reporters = [row[f"Reporter.intensity.corrected.{n}"] for n in range(1, 11) if "Reporter.intensity.1" in row]
    is_used = not reporters or not float(row["PIF"] or 1) < 0.5
    return row["Raw.file"], row["Sequence"], copies, probabilities, (reporters or [row["Intensity"]]) * is_used


def discoverer(row):
    best = next(cell for name, cell in row.items() if "Best.Site" in name)
    probabilities = {int(at): float(own) / 100 for at, own in re.findall(r"(\d+)\(Phospho\): ([\d.]+)", best)}
    reporters = [cell for name, cell in row.items() if name.startswith("Abundance")]
    is_used = not row["Quan.Info"] and (not reporters or float(row["Isolation.Interference.in.Percent"] or 0) <= 50)
    values = (reporters or [row["Precursor.Area"]]) * is_used
    return row["Spectrum.File"], row["Sequence"].upper(), row["Modifications"].count("Phospho"), probabilities, values


def philosopher(row):
    copies = len(re.findall(r"S\[167|T\[181|Y\[243", row["Modified.Peptide.Sequence"]))
    reporters = [cell for name, cell in row.items() if name.startswith("Channel")] * (float(row["Purity"]) >= 0.5)
    return (
        row["Spectrum.File"],
        row["Peptide.Sequence"],
        copies,
        marks(row["STY.79.966331"], r"\(([\d.]+)\)"),
        reporters,
    )


def spectronaut(row):
    written, marked = row["EG.ModifiedSequence"], row["EG.PTMLocalizationProbabilities"]
    probabilities = marks(marked, r"\[Phospho \(STY\): ([\d.]+)%\]", 100)
    sequence = re.sub(r"\[.*?\]|_", "", written)
    return row["R.FileName"], sequence, written.count("Phospho"), probabilities, [row["F.PeakArea"]]


def placed_residues(copies, probabilities):
    runner_up = [*sorted(probabilities.values(), reverse=True), *[0] * (copies + 1)][copies]
    return [at for at, own in probabilities.items() if own >= 0.75 and own > runner_up]


def stand_in_database(rows, read):
    """For a file without its FASTA: a protein for each peptide that is no part of another."""
    peptides = sorted({read(row)[1] for row in rows})
    joined = " ".join(peptides)
    return "".join(f">{own}\n{own}\n" for own in peptides if joined.count(own) == 1)


FILES = {
    "maxquant-lf/evidence.txt.xz": maxquant,
    "maxquant-tmt/evidence.txt.xz": maxquant,
    "pd-lf/psms.tsv.xz": discoverer,
    "pd-tmt/phospho_psms.tsv.xz": discoverer,
    "fragpipe-tmt/msstats.tsv.xz": philosopher,
    "spectronaut/report.tsv.xz": spectronaut,
}


@pytest.mark.parametrize("name", FILES)
def test_placed_sites_with_their_psms_and_intensities(name, tmp_path):
    path, read = shared(f"quant/sites/{name}"), FILES[name]
    rows = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False).to_dict("records")
    if not (fasta := path.with_name("db.fasta")).exists():
        (fasta := tmp_path / "db.fasta").write_text(stand_in_database(rows, read))
        rows = [row | {name: "" for name in row if "Protein" in name} for row in rows]
        path = save(tmp_path / "psms.tsv", rows)
    options = {"quant": "sum", "normalise": "none", "peptide_fdr": 1, "fdr": 1, "distinct_il": True}
    result = infer(path, fasta=fasta, export="sites", **options)
    proteins = {own.split()[0]: "".join(own.splitlines()[1:]) for own in fasta.read_text().split(">")[1:]}
    sites = result.site_quantities.query("modification == 'Phospho' and candidates == ''")
    samples, holders = list(result.samples["sample"]), result.peptides.set_index("peptide").proteins.str.split(";")
    # Every PSM counts once in each protein that holds its peptide, so each row is spread over its places too.
    found_psms, found_values = Counter(), defaultdict(float)
    for site in sites.to_dict("records"):
        for place in [f"{site['protein']}:{site['position']:.0f}", *filter(None, site["other_places"].split(";"))]:
            found_psms[place, site["multiplicity"]] += site["n_psms"]
            found_values[place, site["multiplicity"]] += pd.Series([site[own] for own in samples]).sum()

    listed, psms, peaks = set(";".join(result.protein_list.proteins).split(";")), Counter(), defaultdict(list)
    claims = defaultdict(set)
    for row in rows:
        run, sequence, copies, probabilities, values = read(row)
        placed = placed_residues(copies, probabilities)
        total = sum(float(own or 0) for own in values)
        claims[run, sequence, copies, total].add(tuple(placed))
        for protein in listed & set(holders[sequence]) & set(proteins):
            for at in placed:
                site = f"{protein}:{proteins[protein].index(sequence) + at}", copies
                psms[site] += int(row.get("MS.MS.count", 1))
                peaks[site].append((run, sequence, copies, total))
    assert found_psms == psms and len(psms) > 20

    if "spectronaut" in name:  # its rows are views of peaks, which lie between the largest alone and all of them
        for site, own in peaks.items():
            largest = pd.DataFrame(own).groupby([0, 1])[3].max().sum()
            assert 0.999 * largest <= found_values[site] <= 1.25 * sum(peak[-1] for peak in set(own))
    elif "tmt" in name and len(result.samples.plex.unique()) == 1:
        assert found_values == pytest.approx({site: sum(peak[-1] for peak in own) for site, own in peaks.items()})
    elif "-lf" in name:  # a peak counts once, and not where its PSMs place it differently
        is_clear = {site: all(len(claims[peak] - {()}) == 1 for peak in own) for site, own in peaks.items()}
        expected = {site: sum(peak[-1] for peak in set(own)) for site, own in peaks.items() if is_clear[site]}
        assert {site: found_values[site] for site in expected} == pytest.approx(expected)
        assert len(expected) > 0.8 * len(peaks)
    else:  # the plexes are joined, so the first alone is compared
        first = rows[0][next(own for own in ("Raw.file", "Spectrum.File") if own in rows[0])]
        alone = infer(
            pd.DataFrame([row for row in rows if read(row)[0] == first]), fasta=fasta, export="sites", **options
        )
        values = alone.site_quantities.query("modification == 'Phospho' and candidates == ''")[alone.samples["sample"]]
        of_first = [peak for row in rows if (peak := read(row))[0] == first]
        expected = sum(len(placed_residues(n, p)) * sum(map(float, own)) for _, _, n, p, own in of_first)
        assert values.sum().sum() == pytest.approx(expected)


def test_ptmrs_moves_the_psms_that_it_contradicts():
    folder = shared("quant/sites/pd-lf")
    result = infer(folder / "psms.tsv.xz", fasta=folder / "db.fasta", export="sites")
    assert result.record["sites"]["moved_psms"] == 136


def test_fragpipes_table_for_msstats_gives_way_to_the_psms_beside_it(tmp_path):
    table = pd.read_csv(shared("quant/sites/fragpipe-tmt/msstats.tsv.xz"), sep="\t", keep_default_na=False)
    table.to_csv(tmp_path / "msstats.csv", index=False)
    psms = [
        fragpipe(
            1, row["Peptide.Sequence"], row["Protein"], more={"Spectrum": row["Spectrum.Name"], "Quan Usage": "true"}
        )
        | {f"Intensity {name[8:]}": cell for name, cell in row.items() if name.startswith("Channel")}
        for row in table.to_dict("records")
    ]
    save(tmp_path / "plex/psm.tsv", psms)
    assert [own["format"] for own in infer(tmp_path).record["inputs"]] == ["fragpipe"]
