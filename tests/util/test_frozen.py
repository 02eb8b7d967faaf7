import pickle
from dataclasses import FrozenInstanceError, dataclass, field, replace
from functools import cached_property

import pytest

from protinfer.util.frozen import frozen, frozen_in_order


@frozen_in_order
class Pair:
    left: int
    right: int = 0


@pytest.mark.parametrize("decorate", [frozen, dataclass(frozen=True, kw_only=True)])
def test_a_frozen_class_behaves_like_that_of_the_standard_library(decorate):
    @decorate
    class Hit:
        name: str
        rank: int = field(default=0, compare=False)

        @cached_property
        def length(self):
            return len(self.name)

    hit = Hit(name="AK")
    assert hit.length == 2
    assert hit == replace(hit, rank=1) != replace(hit, name="R") != ("R",)
    assert len({hit, replace(hit, rank=1), Hit(name="R")}) == 2
    assert repr(hit).endswith("Hit(name='AK', rank=0)")
    for name in ("name", "rank", "other"):
        with pytest.raises(FrozenInstanceError):
            setattr(hit, name, 1)
    with pytest.raises(TypeError):
        Hit("AK")


def test_fields_in_order_need_no_names_and_survive_pickling():
    assert pickle.loads(pickle.dumps(Pair(1, 2))) == Pair(left=1, right=2) != Pair(1)
