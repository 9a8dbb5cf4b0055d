from threading import Thread

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mmd_live import Session
from mmd_live.engine.offline import OfflineClock
from mmd_live.session.editor.completeness import is_complete
from mmd_live.session.editor.completion import complete
from mmd_live.session.editor.inspection import hint, inspect

DEFINITIONS = """\
@define ROOT 48
@alias amp {ch:channel} {mode=clean:0,crunch:1,lead:2} {boost:bool=off} "Pick a channel"
  - cc {ch}.20.{mode}
@end
@alias fade {time:0.0-9.0} {shape=slow:0,swift:1}
  - cc 1.21.{shape}
@end
@live bass
  - note_on 1.C2 100 1b
@end
@alda
  riff = c d e
  cello "low": o2
@end
"""


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("songs")
    (folder / "sets").mkdir()
    for name in ("my song.mmd", "notes.txt", "tune.alda", "sets/one.mmd", ".hidden.mmd"):
        (folder / name).touch()
    with Session("", clock=OfflineClock(), directory=folder) as session:
        session.evaluate(DEFINITIONS)
        session.attach_input("Foot Switch")
        yield session


def completed(session, marked):
    """What the text becomes with each item. `|` marks the cursor, if it is not at the end."""
    before, _, after = marked.partition("|")
    text = before + after
    start, end, items = complete(session, text, len(before))
    return [(text[:start] + item.text + text[end:]).split("\n")[-1] for item in items]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("am", ["amp"]),
        ("[+1b] - AM", ["[+1b] - amp"]),
        ("note_o", ["note_on", "note_off"]),
        ("_bend", ["pitch_bend"]),
        ("@li", ["@live"]),
        ("@live b", ["@live bass"]),
        ("@live bass ev", ["@live bass every"]),
        ("@on pitch", ["@on pitch_bend"]),
        ("@alias x {a:ch", ["@alias x {a:channel"]),
        ("@alias x {a", []),
        ("@alias x cc1", ["@alias x cc14"]),
        ("amp ", []),
        ("amp 1 c", ["amp 1 clean", "amp 1 crunch"]),
        ("- amp 1.l", ["- amp 1.lead"]),
        ("amp.1.l", ["amp.1.lead"]),
        ("amp ${ROOT - 47} l", ["amp ${ROOT - 47} lead"]),
        ("amp 1.lead.", ["amp 1.lead.on", "amp 1.lead.off"]),
        ("fade 1.5 sl", ["fade 1.5 slow"]),
        ("cc 1.74", ["cc 1.74"]),
        ("cc 1.7.ran", ["cc 1.7.random("]),
        ("note_on 1.C", []),
        ("cc 1.7.${RO", ["cc 1.7.${ROOT", "cc 1.7.${round("]),
        ("note_on 1.scale(C, dor", ["note_on 1.scale(C, dorian"]),
        ("@if ROOT > cla", ["@if ROOT > clamp("]),
        ("@define LEVEL 3\ncc 1.7.${LEV", ["cc 1.7.${LEVEL"]),
        ("@alias wah cc.1.4.{x=heel:0,toe:127}\nwa", ["wah"]),
        ("@alias wah cc.1.4.{x=heel:0,toe:127}\nwah t", ["wah toe"]),
        ("@alias a {ch} {n:note}\n{up = ${n} + 4}\ncc {", ["cc {ch", "cc {n", "cc {up"]),
        ("@alias a {zed}\n@end\ncc {ze", []),
        ("@on cc 1.20 {value}\ncc 1.1.{val", ["cc 1.1.{value"]),
        ("# am", []),
        ("amp 1 // c", []),
        ("/* open\nam", []),
        ('marker "am', []),
        ("%tem", ["%tempo"]),
        (".qui", [".quit"]),
        ("%%a", ["%%alda"]),
        ("%solo ", ["%solo bass", "%solo off"]),
        ("@live lead\n@end\n.mute bass l", [".mute bass lead"]),
        ("%port mon", ["%port monitor"]),
        ("%aliases fa", ["%aliases fade"]),
        ("%help @sw", ["%help @sweep"]),
        ("%load ", ["%load my song.mmd", "%load sets/", "%load tune.alda"]),
        ("%load my s", ["%load my song.mmd"]),
        ("%load sets/", ["%load sets/one.mmd"]),
        ("%export out.mid pl", ["%export out.mid played"]),
        ('@port "mon', ['@port "monitor"']),
        ("@live a port=mon", ['@live a port="monitor"']),
        ('@import "heli', ['@import "helix.mmd"']),
        ('@import "devices/heli|"', ['@import "devices/helix.mmd"']),
        ("@import se", ['@import "sets/']),
        ("%%alda\nviolin: (key-sign", ["violin: (key-signature", "violin: (key-signature!"]),
        ("%%alda\nharpsi", ["harpsichord"]),
        ("%alda harpsi", ["%alda harpsichord"]),
        ("%alda\npiano: rif", ["piano: riff"]),
        ("%alda\nverse = c\nvers", ["verse"]),
        ("%alda\nlo", ["low"]),
        ("%alda\npiano: c8", []),
        ("%alda\n# harpsi", []),
        ("%alda\n%stop b", ["%stop bass"]),
        ("%alda\n%mmd\nam", ["amp"]),
        ("@live a\n@alda\nharpsi", ["harpsichord"]),
        ("@alda\n@e", ["@end"]),
        ("@alda\n@end\nam", ["amp"]),
    ],
)
def test_completes(session, text, expected):
    assert completed(session, text) == expected


