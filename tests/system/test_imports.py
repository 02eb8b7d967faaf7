import subprocess
import sys

from tests.support import EXAMPLE

UNUSED = (
    *("pandas", "networkx", "pyteomics", "highspy", "scipy.optimize", "scipy.stats", "protinfer_solvers.walk"),
    *("protinfer.cli.compare", "protinfer.evaluation", "protinfer.results.stored", "protinfer.readers.sheets"),
    *("protinfer.sites", "protinfer.changes.stage", "protinfer.peptides.rescoring.learning"),
    *("protinfer.proteins.annotation", "protinfer.proteins.fasta.finder"),
)


def test_a_plain_run_imports_only_the_format_and_the_stages_that_it_uses(tmp_path):
    script = "import atexit, sys, protinfer.cli; atexit.register(lambda: print(*sys.modules)); protinfer.cli.main()"
    command = [sys.executable, "-c", script, "run", EXAMPLE, "-q", "-o", tmp_path / "out"]
    imported = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "protinfer_solvers.projection" in imported
    assert not imported.intersection(UNUSED)
    assert {name for name in imported if ".readers.formats." in name} == {"protinfer.readers.formats.plain"}
