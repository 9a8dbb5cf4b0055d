import pytest
from hypothesis import given
from hypothesis import strategies as st
from pygments.lexers import get_lexer_by_name, get_lexer_for_mimetype
from pygments.token import Comment, Error, Keyword, Name, Number, Operator, String

from mmd_live.highlighting import AldaLexer, MmdLexer, words_script
from support import ROOT, shared

NOTE = String.Symbol
DURATION = Number.Float


def tokens(lexer, text):
    return [(kind, value) for _, kind, value in lexer.get_tokens_unprocessed(text)]


@pytest.mark.parametrize(
    ("text", "word", "kind"),
    [
        ("- note_on 1.F#2 100 1b # low", "note_on", Name.Function),
        ("- note_on 1.F#2 100 1b # low", "F#2", NOTE),
        ("- note_on 1.F#2 100 1b # low", "1b", DURATION),
        ("- note_on 1.F#2 100 1b # low", "# low", Comment.Single),
        ("NOTE 1.bb3 90 0.5s", "bb3", NOTE),
        ("NOTE 1.bb3 90 0.5s", "0.5s", DURATION),
        ("note 1.60.80.4b", "4b", DURATION),
        ('steps 10.C2 "x... #" 1/16', '"x... #"', String),
        ('steps 10.C2 "x... #" 1/16', "1/16", DURATION),
        ("[+1b] - cc 1.7.100", "+1b", Name.Label),
        ("[+1b] - cc 1.7.100", "cc", Name.Function),
        ("[+{gap}]", "gap", Name.Variable),
        ("@alias triad {root:note=C4}", "triad", Name.Class),
        ("@alias triad {root:note=C4}", "root", Name.Variable),
        ("@alias triad {root:note=C4}", "note", Keyword.Type),
        ("@alias triad {root:note=C4}", "C4", NOTE),
        ("{half = int(${x} // 2)}", "int", Name.Builtin),
        ("{half = int(${x} // 2)}", "2", Number),
        ("@define HALF ${X} // 2", "//", Operator),
        ("@define X 2 // two", "// two", Comment.Single),
        ("@live beat every 2bars", "every", Keyword),
        ("@live beat every 2bars", "2bars", DURATION),
        ("@on cc 1.20 {value}", "@on", Keyword),
        ("%tempo 90\ncc 1.7.1", "%tempo", Keyword.Pseudo),
        (".help", ".help", Keyword.Pseudo),
        ("---\ntempo: 90\n---\npc 1.2", "tempo", Name.Attribute),
        ("---\ntempo: 90\n---\npc 1.2", "pc", Name.Function),
        ("/* a\nb */ pc 1.2", "/* a\nb */", Comment.Multiline),
        ("sysex F0 43\n  B2 F7\ncc 1.7.1", "B2", Number.Hex),
        ("sysex F0 43\n  B2 F7\ncc 1.7.1", "cc", Name.Function),
        ("cc {oops\npc 1.2", "pc", Name.Function),
        ("cc ${1 + ${oops\npc 1.2", "pc", Name.Function),
        ("%%alda\npiano: c8", "piano", Name.Class),
        ("@alda\n  piano: c8\n@end\npc 1.2", "c", NOTE),
        ("@alda\n  piano: c8\n@end\npc 1.2", "pc", Name.Function),
        ('@live a every 2b drums "bd*<2 3>, ~ x" | every 4 rev', "drums", Name.Function),
        ('@live a every 2b drums "bd*<2 3>, ~ x" | every 4 rev', "bd", NOTE),
        ('@live a every 2b drums "bd*<2 3>, ~ x" | every 4 rev', "~", Operator),
        ('@live a every 2b drums "bd*<2 3>, ~ x" | every 4 rev', "3", Number),
        ('@live a every 2b drums "bd*<2 3>, ~ x" | every 4 rev', "rev", Keyword),
        ('@live a port="A b" from [5.1.0] chord "F#m7b5 C/E"', '"A b"', String),
        ('@live a port="A b" from [5.1.0] chord "F#m7b5 C/E"', "port", Name.Attribute),
        ('@live a port="A b" from [5.1.0] chord "F#m7b5 C/E"', "F#m7b5", NOTE),
        ('amp 1 "clean ${MORE}" # x', "clean", String),
        ('amp 1 "clean ${MORE}" # x', "${MORE}", Name.Variable),
        ('@define ROOTS "<c2 a1>"', "a1", NOTE),
        ('marker "a b"', '"a b"', String),
        ('note "c [e\npc 1.2', "pc", Name.Function),
        ('%explain note "c e"', "e", NOTE),
        ("cc 1 1 sine(0, 9, 1bar)", "sine", Name.Builtin),
        ("cc 1 1 ${a | rev & 0x7F}", "rev", Name.Variable),
        ("cc 1 1 ${a | rev & 0x7F}", "&", Operator),
        ("@alda channel=2\n c\n@end | rev", "channel", Name.Attribute),
        ("@alda channel=2\n c\n@end | rev", "rev", Keyword),
        ("@scene verse", "verse", Name.Class),
        ('@import "helix" channel=3 as left', "as", Keyword),
        ("@on sysex F0 7D {v} B2 F7", "B2", Number.Hex),
        ("sysex F0 checksum(roland, 40 {v} C4) F7", "checksum", Name.Builtin),
        ("sysex F0 checksum(roland, 40 {v} C4) F7", "C4", Number.Hex),
    ],
)
def test_mmd(text, word, kind):
    assert (kind, word) in tokens(MmdLexer(), text)