def test_items_say_what_they_are(session):
    assert complete(session, "am", 2).items == (("amp", "alias", "Pick a channel"),)
    assert ('devices/helix.mmd"', "file", "Line 6 Helix") in complete(session, '@import "', 9).items


def test_follows_the_language_of_the_session():
    with Session("", clock=OfflineClock()) as session:
        session.evaluate("%alda")
        assert completed(session, "harpsi") == ["harpsichord"]
        assert not is_complete(session, "piano: [c d")
        assert is_complete(session, "[c d]")


def test_does_not_wait_for_an_evaluation(session):
    found = []
    with session.runtime.lock:
        thread = Thread(target=lambda: found.extend(completed(session, "%port mon")))
        thread.start()
        thread.join(10)
        assert found == ["%port monitor"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", True),
        ("cc 1.7.90", True),
        ("nonsense ((", True),
        ("@live a\n  cc 1.7.90", False),
        ("@live a\r\n  cc 1.7.90\r\n@end", True),
        ("@alias a cc.1.7.{v}", True),
        ("---\ntitle: x", False),
        ("[+1b]", False),
        ("[+1b] # later\n\n[+${ROOT}t]", False),
        ("[+1b]\ncc 1.7.90", True),
        ("[soon]", True),
        ("%alda", True),
        ("%alda piano: [c", False),
        ("%%alda", False),
        ("%%alda\npiano: c", False),
        ("%%alda\npiano: c\n", True),
        ("%%alda\npiano: [c\n", False),
    ],
)
def test_is_complete(session, text, expected):
    assert is_complete(session, text) is expected


PIECES = [
    *"\n\r\t .,:=-\"'(){}[]$#%@/*\\\0é“²\u2028",
    *("amp", "fade", "cc", "scale(", "@alias ", "@on ", "@alda\n", "@end", "@import ", "1", "0"),
    *("%alda", "%%alda", "%mmd", "%load ", "%port ", "%help ", "%explain ", "{x:", "{x=a:1", "~"),
]


@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gets_an_answer(session, text):
    assert is_complete(session, text) in (True, False)
    for cursor in range(len(text) + 1):
        start, end, _ = complete(session, text, cursor)
        assert 0 <= start <= end == cursor
        assert inspect(session, text, cursor) != ""
        assert hint(session, text, cursor) != ("", "", "", "")


@pytest.fixture
def gig(live, tmp_path):
    (tmp_path / "opener.mmd").write_text(
        'marker "Intro"\n[3.1.0]\nmarker "Guitar solo"\nnote C4 100 1b'
    )
    (tmp_path / "set.txt").write_text("opener.mmd\n")
    (tmp_path / "bank.syx").touch()
    live.run('%setlist set.txt\n@define GAP 1b\n@scene verse\n  @live beat drums "bd"\n@end', 0.1)
    return live.session


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("%scene v", ["%scene verse"]),
        ("@scene v", ["@scene verse"]),
        ("%edit ve", ["%edit verse"]),
        ("%undefine G", ["%undefine GAP"]),
        ("%goto I", ["%goto Intro"]),
        ("%repeat Intro gu", ['%repeat Intro "Guitar solo"']),
        ('%goto "Guitar s', ['%goto "Guitar solo"']),
        ("%song op", ["%song opener", "%song opener.mmd"]),
        ("%setlist ", ["%setlist set.txt", "%setlist off"]),
        ("%capture ", ["%capture bank.syx", "%capture stop"]),
        ("%capture a.syx from P", ["%capture a.syx from Pedal"]),
        ("%capture a.syx ov", ["%capture a.syx overwrite"]),
        ("%thru Pedal t", ["%thru Pedal to"]),
        ("%thru Pedal to Synth ", ["%thru Pedal to Synth A"]),
        ("%click on D", ["%click on Drums"]),
        ("%clock out D", ["%clock out Drums"]),
        ("%snapshot intro D", ["%snapshot intro Drums"]),
        ('@import "helix" ch', ['@import "helix" channel=']),
        ('@import "helix" channel=3 port=D', ['@import "helix" channel=3 port="Drums"']),
        ("@alda ch", ["@alda channel="]),
        ("@on sy", ["@on sysex"]),
        ("sysex F0 41 ch", ["sysex F0 41 checksum("]),
        ("sysex F0 41 c", []),
        ("sysex F0 41 checksum(y", ["sysex F0 41 checksum(yamaha"]),
        ("pc 1 viol", ["pc 1 violin", "pc 1 viola"]),
    ],
)
def test_scenes_places_songs_ports_and_options(gig, text, expected):
    assert completed(gig, text) == expected


def test_each_instrument_after_pc_is_described_and_can_be_played(live):
    items = complete(live.session, "pc 1 ", 5).items
    assert items[40][::2] == ("violin", "Violin (strings, program 40)")
    live.run("\n".join(f"pc 1 {item.text}" for item in items), then_wait=1)
    assert [it for _, it in live.heard()] == [f"pc 1.{number}" for number in range(128)]
    assert complete(live.session, "pc 1.40", 7).items[0][::2] == ("40", items[40].description)
