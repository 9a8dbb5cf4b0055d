import pytest

from mmd_live.mmd import COMMANDS
from mmd_live.music.time import BEAT, Signature
from mmd_support import beats, commands, last_bytes, refusal, run, sent


@pytest.mark.parametrize(
    ("line", "wire"),
    [
        ("note_on 2.A4 70", "91 45 46"),
        ("note 1.60.80", "90 3C 50"),
        ("note 16.C-1", "9F 00 64"),
        ("note_on 1.C4 0", "80 3C 00"),
        ("note_off 1.Bb3", "80 3A 40"),
        ("note_off 1.C4 30", "80 3C 1E"),
        ("control_change 3 10 5", "B2 0A 05"),
        ("cc 1.7 30%", "B0 07 26"),
        ("cc 1.7.50%", "B0 07 40"),
        ("cc 1.7 63.6", "B0 07 40"),
        ("program_change 10.0", "C9 00"),
        ("pb 1.+2000", "E0 50 4F"),
        ("pitch_bend 1 -1", "E0 7F 3F"),
        ("pb 1.16383", "E0 7F 7F"),
        ("channel_pressure 4.9", "D3 09"),
        ("poly_pressure 1.D#4.20", "A0 3F 14"),
        ("cc14 1.1 8321", "B0 01 41 B0 21 01"),
        ("nrpn 2.129.16383", "B1 63 01 B1 62 01 B1 06 7F B1 26 7F"),
        ("rpn 1.0.256", "B0 65 00 B0 64 00 B0 06 02 B0 26 00"),
        ("all_sound_off 1", "B0 78 00"),
        ("reset_controllers 1", "B0 79 00"),
        ("local_control 2.on", "B1 7A 7F"),
        ("local_control 2 off", "B1 7A 00"),
        ("all_notes_off 3", "B2 7B 00"),
        ("mono_mode 1.4", "B0 7E 04"),
        ("poly_mode 1", "B0 7F 00"),
        ("mtc_quarter_frame 33", "F1 21"),
        ("song_position 129", "F2 01 01"),
        ("song_select 7", "F3 07"),
        ("tune_request", "F6"),
        ("clock_tick", "F8"),
        ("clock_start", "FA"),
        ("clock_continue", "FB"),
        ("clock_stop", "FC"),
        ("active_sensing", "FE"),
        ("system_reset", "FF"),
        ("sysex f0 1b 10 f7", "F0 1B 10 F7"),
        ("sysex 0xF0, 0x41, 0xF7", "F0 41 F7"),
        ("sysex F0 01 # maker\n  02 03\n\n  F7", "F0 01 02 03 F7"),
        ("sysex F0 1B 10 ${5 * 4}\n ${1} F7", "F0 1B 10 14 01 F7"),
    ],
)
def test_bytes(line, wire):
    assert b"".join(event.data for event in run(f"- {line}").clip.events) == bytes.fromhex(wire)


@pytest.mark.parametrize(
    ("line", "column", "phrase"),
    [
        ("cc 0.7.1", 4, "value 0 out of range [1-16]"),
        ("cc 1.7.128", 8, "value 128 out of range [0-127]"),
        ("cc 1.7", 1, "expects 3 arguments, got 2"),
        ("pc 1.2 3", 8, "expects 2 arguments, got 3"),
        ("pc ${3 / 2} 3", 4, "not a whole number"),
        ("cc 1.7.101%", 8, "101% is out of range"),
        ("pb 1.16384", 6, "out of range [-8192-8191]"),
        ("note 1.G#9 90", 8, "value 128 out of range"),
        ("note 1.C4 90 2", 14, "Expected a duration"),
        ("note 1.C4 90 0b", 1, "must be above zero, got 0b"),
        ("note 1.C4 90 -5ms", 1, "must be above zero, got -5ms"),
        ("tempo -3", 7, "command 'tempo'"),
        ("time_signature 4/5", 1, "Invalid time signature '4/5'"),
        ("key_signature G#", 1, "Invalid key signature"),
        ("sysex F0 80 F7", 1, "Byte 2 of this sysex is 80"),
        ("sysex 41 F7", 1, "must start with F0"),
        ("sysex F0 4 F7", 7, "Invalid sysex byte '4'"),
        ("sysex F0 41\npc 1.1", 1, "does not end with F7"),
        ('steps 10.C2 "x.o."', 1, "Invalid step 'o'"),
        ("note 1.C4 curve(1, 9) 1b", 1, "can only be the value of a controller"),
        ("cc 1.7.ramp(0, 9)", 8, "only inside @sweep or @loop"),
        ("ccc 1.7.1", 1, "Did you mean 'cc'?"),
    ],
)
def test_errors_point_at_the_cause(line, column, phrase):
    error = refusal(f"\n{line}")
    assert phrase in str(error)
    assert error.position[1:] == (2, column)


