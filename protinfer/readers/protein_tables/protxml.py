"""ProteinProphet's protXML."""

from dataclasses import replace

import numpy as np

from protinfer.core import fdr
from protinfer.readers.base import Reading
from protinfer.readers.protein_lists import first_word
from protinfer.readers.protein_tables.base import ListedGroup, ProteinList
from protinfer.readers.xml import elements, number
from protinfer.util.arrays import dense_rank

ROOT = "protein_summary"


def read_protxml(reading: Reading) -> ProteinList:
    """A group for each `protein` with its indistinguishable ones. A `protein_group` is more like a cluster.

    The file has probabilities, so a q-value is the mean of 1 - probability down to that entry.
    """
    groups, probabilities = [], []
    for protein in elements(reading, "protein"):
        members = [protein, *protein.iterchildren("{*}indistinguishable_protein")]
        names = tuple(first_word(member.get("protein_name", "")) for member in members)
        probability = number(protein.get("probability"))
        if not all(names) or not 0 <= probability <= 1:
            raise reading.error(
                f"line {protein.sourceline}",
                "this protein lacks a name, or a probability between 0 and 1. Export the file again.",
            )
        # A subsumed protein has probability 0, and would get a low q-value after a long list of good ones.
        groups.append(ListedGroup(proteins=names, is_rejected=probability == 0))
        probabilities.append(probability)
    error = 1 - np.array(probabilities)
    q_values = fdr.mean_error_q(dense_rank(error), error).tolist() if groups else []
    return ProteinList(
        tool="ProteinProphet",
        groups=[replace(group, q_value=q_value) for group, q_value in zip(groups, q_values, strict=True)],
        q_value_source="the mean error of its protein probabilities",
    )
