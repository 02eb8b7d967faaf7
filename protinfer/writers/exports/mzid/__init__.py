"""mzIdentML 1.2, with every PSM and every group."""

from pathlib import Path

from protinfer.util.notes import count
from protinfer.writers.exports import ExportJob, provenance
from protinfer.writers.exports.mzid import frame, groups, protocol, sequences, spectra, terms
from protinfer.writers.exports.protocol import has_every_modification, protocol_of, say_what_to_supply
from protinfer.writers.exports.scores import psm_scores
from protinfer.writers.exports.text import put


def write(path: Path, job: ExportJob) -> None:
    analysis = job.analysis
    index = sequences.index_psms(analysis)
    stand_ins = [
        f"{stand_in} for {count(index.lacking[name], 'PSM')}"
        for name, stand_in in (("spectrum", "spectrum unknown=N"), ("charge", "charge 0"), ("precursor_mz", "m/z NaN"))
        if index.lacking[name]
    ]
    note = provenance.note_stand_ins("mzIdentML", path, stand_ins + terms.stand_ins(analysis), job.notes)
    stated = protocol_of(analysis)
    has_every_modification(analysis, stated, job.notes)  # for its warning
    note += " " + say_what_to_supply(analysis, path.name, stated, protocol.left_out(stated), job.notes)
    with path.open("wb") as file:
        put(file, frame.head(analysis, note.strip()))
        sequences.put_sequences(file, analysis, index)
        put(file, frame.middle(analysis, index.id_formats, protocol.elements(stated)))
        spectra.put_results(file, analysis, index, psm_scores(analysis, job.notes))
        groups.put_groups(file, analysis, index)
        put(file, frame.TAIL)
