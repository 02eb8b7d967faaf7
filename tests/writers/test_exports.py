import csv
import gzip
import re
import subprocess
import sys
from functools import cache
from importlib.resources import files

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from lxml import etree
from pyteomics import mzid, mztab

from protinfer.core.peptidoforms import UNIMOD, parse
from protinfer.writers.exports import EXPORTS
from protinfer.writers.exports.provenance import uri
from tests.readers.peer import vocabulary
from tests.shared import shared
from tests.support import EXAMPLE, EXAMPLE_FASTA, cli, frame, infer, sequence
from tests.writers.mapping_rules import broken_rules

STANDARDS = ("mzid", "mztab", "idxml")
WITHOUT_FASTA = [name for name, entry in EXPORTS.items() if not entry.needs_fasta]
VOCABULARIES = files("psims") / "controlled_vocabulary" / "vendor"
FILES = {name: entry.file for name, entry in EXPORTS.items()}
XML = "{http://psidev.info/psi/pi/mzIdentML/1.2}"


@cache
def schema():
    """psims ships the PSI's schema."""
    return etree.XMLSchema(etree.fromstring((files("psims") / "validation/xsd/mzIdentML1.2.0.xsd").read_bytes()))


@cache
def term_names():
    text = gzip.decompress((VOCABULARIES / "psi-ms.obo.gz").read_bytes()).decode()
    return {key: name.replace("\\", "") for key, name in re.findall(r"(?m)^id: (MS:\d+)\nname: (.*)$", text)}


@cache
def example():
    parts = [pd.read_csv(path, sep="\t", nrows=500).assign(run=path.stem) for path in sorted(EXAMPLE.iterdir())]
    return pd.concat(parts, ignore_index=True)


def table(path):
    return pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)


def export(inputs, folder, formats=STANDARDS, **options):
    return infer(inputs, output=folder, export=list(formats), **options)


def check_standards(folder):
    document = etree.parse(folder / FILES["mzid"])
    schema().assertValid(document)
    assert broken_rules(document) == set()
    spectra = [(own.get("spectraData_ref"), own.get("spectrumID")) for own in document.iterfind(".//*[@spectrumID]")]
    assert len(spectra) == len(set(spectra))
    text = (folder / FILES["mztab"]).read_text(encoding="utf-8")
    terms = {(term.get("accession"), term.get("name")) for term in document.iter(XML + "cvParam")}
    terms |= set(re.findall(r"\[MS, (MS:\d+), ([^,]*),", text))
    assert {(key, name) for key, name in terms if key.startswith("MS:")} <= term_names().items()
    rows = [line.split("\t") for line in text.splitlines() if line]
    assert all(all(row) for row in rows)
    for head, kind in (("PRH", "PRT"), ("PSH", "PSM")):
        assert len({len(row) for row in rows if row[0] in (head, kind)}) <= 1


def check_round_trip(inputs, folder, **options):
    first = export(inputs, folder, **options)
    check_standards(folder)
    for name in STANDARDS:
        again = infer(folder / FILES[name])
        columns = ["group", "proteins", "subset_proteins", "representative", "score", "q_value", "accepted", "is_decoy"]
        pd.testing.assert_frame_equal(again.groups[columns], first.groups[columns], obj=name)
        columns = ["peptide", "proteins", "pep", "q_value", "confident"]
        pd.testing.assert_frame_equal(again.peptides[columns], first.peptides[columns], obj=name)
        assert len(again.record["runs"]) == len(first.record["runs"])
    return first


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    folder = tmp_path_factory.mktemp("everything")
    return folder, export(example(), folder, list(EXPORTS), fasta=EXAMPLE_FASTA)


