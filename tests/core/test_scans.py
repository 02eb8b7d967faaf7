"""The scan number in the names that engines give to spectra."""

import pyarrow as pa
import pytest

from protinfer.core.scans import find_scans, scan_numbers

CASES = {
    "12": "12",
    "0012": "12",
    "0": "0",
    "scan=12": "12",
    "controllerType=0 controllerNumber=1 scan=12": "12",
    "ms_run[1]:scan=12": "12",
    'a.5.5.2 File:"a.raw", NativeID:"scan=12"': "12",
    "run.1.00012.00012.2": "12",
    "run.12.12.2_1": "12",
    "run_7_12_2_1": "12",
    "target_0_12_2_-1": "12",
    "run_SII_7_1_12_3_1": "12",
    "run-12-PEPTmDEK-2": "12",
    "run_SII_7_1_2": None,
    "index=12": None,
    "prescan=12": None,
    "run_12": None,
    "the third one": None,
    "0the third one": None,
    "": None,
}


@pytest.mark.parametrize(("name", "scan"), CASES.items())
def test_one_name(name, scan):
    assert find_scans(pa.array([name])).to_pylist() == [scan]


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string()])
def test_a_name_without_a_scan_equals_only_itself(kind):
    expected = [scan or name for name, scan in CASES.items()]
    assert scan_numbers(pa.array([*CASES, None], kind)).to_pylist() == [*expected, None]
