"""The scan number in the name of a spectrum."""

import pyarrow as pa
import pyarrow.compute as pc

AFTER_RUN = (
    r"\.0*(?P<scan>\d+)\.\d+\.\d+(?:_\d+)?$",  # run.scan.scan.charge, from the TPP and FragPipe
    r"_0*(?P<scan>\d+)_\d{1,2}_-?\d{1,2}$",  # run_scan_charge_rank, from Comet, Crux and Percolator's converters
    r"-0*(?P<scan>\d+)-(?:\[[^\]]*\]-?)?[A-Zm]{2}\S{3,}-\d+$",  # run-scan-peptide-charge, from Prosit
)
"""The endings of the names that start with their run."""
_PATTERNS = (r"^0*(?P<scan>\d+)$", r"(?:^|[^A-Za-z])scan=0*(?P<scan>\d+)", *AFTER_RUN)
_WITHOUT_SCAN = r"_SII_\d+(_\d+){0,3}$"
"""msgf2pin's identifier of the mzIdentML item, unless scan, charge and rank follow its own two numbers."""


def find_scans(spectra: pa.Array) -> pa.Array:
    """The scan number in each name, as text without leading zeros; null where it has none. A bare number is one."""
    spectra = pc.if_else(pc.match_substring_regex(spectra, _WITHOUT_SCAN), None, spectra)
    scans = pa.nulls(len(spectra), spectra.type)
    for pattern in _PATTERNS:
        if scans.null_count > spectra.null_count:
            scans = pc.coalesce(scans, pc.struct_field(pc.extract_regex(spectra, pattern), "scan"))
    return scans


def scan_numbers(spectra: pa.Array) -> pa.Array:
    """Text that is equal for equal scans: the scan number, or else the name itself."""
    return pc.coalesce(find_scans(spectra), spectra)