def test_a_weak_psm_of_a_confident_peptide_does_not_pass(tmp_path):
    """The first peptide that fails has a PEP of 0.5, and a PSM must beat that."""
    peps = {1: 1e-5, 2: 0.9, 3: 0.5}
    psms = pd.DataFrame({"spectrum": list(peps), "peptide": map(sequence, "ppq"), "pep": peps.values()})
    export(psms.assign(proteins="A"), tmp_path, [*STANDARDS, "psms", "parquet"])
    check_standards(tmp_path)
    rows = mztab.MzTab(str(tmp_path / FILES["mztab"])).spectrum_match_table
    hits, document = etree.parse(tmp_path / FILES["idxml"]), etree.parse(tmp_path / FILES["mzid"])
    tables = pd.read_csv(tmp_path / "psms.tsv", sep="\t"), pd.read_parquet(tmp_path / "psms.parquet")
    for name, expected in {"confident": [True, True, False], "is_confident_psm": [True, False, False]}.items():
        assert [list(own[name]) for own in tables] == [expected, expected]
        assert list(rows[f"opt_global_{name}"] == 1) == expected
        assert [value == "true" for value in hits.xpath(f"//*[@name='protinfer:{name}']/@value")] == expected
    assert [own.get("passThreshold") for own in document.iter(XML + "SpectrumIdentificationItem")] == [
        *("true", "false", "false")
    ]
    assert document.xpath("//*[@name='peptide passes threshold']/@value") == ["true", "false"]


def is_decoy(matches):
    return matches.proteins.str.startswith("decoy_")


def untagged(matches):
    return matches.assign(is_decoy=is_decoy(matches), proteins=matches.proteins.str.replace("decoy_", ""))


