"""Rescoring learns nothing that tells a decoy from a wrong target. The searches are simulated."""

import functools

import numpy as np
import pyarrow as pa
import pytest

from benchmarks.decoy_methods import Search, false_share, simulated_pin
from protinfer.core.enzymes import ENZYMES
from protinfer.peptides.rescoring.best_psm_traits import PsmTraits
from protinfer.peptides.rescoring.features import _sequence_features, describe_sequences
from protinfer.psms.telltale_features import is_about_proteins, is_about_residue_order
from protinfer.readers.base import Kind, Score
from tests.support import infer


@functools.cache
def comet_search():
    """A search without missed cleavages, whose pin also counts each protein's PSMs."""
    return simulated_pin(Search(decoys="reversed, cut end kept", counts_proteins=True, n_each=2000), 0)


def codes(result):
    return {message["code"] for message in result.record["messages"]}


def test_decoys_rank_like_wrong_targets_whatever_reversal_did_to_them():
    pin, right = comet_search()
    result = infer(pin)
    (outcome,) = result.record["rescoring"]
    assert outcome["used"] and "protein-features-left-out" in codes(result)
    assert not {"enzInt", "enzN", "lnNumProt"} & outcome["weights"].keys()
    size, share = false_share(result, right, 0.05)
    assert share <= 0.05 + 2 * np.sqrt(2 * 0.05 / size)

    wrong = result.peptides[~result.peptides.peptide.isin(right)]
    place = wrong.q_value.rank(pct=True)
    for mark in ("^P", "[KR][^P]"):  # only decoys have these
        is_marked = wrong.peptide.str.contains(mark) & wrong.is_decoy
        assert is_marked.sum() > 100
        assert place[is_marked].mean() == pytest.approx(place[~wrong.is_decoy].mean(), abs=0.06)


@pytest.mark.parametrize("enzyme", ENZYMES.values(), ids=str)
def test_no_feature_of_the_sequence_changes_with_the_order_of_its_residues(enzyme):
    rng, cut = np.random.default_rng(0), (enzyme.after + enzyme.before)[-1]
    middles = ["".join(rng.choice(list("GSTPP"), 12)) + cut * (number % 3 == 0) + "P" for number in range(200)]
    targets = ["G" + middle + cut if enzyme.after else cut + middle + "G" for middle in middles]
    sequences = pa.array(targets + ["".join(rng.permutation(list(target))) for target in targets])
    known = {"charge": np.full(400, 2.0), "modification_marks": np.zeros(400), "elution_error": np.zeros(400)}
    traits, described = (
        PsmTraits(peptide=np.arange(400), scores={}, **known),
        describe_sequences(sequences, np.arange(200)),
    )
    features = _sequence_features(described, traits, np.arange(400) < 200)
    assert features["missed cleavages"][:3].tolist() == [1, 0, 0]
    for values in features.values():
        assert values[:200].tolist() == values[200:].tolist()


def test_the_ends_are_learnt_from_where_wrong_targets_lack_them_too():
    pin, right = comet_search()
    is_semi = ~pin.Peptide.str[2:-2].isin(right) & (pin.ScanNr % 2 == 0)
    (outcome,) = infer(pin.assign(enzN=pin.enzN.mask(is_semi, 0))).record["rescoring"]
    assert outcome["weights"]["enzN"] > 0


def test_a_column_about_proteins_ranks_only_if_asked_for_and_then_with_a_warning():
    pin, _ = comet_search()
    pin = pin.assign(lnNumProt=pin.Xcorr + 3 * pin.Label)
    columns = ["peptide", "q_value"]
    with_it, without = (infer(own, rescore="off") for own in (pin, pin.drop(columns="lnNumProt")))
    assert with_it.peptides[columns].equals(without.peptides[columns])
    assert "score-about-proteins" in codes(infer(pin, score="lnNumProt")) - codes(with_it)


@pytest.mark.parametrize(
    ("rule", "names"),
    [
        (is_about_proteins, "lnNumProt numProt CountProt n_proteins ProteinScore lnNumPep pepSite numUniqPeps"),
        (is_about_residue_order, "enzInt nmc mc missed_cleavages Missed_cleaveges MissedCleavagesCount PNGaseF"),
    ],
)
def test_the_makers_names_are_known_and_no_score_of_a_match_is_taken_for_one(rule, names):
    fair = "lnNumSP lnNumDSP LnNumPepInDB PepLen peptide_len mobile_protons ProteinScape:MascotScore matched_ion_num"
    assert all(rule(Score(name, Kind.FEATURE)) for name in names.split())
    assert not any(rule(Score(name, Kind.FEATURE)) for name in fair.split())
