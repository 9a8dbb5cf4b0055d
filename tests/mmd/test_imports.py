import pytest

from mmd_live.mmd import definitions_to_text
from mmd_live.music.time import BEAT
from mmd_support import beats, commands, refusal, run, sent


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes files into the working directory."""
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")

    return write


def test_beside_the_file_comes_before_the_working_directory_and_the_shipped(write, tmp_path):
    write("song/helix.mmd", "@alias which pc 1.1")
    write("helix.mmd", "@alias which pc 1.2")
    assert sent('@import "helix"\nwhich', directory=tmp_path / "song") == ["pc 1.1"]
    assert sent('@import "helix"\nwhich', directory=tmp_path / "other") == ["pc 1.2"]


def test_a_lost_library_falls_back_to_the_shipped_one(write):
    assert run('@import "devices/helix.mmd"').notices == ()
    compiled = run('@import "..\\..\\devices\\helix.mmd"')
    assert "shipped helix.mmd" in compiled.notices[0]
    assert "helix_snapshot" in compiled.definitions.aliases
    assert "Did you mean 'helix'?" in str(refusal('@import "helics.mmd"'))


def test_a_library_gives_definitions_and_no_music(write):
    write(
        "lib.mmd", "---\ntempo: 33\n---\n@define N 4\n@if N > 1\n@alias a pc 1.${N}\n@end\npc 9.9"
    )
    compiled = run('@import "lib"\na')
    assert (commands(compiled.clip), compiled.clip.tempos) == (["pc 1.4"], ())
    assert compiled.defined == ("import lib.mmd (1 alias)",)
    assert "does not play" in compiled.notices[0]


def test_importing_again_reloads(write):
    write("lib.mmd", "@alias a pc 1.1\n@alias gone pc 1.1")
    before = run('@import "lib"').definitions
    write("lib.mmd", "@alias a pc 1.2")
    after = run('@import "lib"', before).definitions
    assert (sent("a", after), list(after.aliases)) == (["pc 1.2"], ["a"])
    assert list(before.aliases) == ["a", "gone"]


@pytest.mark.parametrize("step", [1, -1])
def test_a_cell_overrides_a_library_wherever_the_import_stands(write, step):
    write("lib.mmd", "@alias a pc 1.1")
    compiled = run("\n".join(['@import "lib"', "@alias a pc 1.2"][::step]) + "\na")
    assert commands(compiled.clip) == ["pc 1.2"]
    assert compiled.notices == ("Alias 'a' overrides the one from lib.mmd.",)


def test_libraries_conflict_across_cells_and_under_an_override(write):
    write("one.mmd", "@alias a pc 1.1")
    write("two.mmd", "@alias a pc 1.2")
    definitions = run('@import "one"\n@alias a pc 1.3').definitions
    message = refusal('@import "two"', definitions).message
    assert "one.mmd" in message
    assert "two.mmd" in message


def test_errors_in_a_library_name_it_and_the_import(write):
    write("lib.mmd", "@alias a pc 1.1\n@alias a pc 1.2")
    error = refusal('\n@import "lib"')
    assert str(error.position) == "lib.mmd:2:1"
    assert error.hints[-1].endswith("imported at cell:2:9")
    write("self.mmd", '@import "self"')
    assert "Circular import: self.mmd → self.mmd" in str(refusal('@import "self"'))


def test_a_chart_is_converted_on_the_fly(write):
    rows = "manufacturer,device,section,parameter_name,cc_msb\nAcme,Box,,Cutoff,74\nAcme,Box,,Lost,"
    write("box.csv", rows)
    compiled = run('@import "box.csv"')
    (name,) = compiled.definitions.aliases
    assert sent(f"{name} 2 9", compiled.definitions) == ["cc 2.74.9"]
    assert "has 1 problem" in compiled.notices[0]


def notes(clip):
    return [(it.time / BEAT, it.data[1]) for it in clip.events if it.length]


def test_alda_plays_at_the_cursor_and_moves_it():
    clip = run("[+1b]\n@alda\npiano: %here c d # @end\n@here e\n@end # done\npc 16.9").clip
    assert notes(clip) == [(1, 60), (1, 64), (2, 62)]
    assert clip.events[-1].line == 6
    assert beats(clip)[-1] == 3


def test_alda_in_a_loop_starts_each_pass_alike():
    clip = run("@loop 2 times every 2b\n@alda\npiano: c > c\n@end\n@end").clip
    assert notes(clip) == [(0, 60), (1, 72), (2, 60), (3, 72)]


def test_alda_errors_have_the_true_line():
    assert refusal("pc 1.1\n@alda\npiano: c\n  nosuch\n@end").position.line == 4


def test_an_alda_file_plays_and_gives_its_variables(write):
    write("tune.alda", "riff = e f\npiano: g")
    compiled = run('[+2b]\n@import "tune.alda"\n@alda\nriff\n@end')
    assert notes(compiled.clip) == [(2, 67), (3, 64), (4, 65)]


def test_definitions_survive_being_written_down(write, tmp_path, monkeypatch):
    write("lib.mmd", "@define N 1\n@alias a pc 1.1\n@alias b pc 1.${N}")
    text = """---
default_channel: 4
---
    @import "lib"
    @define N 7
    @define STEP 3/16
    @define TINY -1 / 10 ** 9
    @define SHARE 12.5%
    @define LONG 2bars
    @define QUOTE “say "hi"”
    /* mine
    */ @alias a {x=5} "Overrides"
      pc 2.{x}  # comment
    @end
    @alda
    riff = c d
    @end
    """
    before = run(text).definitions
    write("elsewhere/lib.mmd", "@alias decoy pc 1.1")
    monkeypatch.chdir(tmp_path / "elsewhere")
    after = run(definitions_to_text(before)).definitions
    assert after.defines == before.defines
    assert after.imports == before.imports
    probe = "a\nb\nnote C4 ${STEP}\n@alda\npiano: riff\n@end"
    assert run(probe, after).clip == run(probe, before).clip
    assert definitions_to_text(run("").definitions) == ""
