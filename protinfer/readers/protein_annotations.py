"""The genes and descriptions that a file of search results gives for its proteins."""

import pyarrow as pa

ANNOTATIONS = pa.schema(dict.fromkeys(("proteins", "gene", "description"), pa.string()))
"""What a file says of its proteins: accessions joined by semicolons, and their genes and description, or ""."""


def distinct_rows(table: pa.Table) -> pa.Table:
    if len(table) < 2:  # the first grouping imports much of Arrow
        return table
    return table.group_by(table.column_names, use_threads=False).aggregate([])