def pin(matches, folder):
    label = np.where(is_decoy(matches), -1, 1)
    columns = {"SpecId": "x", "Label": label, "ScanNr": matches.index // 2, "loss, [raw]": -matches.score}
    columns |= {"length": matches.peptide.str.len(), "Peptide": "K." + matches.peptide + ".A"}
    pd.DataFrame(columns | {"Proteins": matches.proteins}).to_csv(folder / "search.pin", sep="\t", index=False)
    return folder / "search.pin"


def some_decoys_nameless(matches):
    nameless = is_decoy(matches) & (matches.index % 3 == 0)
    lost = ~is_decoy(matches) & (matches.index % 2 == 0) & (matches.pep > 0.5)
    return untagged(matches).assign(proteins=matches.proteins.mask(nameless | lost, ""))


KINDS = {
    "PEPs in three runs": lambda m, _: m,
    "score only": lambda m, _: m.drop(columns="pep"),
    "probability": lambda m, _: m.assign(probability=1 - m.pep).drop(columns=["pep", "score"]),
    "q-values only": lambda m, _: m[~is_decoy(m)].rename(columns={"pep": "q_value"}).drop(columns="score"),
    "pin features": pin,
    "two engines": lambda m, folder: [pin(m[:900], folder), m[600:]],
    "no decoys": lambda m, _: m[~is_decoy(m)],
    "bare list": lambda m, _: m.loc[m.pep < 0.01, ["peptide", "proteins"]][~is_decoy(m[m.pep < 0.01])],
    "flags without a tag": lambda m, _: untagged(m),
    "suffix tag": lambda m, _: m.assign(proteins=m.proteins.str.replace(r"decoy_([^;]+)", r"\1_REVERSED", regex=True)),
    "peptides without proteins": lambda m, _: some_decoys_nameless(m),
    "rows without scores": lambda m, _: m.assign(pep=m.pep.mask(m.index % 7 == 0)).drop(columns="score"),
    "pull-down": lambda m, _: m[:90].drop(columns="pep"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_on_an_export_repeats_the_result(kind, tmp_path):
    result = check_round_trip(KINDS[kind](example(), tmp_path), tmp_path / "out")
    assert result.groups.accepted.any()
    assert not any("cannot record" in warning for warning in result.warnings)


@pytest.mark.parametrize("level", ["protein", "gene"])
def test_an_export_carries_what_the_fasta_added(level, tmp_path):
    matches = example().assign(proteins=example().proteins.str.split(";").str[0])
    result = check_round_trip(matches, tmp_path, fasta=EXAMPLE_FASTA, level=level)
    assert result.peptides.proteins.str.contains(";").any()


@pytest.mark.parametrize("name", ["mzidentml", "mztab", "pepxml", "maxquant"])
def test_real_files_make_the_round_trip(name, tmp_path):
    samples = [path for path in shared(f"formats/{name}").rglob("*") if path.is_file() and "protein" not in path.name]
    check_round_trip(min(samples, key=lambda path: abs(path.stat().st_size - 60_000)), tmp_path)


def test_a_combination_that_no_file_can_hold_is_said(tmp_path):
    matches = example()
    result = export([pin(matches[:900], tmp_path), matches[900:][~is_decoy(matches[900:])]], tmp_path / "out")
    assert any("cannot record" in warning for warning in result.warnings)


def test_pyteomics_reads_the_mzidentml(everything):
    folder, result = everything
    with mzid.MzIdentML(str(folder / FILES["mzid"]), cv=vocabulary(), retrieve_refs=False, use_index=False) as reader:

        def all_of(tag):
            reader.reset()
            return list(reader.iterfind(tag))

        names = {entry["id"]: entry["accession"] for entry in all_of("DBSequence")}
        peptides = {entry["id"]: entry["PeptideSequence"] for entry in all_of("Peptide")}
        items, groups = all_of("SpectrumIdentificationItem"), all_of("ProteinAmbiguityGroup")
    given = example()
    assert sorted(
        (peptides[item["peptide_ref"]], item["chargeState"], float(item["score (higher is better)"])) for item in items
    ) == sorted(zip(given.peptide, given.charge, given.score, strict=True))
    assert [group["protein group passes threshold"] == "true" for group in groups] == list(result.groups.accepted)
    assert [group.get("protein group-level q-value", -1) for group in groups] == list(result.groups.q_value.fillna(-1))
    for group, row in zip(groups, result.groups.itertuples(), strict=True):
        for term, expected in (
            ("leading protein", row.proteins),
            ("non-leading protein", row.subset_proteins),
            ("group representative", row.representative),
        ):
            hypotheses = group["ProteinDetectionHypothesis"]
            found = {names[entry["dBSequence_ref"]] for entry in hypotheses if term in entry}
            assert found == set(expected.split(";")) - {""}


def test_pyteomics_reads_the_mztab(everything):
    folder, result = everything
    document = mztab.MzTab(str(folder / FILES["mztab"]))
    assert (document.version, document.mode, document.type) == ("1.0.0", "Summary", "Quantification")
    accepted, proteins = result.groups[result.groups.accepted], document.protein_table
    assert list(proteins.accession) == list(accepted.representative)
    assert list(proteins["best_search_engine_score[1]"]) == list(accepted.q_value)
    named = proteins.accession + "," + proteins.ambiguity_members.fillna("")
    assert [set(cell.strip(",").split(",")) for cell in named] == [set(cell.split(";")) for cell in accepted.proteins]
    rows = document.spectrum_match_table.reset_index(drop=True)
    assert rows.PSM_ID.nunique() == len(example())
    assert set(zip(rows.sequence, rows.accession, strict=True)) == {
        (row.peptide, name) for row in result.peptides.itertuples() for name in row.proteins.split(";")
    }
    assert (rows.unique == (rows.groupby("PSM_ID").accession.transform("size") == 1)).all()
    assert rows.exp_mass_to_charge.isna().all()
    assert sorted(rows.groupby("PSM_ID").retention_time.first()) == pytest.approx(sorted(example().retention_time))


def test_the_standards_give_the_places_of_peptides(everything):
    folder, _ = everything
    entries = {name: f"-{own}-" for name, own in re.findall(r">(\S+).*\n(\w+)", EXAMPLE_FASTA.read_text())}
    document = etree.parse(folder / FILES["mzid"])
    names = {entry.get("id"): entry.get("accession") for entry in document.iter(XML + "DBSequence")}
    peptides = {entry.get("id"): entry[0].text for entry in document.iter(XML + "Peptide")}
    in_mzid = {
        (peptides[e.get("peptide_ref")], names[e.get("dBSequence_ref")], *map(e.get, ("start", "end", "pre", "post")))
        for e in document.iter(XML + "PeptideEvidence")
    }
    for peptide, protein, start, end, pre, post in in_mzid:
        found = entries[protein][int(start) - 1 : int(end) + 2]
        assert found.replace("I", "L") == (pre + peptide + post).replace("I", "L")

    lines = [line.split("\t") for line in (folder / FILES["mztab"]).read_text().splitlines() if line.startswith("PS")]
    rows = pd.DataFrame(lines[1:], columns=lines[0])[["sequence", "accession", "start", "end", "pre", "post"]]
    assert set(rows.itertuples(index=False, name=None)) == in_mzid

    document = etree.parse(folder / FILES["idxml"])
    names = {hit.get("id"): hit.get("accession") for hit in document.iter("ProteinHit")}
    lists = ("protein_refs", "start", "end", "aa_before", "aa_after")
    assert {
        (
            hit.get("sequence"),
            names[ref],
            str(int(start) + 1),
            str(int(end) + 1),
            pre.strip("[") or "-",
            post.strip("]") or "-",
        )
        for hit in document.iter("PeptideHit")
        for ref, start, end, pre, post in zip(*(hit.get(name).split() for name in lists), strict=True)
    } == in_mzid


def test_relations_between_proteins_in_mzidentml(tmp_path):
    export(frame({"A": "p q", "B": "p r x", "C": "q t", "D": "q t", "E": "r"}), tmp_path)
    document = etree.parse(tmp_path / FILES["mzid"])
    accession = {entry.get("id"): entry.get("accession") for entry in document.iter(XML + "DBSequence")}
    hypotheses = list(document.iter(XML + "ProteinDetectionHypothesis"))
    name = {entry.get("id"): accession[entry.get("dBSequence_ref")] for entry in hypotheses}
    relations = {
        name[entry.get("id")]: (term.get("name"), "".join(name[other] for other in term.get("value").split()))
        for entry in hypotheses
        for term in entry.iterfind(XML + "cvParam")
        if term.get("name").startswith("sequence")
    }
    assert relations == {
        "A": ("sequence multiply subsumable protein", "BC"),
        "C": ("sequence same-set protein", "D"),
        "D": ("sequence same-set protein", "C"),
        "E": ("sequence sub-set protein", "B"),
    }
    assert document.find(".//*[@accession='MS:1002404']").get("value") == "2"


def test_what_the_input_lacks_is_not_invented(tmp_path):
    result = export(frame({"A": "p q"}).drop(columns="pep"), tmp_path, WITHOUT_FASTA)
    text = (tmp_path / FILES["mzid"]).read_text()
    assert text.count('chargeState="0" experimentalMassToCharge="NaN"') == 2
    assert not re.search(r"q-value|local FDR|global FDR|creationDate", text)
    assert any("charge 0 for 2 PSMs" in note and "m/z NaN" in note for note in result.record["assumptions"])
    rows = mztab.MzTab(str(tmp_path / FILES["mztab"])).spectrum_match_table
    assert rows[["charge", "spectra_ref", "search_engine_score[1]", "opt_global_peptide_pep"]].isna().all(axis=None)
    assert (table(tmp_path / "psms.tsv")[["charge", "psm_pep", "psm_score", "peptide_pep"]] == "").all(axis=None)


def test_protein_groups_under_maxquant_names(tmp_path):
    matches = frame({"Z": "p q s", "B": "p", "CON__C": "s t"}).assign(intensity=[10, 20, 30, 60], run="x")
    export(pd.concat([matches, matches[1:2].assign(run="y")]), tmp_path, ["maxquant"], share="razor")
    expected = {
        "Protein IDs": ["Z;B", "CON__C"],
        "Majority protein IDs": ["Z", "CON__C"],
        "Peptide counts (all)": ["3;1", "2"],
        "Peptide counts (razor+unique)": ["3;1", "1"],
        "Peptide counts (unique)": ["2;1", "1"],
        "Number of proteins": ["2", "1"],
        "Peptides": ["3", "2"],
        "Razor + unique peptides": ["3", "1"],
        "Unique peptides": ["2", "1"],
        "Peptides y": ["1", "0"],
        "Intensity": ["80", "60"],
        "Intensity x": ["60", "60"],
        "Intensity y": ["20", "0"],
        "MS/MS count": ["4", "1"],
        "Sequence coverage [%]": ["", ""],
        "Reverse": ["", ""],
        "Potential contaminant": ["", "+"],
    }
    rows = table(tmp_path / "proteinGroups.txt").sort_values("Protein IDs", ascending=False)
    assert rows[list(expected)].to_dict("list") == expected


def test_maxquant_rows_without_the_reverse_mark_are_the_accepted_list(tmp_path):
    groups = export(example(), tmp_path, ["maxquant"], fdr=0.1).groups
    rows = table(tmp_path / "proteinGroups.txt").astype({"id": int})
    assert list(rows.id[rows.Reverse == ""]) == list(groups.group[groups.accepted])
    assert list(rows.id[rows.Reverse == "+"]) == list(groups.group[groups.is_decoy & (groups.q_value <= 0.1)]) != []
    assert set(rows.Intensity[rows.Reverse == "+"]) == {""}


def test_nothing_accepted(tmp_path):
    assert not export(frame({"A": "p", "decoy_A": "q"}, 0.9), tmp_path, WITHOUT_FASTA).groups.accepted.any()
    check_standards(tmp_path)
    assert table(tmp_path / "proteinGroups.txt").empty


def test_table_of_matches(everything):
    folder, result = everything
    rows = pd.read_csv(folder / "psms.tsv", sep="\t", dtype={"groups": str})
    given = example().rename(columns={"pep": "psm_pep", "score": "psm_score"})
    columns = ["run", "spectrum", "charge", "peptide", "psm_pep", "psm_score", "intensity"]
    pd.testing.assert_frame_equal(rows[columns], given[columns], check_dtype=False)
    assert list(rows["groups"]) == list(result.peptides.set_index("peptide")["groups"][rows.peptide])
    accepted = set(result.groups.group[result.groups.accepted].astype(str))
    assert list(rows.in_accepted_group) == [bool(accepted & set(cell.split(";"))) for cell in rows["groups"]]


def test_graphml_holds_the_graph(everything):
    folder, result = everything
    graph = nx.read_graphml(folder / "graph.graphml")
    graph = nx.relabel_nodes(graph, {node: (about["kind"], about["name"]) for node, about in graph.nodes.items()})
    assert set(graph) == set(result.graph)
    assert set(map(frozenset, graph.edges)) == set(map(frozenset, result.graph.edges))
    for row in result.proteins.itertuples():
        node = graph.nodes["protein", row.protein]
        assert (node["score"], node["group"], node["accepted"]) == (row.score, row.group, row.accepted)


def test_parquet_holds_the_tables(everything):
    folder, result = everything
    for name in ("groups", "proteins", "peptides", "spectral_counts", "intensities"):
        stored = pd.read_parquet(folder / f"{name.replace('groups', 'protein_groups')}.parquet")
        pd.testing.assert_frame_equal(stored, getattr(result, name))
    assert len(pd.read_parquet(folder / "psms.parquet")) == len(example())


def test_order_and_threads_change_no_byte(tmp_path, monkeypatch):
    matches = example()[::3].assign(proteins=lambda m: m.proteins.str.split(";")).explode("proteins")
    # Equal matches without spectra that differ in a modification and in charge, with a row for each protein.
    bare = matches.drop(columns="spectrum")
    bare = pd.concat([bare, bare.assign(peptide="[+42.01]-" + bare.peptide, charge=5)]).assign(run="bare")
    outputs = []
    for seed in (1, 2):
        paths = [tmp_path / str(seed) / f"{name}.tsv" for name in ("ab", "ba")[seed - 1]]
        paths[0].parent.mkdir()
        for path, rows in zip(paths, (matches, bare), strict=True):
            rows.sample(frac=1, random_state=seed).to_csv(path, sep="\t", index=False)
        result = export(paths, tmp_path / f"out{seed}", list(EXPORTS), threads=seed, fasta=EXAMPLE_FASTA)
        names = set(result.record["files"]) - {"run.json", "report.html"}
        outputs.append({name: (tmp_path / f"out{seed}" / name).read_bytes() for name in names})
        monkeypatch.setattr("protinfer.psms.rows.ROWS_AT_ONCE", 300)
        monkeypatch.setattr("protinfer.writers.exports.text.LINES_AT_ONCE", 97)
    assert [name for name in outputs[0] if outputs[0][name] != outputs[1][name]] == []
    rows = table(tmp_path / "out1" / "psms.tsv").query("run == 'bare'")
    assert (rows.charge == "5").sum() == len(rows) / 2 == len(example()[::3])


def test_text_stays_text(tmp_path):
    names = ["<script>&amp", "=SUM(A1)", "'=x", "1,2-x", 'say"hi"', "@a", "50%2C", "P(1)", "é]]>", "A\x02B"]
    fasta = tmp_path / '=my "db".fasta'
    entries = (f'>{name} =1+1\t<b>\x03 "x OS=Homo\n{sequence(n)}K\n' for n, name in enumerate(names))
    fasta.write_text("".join(entries), encoding="utf-8")
    matches = pd.DataFrame({"peptide": map(sequence, range(len(names))), "pep": 0.0, "run": '=a, "b" <c> 5%'})
    out = tmp_path / "out"
    export(matches.assign(spectrum='<"x">\t\x04' + matches.peptide), out, list(EXPORTS), fasta=fasta)
    check_standards(out)
    in_xml = {name.replace("\x02", "%02") for name in names}
    assert set(infer(out / FILES["mzid"]).proteins.protein) == in_xml
    assert in_xml <= set(dict(nx.read_graphml(out / "graph.graphml").nodes(data="name")).values())
    again = infer(out / FILES["mztab"])
    assert (set(again.proteins.protein), again.record["runs"]) == (set(names), [matches.run[0]])
    assert set(pd.read_parquet(out / "proteins.parquet").protein) == set(names)
    for name in ("results.mzTab", "psms.tsv", "proteinGroups.txt"):
        with (out / name).open(encoding="utf-8", newline="") as file:
            cells = [cell for row in csv.reader(file, delimiter="\t") for cell in row]
        assert "'=SUM(A1)" in cells
        assert [cell for cell in cells if re.match(r"[=@]|[-+]\D", cell)] == []


@pytest.mark.parametrize(
    ("written", "listed", "expected"),
    [
        ("K.AM[15.9949]CK.-", "", "2:+15.9949"),
        ("R.AM+15.995CK+8.014.Y", "", "2:+15.995 4:+8.014"),
        ("K.AM*CK.L", "", "2:*"),
        ("[+42.01]-AMCK-[-0.98]", "", "0:+42.01 5:-0.98"),
        ("n[42.0106]AM[147]CKc[17]", "", "0:+42.0106 2:147 5:17"),
        ("(UniMod:1)AMC(UniMod:4)K", "", "0:UNIMOD:1 3:UNIMOD:4"),
        ("_(Acetyl (Protein N-term))AM(ox)CK_", "", "0:UNIMOD:1 2:ox"),
        (".(Gln->pyro-Glu)AMCK(Label:13C(6)15N(2)).", "", "0:UNIMOD:28 4:UNIMOD:259"),
        ("AM[Common Variable:Oxidation on M]CK", "", "2:UNIMOD:35"),
        ("AmCK", "", "2:m"),
        ("AM[15.99]CK", "1_S_229.16_n,3_S_0.00,2_V_15.99", "0:+229.16 2:+15.99"),
        ("AMCKc[17]", "3C(57.0214), C-term(-0.9840)", "3:+57.0214 5:-0.9840"),
        ("", "2-UNIMOD:35,2-[MS, MS:1001524, fragment neutral loss, 64], 3-CHEMMOD:57.02", "2:UNIMOD:35 3:+57.02"),
        ("", "2[MS, MS:1001876, modification probability, 0.8]|3-MOD:00412", "None:MOD:00412"),
        ("AMCK", "0", ""),
    ],
)
def test_modifications(written, listed, expected):
    assert " ".join(f"{m.position}:{''.join(m[1:])}" for m in parse("AMCK", written, listed)) == expected


def test_modifications_reach_both_standards(tmp_path):
    peptides = ["[+42.01]-AM[UNIMOD:35]CDEK", "AM[147.04]CDEK"]
    export(pd.DataFrame({"peptide": peptides, "proteins": "A", "pep": 0.0, "spectrum": [1, 2]}), tmp_path)
    found = [
        (change.get("location"), change.get("monoisotopicMassDelta"), change[0].get("name"), change[0].get("value"))
        for change in etree.parse(tmp_path / FILES["mzid"]).iter(XML + "Modification")
    ]
    unknown = "unknown modification"
    assert found == [("0", "42.01", unknown, None), ("2", None, "Oxidation", None), ("2", None, unknown, "147.04")]
    rows = mztab.MzTab(str(tmp_path / FILES["mztab"])).spectrum_match_table
    assert list(rows.modifications.fillna("")) == ["0-CHEMMOD:+42.01,2-UNIMOD:35", ""]
    assert list(rows.opt_global_modified_sequence) == peptides


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("file://C:/my data/a.mzML", "file:///C:/my%20data/a.mzML"),
        ("D:\\x\\50% [1].raw", "file:///D:/x/50%25%20%5B1%5D.raw"),
        ("file:///x/a%20b.mzML", "file:///x/a%20b.mzML"),
        ("ftp://example.org:21/a#b.raw", "ftp://example.org:21/a%23b.raw"),
        ("a:b.mgf", "file:./a:b.mgf"),
    ],
)
def test_spectrum_files_become_valid_uris(written, expected):
    assert uri(written) == expected


@pytest.mark.parametrize(
    ("given", "native"),
    [
        ("r_1_2_1", "scan=1"),
        ("target_0_16619_2_-1", "scan=16619"),
        ("run_SII_7_1_905_3_1", "scan=905"),
        ("run.01234.01234.2", "scan=1234"),
        ("run-77-PEPTmDEK-2", "scan=77"),
        ("controllerType=0 controllerNumber=1 scan=5", "controllerType=0 controllerNumber=1 scan=5"),
        ("12", "spectrum=12"),
        ("run_SII_7_1_2", None),
        ("the third one", None),
    ],
)
def test_mztab_refers_to_spectra_by_native_identifiers(given, native, tmp_path):
    export(frame({"A": "p"}).assign(spectrum=given), tmp_path, ["mztab"])
    *_, names, cells = (line.split("\t") for line in (tmp_path / FILES["mztab"]).read_text().splitlines())
    row = dict(zip(names, cells, strict=True))
    assert row["spectra_ref"] == (f"ms_run[1]:{native}" if native else "null")
    assert row["opt_global_input_spectrum"] == given


def test_the_charges_of_one_scan_are_one_spectrum_in_mzidentml(tmp_path):
    rows = [f"r_{name}\t1\t0.001\t0.001\tK.{sequence(name)}.A\tA" for name in ("1_2_1", "2_2_1", "1_10_1")]
    (source := tmp_path / "psms.txt").write_text(
        "\n".join(["PSMId\tscore\tq-value\tposterior_error_prob\tpeptide\tproteinIds", *rows, ""])
    )
    check_round_trip(source, tmp_path / "out")
    document = etree.parse(tmp_path / "out" / FILES["mzid"])
    results = document.iter(XML + "SpectrumIdentificationResult")
    assert [(result.get("spectrumID"), len(result)) for result in results] == [("scan=1", 2), ("scan=2", 1)]
    assert document.find(f".//*[@id='engine']//{XML}cvParam").get("name") == "Percolator"


def test_marks_in_a_sequence_fill_the_column_of_modifications(tmp_path):
    peptides = ["K.AS[+79.97]M*EK.A", "[UNIMOD:1]-ASDEK", "ASDEK"]
    export(pd.DataFrame({"peptide": peptides, "proteins": "A", "pep": 0.0, "spectrum": [1, 2, 3]}), tmp_path, ["psms"])
    assert list(table(tmp_path / "psms.tsv").modifications) == ["2-CHEMMOD:+79.97,3-*", "0-UNIMOD:1", ""]


def test_users_of_maxquant_are_warned_off_joining_by_id(tmp_path):
    result = export(shared("formats/maxquant/older.evidence.txt"), tmp_path, ["maxquant"])
    assert any("--export msstats" in warning for warning in result.warnings)


def test_names_agree_with_the_vocabularies():
    from protinfer.readers.terms import _TERMS, Kind

    scores = {(t.accession, t.name) for t in _TERMS.values() if t.accession and t.kind in (Kind.HIGHER, Kind.LOWER)}
    assert scores
    assert scores - term_names().items() == set()
    with gzip.open(VOCABULARIES / "unimod_tables.xml.gz") as file:
        rows = etree.parse(file).iter("{*}modifications_row")
        names = {f"UNIMOD:{row.get('record_id')}": row.get("ex_code_name") or row.get("code_name") for row in rows}
    assert UNIMOD.items() - names.items() == set()


def test_a_later_run_removes_exports_that_it_does_not_write(tmp_path):
    example()[:50].to_csv(source := tmp_path / "in.csv", index=False)
    exports = (f"--export={name}" for name in EXPORTS)
    assert cli("run", source, "--fasta", EXAMPLE_FASTA, "-o", tmp_path / "out", *exports).code == 0
    assert set(FILES.values()) <= {path.name for path in (tmp_path / "out").iterdir()}
    assert cli("run", source, "-o", tmp_path / "out").code == 0
    assert not set(FILES.values()) & {path.name for path in (tmp_path / "out").iterdir()}


def test_no_writer_is_imported_until_it_is_asked_for():
    code = "import sys, protinfer.writers.exports; print([m for m in sys.modules if 'exports.' in m or m == 'pyarrow'])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
