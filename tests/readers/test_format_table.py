import pytest

from protinfer.readers.formats import ENTRIES, FORMATS
from protinfer.readers.tabular.table import Header


@pytest.mark.parametrize("name", ENTRIES)
def test_an_entry_lets_through_every_file_that_its_format_would_take(name):
    entry, declared = ENTRIES[name], FORMATS[name]
    assert declared.name == name
    assert bool(entry.xml_root or entry.start) == bool(declared.read)
    assert entry.has_header != bool(declared.row)
    for signature in declared.layout.signatures if declared.layout else ():
        assert Header(signature).find(*entry.marks) is not None, signature
