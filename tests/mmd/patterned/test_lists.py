import pytest

from mmd.patterned.hearing import notes, once
from mmd_live.errors import MmdLiveError
from mmd_live.mmd.patterned.lists import pattern_from_list


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        ([60, None, "e4", 67.0], "0:1/4:60 1/2:3/4:64 3/4:1:67"),
        ((60, [62, float("nan")]), "0:1/2:60 1/2:3/4:62"),
        ([{60, 64}], "0:1:60 0:1:64"),
        (range(60, 61), "0:1:60"),
        ([], ""),
        ([60, type("NAType", (), {})()], "0:1/2:60"),
    ],
)
def test_each_item_is_a_step(items, expected):
    assert notes(once(f'note 1 "{pattern_from_list(items)}"')) == expected


@pytest.mark.parametrize(
    "item", ["c e", "c*9", 'c" | rev', "${X}", "c\npc 1.1", "", b"c", {"c": 1}, float("inf"), 1j]
)
def test_an_item_is_never_parsed(item):
    with pytest.raises(MmdLiveError):
        pattern_from_list([60, item])


def test_a_list_without_end_is_refused():
    circle = []
    circle.append(circle)
    for items in (circle, range(10**12)):
        with pytest.raises(MmdLiveError, match="the limit"):
            pattern_from_list(items)
