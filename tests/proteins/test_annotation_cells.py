import random
import re

from protinfer.proteins.annotation_cells import CellRule

LIST = CellRule(separator=";", is_lineage=False)


def test_a_separator_within_brackets_parts_nothing():
    assert LIST.items("a (b; c); d; e (f") == ["a (b; c)", "d", "e (f"]
    rng = random.Random(0)
    for cell in ("(" + "".join(rng.choices("ab;;()", k=12)) for _ in range(500)):
        assert LIST.items(cell) == list(filter(None, re.split(r";(?![^()]*\))", cell)))
