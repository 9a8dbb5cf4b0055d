"""Completion and the signature line follow the tables of commands, whatever is added to them."""

import pytest

from mmd_live.mmd import DIRECTIVES
from mmd_live.mmd.vocabulary.commands import SPELLINGS
from mmd_live.session.commands.table import all_commands
from mmd_live.session.editor.completion import complete
from mmd_live.session.editor.inspection import hint, inspect


def offered(session, text):
    return [item.text for item in complete(session, text, len(text)).items]


def test_every_name_is_offered_and_explained_wherever_its_line_has_got_to(live):
    for name in (*SPELLINGS, *DIRECTIVES, *(f"%{it}" for it in all_commands())):
        assert name in offered(live.session, name)
        assert live.run(f"%help {name}")
        for text in (f"{name} {'1 ' * n}{quote}" for n in range(7) for quote in ("", '"')):
            offered(live.session, text)
            inspect(live.session, text, len(text))
            found = hint(live.session, text, len(text))
            assert found or name in ("%alda", "%mmd", "%explain", "%expect"), text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("%tempo ", []),
        ("%tempo 90 ", ["over"]),
        ("%click ", ["on", "off"]),
        ("%link on ", ["startstop"]),
        ("%setlist ", ["off"]),
        ("%capture ", ["stop"]),
        ("%capture bank.syx ", ["from", "overwrite", "append"]),
        ("%thru Pedal ", ["to", "channel=", "also"]),
        ("%pace Drums ", ["off", "default", "gap"]),
        ("rpn 1 0 2 ", ["null"]),
    ],
)
def test_a_keyword_is_offered_only_where_it_can_stand(live, text, expected):
    assert offered(live.session, text) == expected
