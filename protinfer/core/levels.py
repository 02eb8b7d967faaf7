"""What a run infers: proteins, genes, or the values of a column of the annotation table."""

OWN_LEVELS = ("protein", "gene")
"""The levels that need no annotation table."""

CLASH_PREFIX = "annotation_"
"""The prefix for a column of the annotation table that is named like one of ours."""


def unit_of(level: str) -> str:
    """What a text calls one entry of the list. It takes an s in the plural, which `species` or `taxon` would not."""
    return level if level in OWN_LEVELS else f"{level} value"