@pytest.mark.parametrize(
    ("word", "kind"),
    [
        ("violin", Name.Class),
        ("viola", Name.Class),
        ("tempo!", Name.Builtin),
        ("minor", Name.Constant),
        ("o4", Keyword),
        ("V1:", Keyword),
        ("c#", NOTE),
        ("bb", NOTE),
        ("r", NOTE),
        ("8.", DURATION),
        ("500ms", DURATION),
        ("bassline", Name.Variable),
        ("%verse", Name.Label),
        ("*3", Operator),
        ("# done", Comment.Single),
    ],
)
def test_alda(word, kind):
    score = """(tempo! 90) violin/viola "low": (key-sig '(g minor))
        V1: o4 c#8. bb/d r500ms %verse [bassline]*3 # done"""
    assert (kind, word) in tokens(AldaLexer(), score)


@pytest.mark.parametrize(("name", "lexer"), [("mmd", MmdLexer), ("alda", AldaLexer)])
def test_pygments_finds_the_lexer(name, lexer):
    assert isinstance(get_lexer_by_name(name), lexer)
    assert isinstance(get_lexer_for_mimetype(f"text/x-{name}"), lexer)


def test_jupyterlab_has_the_current_words():
    written = (ROOT / "labextension" / "static" / "words.js").read_text(encoding="utf-8")
    assert written == words_script(), "python -m mmd_live.highlighting writes it anew"


def assert_whole(lexer, text):
    found = tokens(lexer, text)
    assert "".join(value for _, value in found) == text
    assert Error not in {kind for kind, _ in found}


PIECES = ["@alda", "@end", "%%alda", "---", "sysex", "/*", "${", "C4", "@live a ", "a=", "rev"]
PIECES += "\n \t\r[]{}()\"'#$é1-|@\\"


@given(st.lists(st.sampled_from(PIECES)).map("".join), st.sampled_from([MmdLexer, AldaLexer]))
def test_half_typed_text_comes_back_whole(text, lexer):
    assert_whole(lexer(), text)


def test_public_scores_come_back_whole():
    scores = list(shared("corpus/alda").rglob("*.alda"))
    assert scores
    for score in scores:
        assert_whole(AldaLexer(), score.read_text(encoding="utf-8"))
