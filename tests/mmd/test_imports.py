import pytest

from mmd_live.files.libraries import charts_folder
from mmd_live.mmd import (
    Context,
    Definitions,
    definitions_to_text,
    expand_cycle,
    match_alias,
    match_command,
    text_in,
)
from mmd_live.mmd.vocabulary.values import write_value
from mmd_live.music.time import BEAT
from mmd_support import RecordingHost, beats, commands, refusal, run, sent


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


AMP = """@alias amp_gain {ch:channel} {gain}
  cc {ch}.7.{gain}
@end
@alias amp_solo {ch:channel}
  amp_gain {ch} 127
@end
"""


def routed(clip):
    return [
        (clip.tracks[it.track].port, text)
        for it, text in zip(clip.events, commands(clip), strict=True)
    ]


def test_a_bound_library_leaves_out_the_channel_and_plays_to_its_port():
    compiled = run('@import "helix" channel=3 port="Helix"\nhelix_snapshot 2\npc 1.1')
    (expected,) = sent('@import "helix"\nhelix_snapshot 3 2')
    assert routed(compiled.clip) == [("Helix", expected), ("", "pc 1.1")]
    assert "{ch" not in compiled.definitions.aliases["helix_snapshot"].signature
    assert "channel=3" in str(refusal("helix_snapshot 3 2", compiled.definitions))


def test_two_of_one_kind_go_by_their_prefixes(tmp_path):
    (tmp_path / "amp.mmd").write_text(AMP)
    text = '@import "amp" channel=2 port="A" as left\n@import "amp" as right channel=5 port="B"\n'
    compiled = run(f"{text}left_amp_solo\nright_amp_solo\nright_amp_gain 9", directory=tmp_path)
    assert routed(compiled.clip) == [("A", "cc 2.7.127"), ("B", "cc 5.7.127"), ("B", "cc 5.7.9")]
    assert "Did you mean 'left_amp_gain'" in str(refusal("amp_gain 1", compiled.definitions))
    message = bytes((0xB4, 7, 9))
    assert match_alias(message, compiled.definitions) == "right_amp_gain 9"
    assert match_alias(message, compiled.definitions, port="A") is None


def test_importing_again_without_a_binding_says_that_it_is_gone():
    bound = run('@import "helix" channel=3').definitions
    assert "no longer has channel=3" in run('@import "helix"', bound).notices[0]


def test_an_alias_is_matched_to_an_nrpn():
    definitions = run("@alias cutoff nrpn {ch}.130.{value:0-16383} null").definitions
    assert match_command("nrpn", (3, 130, 300), definitions) == "cutoff 3 300"
    assert match_command("rpn", (3, 130, 300), definitions) is None


def test_an_installed_chart_is_found_by_its_name(tmp_path, monkeypatch):
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path))
    (folder := charts_folder() / "Acme").mkdir(parents=True)
    (folder / "Buzz 2.csv").write_text(
        "manufacturer,device,parameter_name,cc_msb\nAcme,Buzz 2,Gain,20\n"
    )
    compiled = run('@import "acme buzz 2" channel=4\nbuzz_2_gain 9')
    assert commands(compiled.clip) == ["cc 4.20.9"]
    assert '@import "acme/buzz_2" channel=4' in definitions_to_text(compiled.definitions)


def test_saved_definitions_load_where_their_folder_is_moved(tmp_path):
    (old := tmp_path / "old\nset" / "gear").mkdir(parents=True)
    (old / "amp.mmd").write_text(AMP + "@define TOP ${BASE + 1}\n")
    (old.parent / "helix.mmd").write_text("@alias other pc 1.1\n")
    text = '@define BASE 10\n@import "gear/amp" channel=2 as a\n@import "library:helix"'
    before = run("@define BASE 50", run(text, directory=old.parent).definitions).definitions
    saved = definitions_to_text(before, old.parent)
    after = run(saved, directory=old.parent.rename(tmp_path / "new")).definitions
    assert (after.defines["BASE"], after.defines["TOP"]) == (50, 11)
    assert after.aliases.keys() == before.aliases.keys()
    assert sent("a_amp_solo", after) == ["cc 2.7.127"]


@pytest.mark.parametrize("text", ["${x}", "{x}", 'a "b" c', "a\nb", "C:\\", 'a\\"', "\x1b", "“#”"])
def test_any_text_can_be_written_and_read_back(text):
    assert (
        run(f"@define x 1\n{{x = 2}}\n@define T {write_value(text)}").definitions.defines["T"]
        == text
    )


def test_a_loop_saved_elsewhere_still_finds_its_dump(tmp_path):
    (tmp_path / "a.syx").write_bytes(bytes.fromhex("F0 01 F7"))
    (sets := tmp_path / "sets").mkdir()
    host = RecordingHost()
    run('@live a sysex_file "a.syx"', host=host, directory=tmp_path)
    run(text_in(host.loops[0], Definitions(), sets), host=host, directory=sets)
    assert commands(expand_cycle(host.loops[1], 0, Definitions(), Context())) == ["sysex F0 01 F7"]


def test_removing_an_alias_brings_back_the_one_that_it_hid():
    definitions = run('@import "helix"\n@alias helix_snapshot pc 1.1').definitions
    restored = definitions.without_alias("helix_snapshot")
    assert restored.aliases["helix_snapshot"].origin.name == "helix.mmd"
    assert "%unalias helix_snapshot" in definitions_to_text(
        restored.without_alias("helix_snapshot")
    )


def test_the_working_directory_can_be_kept_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "amp.mmd").write_text(AMP)
    assert run('@import "amp"', directory=tmp_path / "home").definitions.aliases
    assert (
        "not found"
        in refusal('@import "amp"', directory=tmp_path / "home", imports_from_cwd=False).message
    )
