"""Check that a published result has a table, and mark it as up to date."""

import sys
from pathlib import Path
from typing import Any

job: Any = snakemake  # noqa: F821 (Snakemake defines it)

table = Path(job.output.table)
lack = f"Error: the result has no {table.name}. {table.with_name('report.html')} says what was measured and tested.\n"
Path(job.log[0]).write_text(f"Found {table}.\n" if table.exists() else lack, encoding="utf-8")
if not table.exists():
    sys.exit(lack)
table.touch()
