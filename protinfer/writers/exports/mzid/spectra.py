"""The SpectrumIdentificationList: a result for each spectrum, with an item for each of its PSMs."""

from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.results.analysis import Analysis
from protinfer.util.arrays import Ints, block_starts, entry_rows
from protinfer.util.strings import flat, to_numpy
from protinfer.writers.exports.mzid.params import SECONDS, cv, user
from protinfer.writers.exports.mzid.sequences import Index, evidence_ids
from protinfer.writers.exports.scores import PsmScore
from protinfer.writers.exports.spectrum_ids import psms_by_spectrum
from protinfer.writers.exports.text import column, gathered, portions, put, text, where, xml_column


def put_results(file: IO[bytes], analysis: Analysis, index: Index, scores: list[PsmScore]) -> None:
    put(file, '<SpectrumIdentificationList id="matches">\n')
    done, sizes = 0, np.diff(index.evidence.indptr)
    for run, (_, psms) in enumerate(psms_by_spectrum(analysis), 1):
        numbers = np.arange(done, done + len(psms))
        done += len(psms)
        spectra = pc.coalesce(flat(psms["spectrum_id"]), text("unknown=", numbers - numbers[0] + 1))
        opens = block_starts(to_numpy(spectra.dictionary_encode().indices))
        closes = np.roll(opens, -1)
        for part in portions(1 + sizes[index.form[numbers]]):
            start = text('<SpectrumIdentificationResult id="r', numbers[part], f'" spectraData_ref="run{run}"')
            start = text(start, ' spectrumID="', xml_column(spectra[part]), '">\n')
            time = cv("MS:1000016", "scan start time", psms["retention_time"][part], SECONDS)
            end = text(time, "</SpectrumIdentificationResult>\n")
            items = _items(analysis, index, scores, psms[part], numbers[part])
            put(file, text(where(opens[part], start), items, where(closes[part], end)))
    put(file, "</SpectrumIdentificationList>\n")


def _items(analysis: Analysis, index: Index, scores: list[PsmScore], psms: pa.Table, numbers: Ints) -> pa.Array:
    peptides, form = analysis.peptides, index.form[numbers]
    peptide, edges = index.peptide[form], index.evidence[form]
    references = text(
        '<PeptideEvidenceRef peptideEvidence_ref="', evidence_ids(form[entry_rows(edges)], edges.indices), '"/>'
    )
    values = [(score, score.values(psms)) for score in scores]
    # A decoy is marked on its evidence, so one without a protein needs a mark of its own.
    unmarked = peptides.is_decoy[peptide] & (np.diff(edges.indptr) == 0)
    return text(
        text('<SpectrumIdentificationItem id="m', numbers, '" rank="1" peptide_ref="pep', form),
        text('" chargeState="', column(psms["charge"]).fill_null("0")),
        text('" experimentalMassToCharge="', column(psms["precursor_mz"]).fill_null("NaN")),
        text('" passThreshold="', psms["is_confident_psm"], '">'),
        gathered(references, edges.indptr),
        *(cv(score.accession, score.name, own) if score.accession else user(score.name, own) for score, own in values),
        where(unmarked, cv("MS:1002217", "decoy peptide", "true")),
        "</SpectrumIdentificationItem>\n",
    )
