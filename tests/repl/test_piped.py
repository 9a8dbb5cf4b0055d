import io
import subprocess
import sys

import pytest

from midi_probe import Probe
from mmd_live import MmdLiveError
from mmd_live.limits import MAX_FILE_BYTES
from mmd_live.music.messages import to_command
from mmd_live.repl import piped
from mmd_live.repl.statements import Statements
from support import MMD_LIVE


@pytest.fixture
def pipe(runner, monkeypatch):
    def run(data):
        data = data.encode() if isinstance(data, str) else data
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(data))))
        return piped.converse(runner)

    return run


def played(session):
    messages = (sent for sent in session.played() if sent.data[0] >= 0x80)
    return [(round(sent.time, 3), to_command(sent.data)) for sent in messages]


def test_goes_on_after_an_error_with_true_line_numbers(pipe, session, capsys):
    assert pipe("# one\n\n@alias v {x}\n  cc 1.7.{x}\n@end\n\n  nope 1\nv 9") == 1
    assert capsys.readouterr().err.startswith("<stdin>:7:3: Undefined alias 'nope'")
    assert played(session) == [(0, "cc 1.7.9")]


def test_waits_for_finite_music_but_not_for_loops(pipe, session):
    assert pipe("@live a\n  cc 1.20.1\n@end\nnote_on 1.C4 90 1b\n") == 0
    assert played(session)[-1] == (0.5, "note_off 1.C4")


def test_a_lone_mark_times_the_next_statement(pipe, session):
    assert pipe("[+1b]\n# soon\n\n[+1b]\n- cc 1.7.9\n") == 0
    assert played(session) == [(1, "cc 1.7.9")]


def test_front_matter_is_one_statement(pipe, session):
    assert pipe("# A song\n---\ntempo: 60\n\ntitle: x\n---\nnote_on 1.C4 90 1b\n") == 0
    assert played(session)[-1][0] == 1


def test_follows_the_language(pipe, session):
    assert pipe("%alda\npiano: [c\nd]\n%mmd\n%%alda\ne\nf\n\ncc 1.20.1\n") == 0
    commands = [command.split()[:2] for _, command in played(session)]
    notes = sorted(argument for name, argument in commands if name == "note_on")
    assert notes == ["1.C4", "1.D4", "1.E4", "1.F4"]
    assert ["cc", "1.20.1"] in commands


def test_an_unclosed_block_is_an_error(pipe, capsys):
    assert pipe("cc 1.20.1\n@loop 2 times\ncc 1.1.2\n") == 1
    assert capsys.readouterr().err.startswith("<stdin>:2:1: This @loop has no @end")


def test_quit_ends_the_input(pipe, session):
    assert pipe("cc 1.20.1\n.quit\nnope\n") == 0
    assert played(session) == [(0, "cc 1.20.1")]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_reads_text_as_people_save_it(pipe, session, capsys, encoding, ending):
    assert pipe(ending.join(["@define A “café”", "", "nope", ""]).encode(encoding)) == 1
    assert session.state.definitions.defines["A"] == "café"
    assert capsys.readouterr().err.startswith("<stdin>:3:1:")


@pytest.mark.parametrize("data", [bytes(range(255, -1, -1)), b"\xff\xfe\x00\xd8x", b"\0\0\0\0\1"])
def test_bad_bytes_are_an_ordinary_error(pipe, capsys, data):
    assert pipe(data) == 1
    assert capsys.readouterr().err.startswith("<stdin>:1:")


def test_an_endless_line_is_refused(pipe):
    with pytest.raises(MmdLiveError, match="line 1 is too large"):
        pipe(b"x" * (MAX_FILE_BYTES + 1))


def test_a_long_block_is_not_scanned_at_every_line():
    asked = []
    statements = Statements(lambda text: asked.append(text) or text.endswith("@end"))
    rows = ["@group", *["[+1b] cc 1.20.${A}", ""] * 2000, "@end"]
    assert [statements.add(row, False) for row in rows] == [False] * 4001 + [True]
    assert len(asked) < 200


def test_input_waits_for_learning(pipe, session, capsys):
    session.attach_input("pedal")
    session.evaluate("%input pedal\n%learn knob")
    session.receive("pedal", b"\xc0\x05")
    assert pipe("%aliases\n") == 0
    assert "No aliases" not in capsys.readouterr().out


def run(text, *options):
    return subprocess.run([*MMD_LIVE, *options], input=text, capture_output=True, text=True)


def test_resume_brings_back_a_piped_session():
    assert run("@live beat\ncc 1.20.1\n@end\n").returncode == 0
    resumed = run("%loops\n", "--resume")
    assert (resumed.returncode, resumed.stderr) == (0, "")
    assert resumed.stdout.splitlines()[-1].startswith("beat")


def test_does_not_import_prompt_toolkit(monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    imports = run("cc 1.20.1\n").stderr
    assert "mmd_live.repl.piped" in imports and "prompt_toolkit" not in imports


def test_a_driver_hears_each_line_before_it_writes_the_next(jack, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with Probe() as probe, subprocess.Popen([*MMD_LIVE, "--port", probe.name], **pipes) as repl:
        assert probe.name in repl.stdout.readline()
        for count in (1, 2):
            print(f"pc 1.{count}", file=repl.stdin, flush=True)
            assert probe.wait_for(count)[-1] == bytes([0xC0, count])
            assert repl.stdout.readline().startswith("1 message")
            assert f"pc 1.{count}" in repl.stdout.readline()
        repl.stdin.close()
        assert repl.wait() == 0
