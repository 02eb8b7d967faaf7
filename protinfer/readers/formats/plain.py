"""The plain table, the same with columns named by the user, and three columns without a header."""

from collections.abc import Mapping
from dataclasses import replace

from protinfer.readers.base import MASS_ERROR_PPM, Kind
from protinfer.readers.format import Format
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.table import Header

_ROLES = (
    *("peptide", "proteins", "pep", "probability", "score", "q_value", "is_decoy", "is_target", "run", "intensity"),
    *("spectrum", "charge", "retention_time", "mass_error", "modified_peptide", "channel", "purity", "gene"),
    *("description", "signal_to_noise"),
)
_OTHER_NAMES = {"proteins": ("protein",), "is_decoy": ("decoy",), "gene": ("genes",)}
ROLES = {role: (role, *_OTHER_NAMES.get(role, ())) for role in _ROLES}
"""The names of the column that has each role, unless --column gives another."""
REPORTER_ROLE = "reporter_"
"""The start of the role of a reporter ion's column. The rest is its label."""

_REPORTERS = columns.like(r"(?:reporter[_ .]|(?:tmt|itraq)[_ .]?(?=1\d\d[nc]?d?$))(.+)")
"""`reporter_LABEL`, and names such as `TMT127N` and `itraq114`."""


def layout(roles: Mapping[str, str]) -> columns.Layout:
    """The plain table, with some roles given to columns of other names."""
    taken = {name.lower() for name in roles.values()}
    names = {role: tuple(name for name in usual if name not in taken) or ("\0",) for role, usual in ROLES.items()}
    names |= {role: (name,) for role, name in roles.items()}
    kinds = {"pep": Kind.PEP, "probability": Kind.PROBABILITY, "score": Kind.HIGHER, "q_value": Kind.Q_VALUE}
    reporters = {role.removeprefix(REPORTER_ROLE): name for role, name in roles.items() if role not in ROLES}

    def given_reporters(header: Header) -> columns.Labelled:
        return header.find_roles({label: (name,) for label, name in reporters.items()})

    return columns.Layout(
        signatures=(names["peptide"], *((name, other) for name in names["proteins"] for other in ("pep", "score"))),
        required=tuple((name,) for name in roles.values()),
        peptide=columns.Peptide(names["peptide"]),
        proteins=columns.Proteins(names["proteins"]),
        scores=columns.Scores.of(
            *(columns.Score(names[role], kind) for role, kind in kinds.items()),
            columns.Auxiliary(names["mass_error"], MASS_ERROR_PPM),
            optional=True,
        ),
        decoys=columns.Decoys(is_decoy=names["is_decoy"], is_target=names["is_target"]),
        runs=(columns.Run(names["run"]),),
        key=columns.Key((names["spectrum"],), is_loose=True, warns_of_rivals=True, precursor=(names["charge"],)),
        details=columns.Details(
            spectrum=names["spectrum"],
            charge=names["charge"],
            retention_time=names["retention_time"],
            modified_peptide=(*names["modified_peptide"], *names["peptide"]),
        ),
        quantities=columns.Quantities(
            intensity=names["intensity"],
            purity=names["purity"],
            signal_to_noise=lambda header: header.find_roles({"mean": names["signal_to_noise"]}),
        ),
        channels=columns.Channels(columns=given_reporters if reporters else _REPORTERS, of_row=names["channel"]),
        annotations=columns.Annotations(
            proteins=names["proteins"], genes=names["gene"], descriptions=names["description"]
        ),
    )


FORMAT = Format("table", "plain table", layout({}), verbatim_runs=True)

HEADERLESS = Format(
    "headerless",
    "table of peptide, protein and probability",
    replace(layout({}), signatures=()),
    columns=("peptide", "proteins", "probability"),
    # Any table of two names and a number would fit, so the first column has to look like sequences.
    row=r"(?=\S*?[A-Z]{4})[A-Z\[n_-]\S*\t[^\t]+\t[-+]?[\d.,]+([eE][-+]?\d+)?%?",
)