def test_every_command_explains_itself():
    assert COMMANDS["note_on"].usage == "note_on CHANNEL NOTE [VELOCITY] [DURATION]"
    assert all(command.help.endswith(".") for command in COMMANDS.values())


def test_a_raw_bend_gives_a_notice():
    assert "8192" in run("pb 1.8192").notices[0]
    assert run("pb 1.8191").notices == ()


def test_a_note_takes_the_default_channel_and_velocity():
    first = run("---\ndefault_channel: 3\ndefault_velocity: 55\n---\nnote C4 1/8")
    assert commands(first.clip) == ["note_on 3.C4 55"]
    assert first.clip.events[0].length == BEAT // 2
    assert sent("note D4\n@track low channel=5\nnote E4 9 1b", first.definitions) == [
        "note_on 3.D4 55",
        "note_on 5.E4 9",
    ]


def test_a_silent_note_is_a_rest():
    clip = run("note 1.C4 0 2b").clip
    assert (clip.events, clip.length) == ((), 2 * BEAT)


def test_metas_stay_off_the_wire():
    clip = run('[+1b] lyric "la # la"\nkey_signature bb minor\ntime_signature 7/8 24 8').clip
    assert clip.events == ()
    assert [meta[:3] for meta in clip.metas] == [
        (BEAT, "lyric", "la # la"),
        (BEAT, "key_signature", "Bbm"),
    ]
    assert clip.signatures == ((BEAT, Signature(7, 8)),)


def test_a_sysex_file_may_hold_many_messages(tmp_path):
    (tmp_path / "bank.syx").write_bytes(bytes.fromhex("F0 01 F7 F0 02 F7"))
    assert sent('sysex_file "bank.syx"', directory=tmp_path) == ["sysex F0 01 F7", "sysex F0 02 F7"]
    assert refusal('\nsysex_file "none.syx"', directory=tmp_path).position.line == 2


def test_step_rows_stack_and_accent():
    clip = run('steps 10.C2 "X-|.x" 1/8\nsteps 10.D2 ".x" 1b 40\nsteps 10.E2 ".x" 50').clip
    assert list(zip(beats(clip), commands(clip), strict=True)) == [
        (0, "note_on 10.C2 127"),
        (0.25, "note_on 10.E2 50"),
        (1, "note_on 10.D2 40"),
        (1.5, "note_on 10.C2 100"),
    ]
    assert clip.length == 2 * BEAT


def test_each_hit_of_a_row_rolls_again():
    assert len(set(last_bytes('steps 10.C2 "xxxxxxxx" 1/16 random(1, 127)'))) > 3


def test_tracks_and_ports():
    text = 'pc 1.0\n@track "Low end" port="bass"\npc 1.1\n@port "keys"\npc 1.2\n@track top\npc 1.3'
    clip = run(text).clip
    assert [clip.tracks[event.track] for event in clip.events] == [
        ("", ""),
        ("Low end", "bass"),
        ("Low end", "keys"),
        ("top", "keys"),
    ]


@pytest.mark.parametrize(
    ("ends", "bends"),
    [("0, 16383", [-8192, 0, 8191]), ("8192, 4096", [0, -2048, -4096]), ("0, 800", [0, 400, 800])],
)
def test_a_ramp_of_bends_is_raw_or_signed_as_a_whole(ends, bends):
    text = f"@alias bend pb 1.{{x}}\n@loop 3 times\npb 1.ramp({ends})\nbend ramp({ends})\n@end"
    assert sent(text) == [f"pb 1.{bend}" for bend in bends for _ in range(2)]


def test_random_bends_round_the_raw_centre_stay_near_it():
    lines = sent("@loop 30 times\npb 1.random(8000, 8400)\n@end")
    assert all(-192 <= int(line.removeprefix("pb 1.")) <= 208 for line in lines)


def test_a_bare_variable_is_told_its_braces():
    assert "write ${VOL}" in str(refusal("@define VOL 5\ncc 1.7.VOL"))
