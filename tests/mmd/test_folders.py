"""Each stage of MMD imports only from those before it."""

import re

import pytest

from support import ROOT

STAGES = ["vocabulary", "parsing", "meaning", "expansion"]


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_knows_nothing_of_later_ones(stage):
    text = "".join(file.read_text("utf-8") for file in (ROOT / "mmd_live/mmd" / stage).glob("*.py"))
    imported = set(re.findall(r"from mmd_live\.mmd\.(\w+)", text))
    assert imported
    assert not imported & set(STAGES[STAGES.index(stage) + 1 :])
