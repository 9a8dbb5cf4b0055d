"""%goto, %repeat, %speed, %click and %countin."""

import random

import mido
import pytest

from mmd_live.cli import main
from mmd_live.session.rig import rig_lines
from mmd_live.session.running.recovery import Recovery
from performer import Performer, loop
from simulated_synth import synth_on

# Bars 1-2 last 2 s each, bars 3-4 are in 3/4 at 60 BPM and last 3 s, and so do the rest.
SONG = """\
tempo 120
time_signature 4/4
marker "Intro"
pc 1.1
cc 1.7.10
note 1.C4 9 4b
[2.1.0] cc 1.7.20
note 1.D4 9 4b
[2.3.0] cc 1.7.21
[3.1.0] marker "Verse"
tempo 60
time_signature 3/4
pc 1.2
note 1.E4 9 3b
[4.1.0] cc 1.7.40
pb 1.100
note 1.F4 9 3b
[5.1.0] marker "Big Chorus"
note 1.G4 9 3b
[6.1.0] marker "Verse"
pb 1.0
note 1.A4 9 3b
"""


@pytest.fixture
def song(live, tmp_path):
    """It has played for half a second, and what it sent is forgotten."""
    (tmp_path / "song.mmd").write_text(SONG)
    live.run("%load song.mmd", then_wait=0.5)
    live.system.wire.clear()
    return live


def commands(live, port=None):
    return [command for _, command in live.heard(port) if command != "clock_tick"]


def place(live):
    status = live.session.status
    return status.meter.bar_and_beat(status.position_at(live.clock.now()))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(("4", (4, 1)), ("bar 4", (4, 1)), ("4.3", (4, 3)), ("[4.3.0]", (4, 3))),
        *(("0:03", (2, 3)), ("00:08.5", (4, 2)), ("0:00:10", (5, 1))),
        *(("verse", (3, 1)), ("Verse 2", (6, 1)), ('"big  chorus"', (5, 1)), ("big", (5, 1))),
        *(
            ("+2", (3, 1)),
            ("-3", (1, 1)),
            ("next", (3, 1)),
            ("previous", (1, 1)),
            ("start", (1, 1)),
        ),
    ],
)
def test_a_place_is_a_bar_a_beat_a_time_or_a_marker(song, text, expected):
    song.run(f"%goto {text}")
    assert place(song) == expected


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("%goto vers3", "Near it: Verse (bar 3), Verse 2 (bar 6)."),
        ("%goto xyzzy", "The markers are: Intro (bar 1), Verse (bar 3), Big Chorus (bar 5)"),
        ("%goto 7", "the song has 6 bars"),
        ("%goto 9:00", "Near it: bar 6, Big Chorus (bar 5), Verse (bar 6)."),
        ("%goto 3.4", "Near it are 3.3 and 4."),
        ("%goto 0", "count from 1"),
        ("%goto 2.0", "count from 1"),
        ("%goto 999999999", "last bar"),
        ("%repeat 4 2", "bar 2 is not after bar 4"),
        ("%repeat 4 4", "not after"),
        ("%repeat 4 8", "past the end"),
        ("%repeat intro brige", "No place is called 'brige'"),
        ("%repeat 1.1.0 1.1.1", "too short"),
        ("%speed 0.5", "in percent"),
        ("%click loud", "on | off"),
        ("%click on Nowhere", "Nowhere"),
        ("%countin 99", "from 0 to 8"),
    ],
)
def test_a_wrong_place_lists_the_near_ones_and_the_music_goes_on(song, line, said):
    error = song.fail(line)
    assert said in error
    assert line in error
    song.wait(2)
    assert song.notes() == [(2, "D4")]


def test_a_jump_ends_the_notes_and_chases_each_setting_once(song):
    assert song.run("%goto big chorus", then_wait=3) == "at Big Chorus (bar 5)"
    assert song.heard()[:5] == [
        (0.5, command)
        for command in ("note_off 1.C4", "pc 1.2", "cc 1.7.40", "pb 1.100", "note_on 1.G4 9")
    ]
    assert song.notes()[1:] == [(3.5, "A4")]


def test_a_jump_back_restores_tempo_metre_and_sound_but_not_what_the_bar_sets_itself(song):
    song.run("%goto 5", then_wait=1)
    song.system.wire.clear()
    song.run("%goto 2", then_wait=2)
    assert commands(song)[:5] == [
        "note_off 1.G4",
        "pc 1.1",
        "pb 1.0",
        "cc 1.7.20",
        "note_on 1.D4 9",
    ]
    assert song.notes() == [(1.5, "D4"), (3.5, "E4")]


def test_a_tempo_set_by_hand_holds_until_the_songs_own_would_differ(song):
    song.run("%tempo 90")
    song.run("%goto 2")
    assert song.session.status.timeline.tempo == 90
    song.run("%goto 4")
    assert song.session.status.timeline.tempo == 60


@pytest.mark.parametrize("before", ["%stop", "%pause", "the end"])
def test_when_nothing_plays_it_cues(song, before):
    song.wait(30) if before == "the end" else song.run(before)
    song.system.wire.clear()
    assert song.run("%goto 5", then_wait=1) == "cued at Big Chorus (bar 5); %play starts"
    assert {"pc 1.2", "cc 1.7.40"} == set(commands(song))
    song.system.wire.clear()
    song.run("%play", then_wait=2)
    assert commands(song) == ["pb 1.100", "note_on 1.G4 9"]


@pytest.mark.parametrize("before", ["%stop", "%pause"])
def test_a_foot_switch_can_cue_and_start(song, before):
    song.run(f"%input Pedal\n@on pc 1 {{p}}\n%goto {{p}}\n%play\n@end\n{before}")
    song.receive("C0 04", then_wait=1)
    assert song.notes() == [(0.5, "F4")]


def test_the_song_may_come_in_the_same_cell(live):
    assert "at Verse" in live.run("%goto verse\n" + SONG, then_wait=1)
    assert live.notes() == [(0, "E4")]


@pytest.mark.parametrize("last", ['marker "Outro"\npc 1.3', "pc 1.3", "cc 1.69.3"])
def test_a_song_may_end_on_the_place_that_is_wanted(live, last):
    live.run(f"pc 1.1\n[3.1.0]\n{last}")
    assert live.run("%repeat start end").endswith("up to bar 4")
    live.run("%goto 3")
    assert commands(live)[-1] == last.splitlines()[-1]


def test_what_only_tidies_up_at_the_end_adds_no_bar(live):
    live.run("note_on 1.C4 9\n[3.1.0]\nnote_off 1.C4\ncc 1.64.0\ncc 1.123.0")
    assert live.run("%repeat start end").endswith("up to bar 3")


def test_with_no_song_it_says_so(live):
    assert "no song" in live.fail("%goto 3")
    assert live.session.status.state == "stopped"


def test_goto_alone_lists_the_markers(song):
    assert song.run("%goto").split()[:6] == ["at", "bar", "1", "bar", "1", "Intro"]


def test_previous_goes_to_the_start_of_this_section_unless_that_has_just_passed(song):
    song.run("%goto 5", then_wait=1.5)
    song.run("%goto previous", then_wait=0.5)
    assert place(song) == (5, 1)
    song.run("%goto previous")
    assert place(song) == (3, 1)


def test_the_status_tells_the_present_and_the_coming_marker(song):
    song.run("%goto verse")
    status, now = song.session.status, song.clock.now()
    assert (status.marker_at(now).text, status.coming_marker(now).text) == ("Verse", "Big Chorus")
    assert status.coming_marker(now + 6).text == "Verse"
    assert status.coming_marker(now + 9) is None


def test_sections_alda_markers_and_midi_markers_are_places(live, tmp_path):
    (tmp_path / "a.mmd").write_text('pc 1.1\n[+4b]\n@section "Solo"\nnote 1.G4 9 1b\n@end')
    (tmp_path / "b.alda").write_text("piano: c1 %solo g")
    track = [mido.MetaMessage("marker", text="Solo", time=1920), mido.Message("note_on", note=67)]
    track.append(mido.Message("note_off", note=67, time=480))
    mido.MidiFile(tracks=[mido.MidiTrack(track)]).save(tmp_path / "c.mid")
    for name in ("a.mmd", "b.alda", "c.mid"):
        live.run(f"%stop\n%load {name}\n%goto solo")
    assert live.notes() == [(0, "G4")] * 3


def test_followers_are_moved_with_even_pulses(song):
    song.run("%clock out Drums", then_wait=0.31)
    song.system.wire.clear()
    song.run("%goto 2.2", then_wait=0.1)
    assert commands(song, "Drums") == ["clock_stop", "song_position 20", "clock_continue"]
    pulses = [time for time, _ in song.heard(starting="clock_tick")]
    assert pulses == pytest.approx([0.8125 + n / 48 for n in range(5)], abs=1e-5)
    assert song.heard(starting="clock_continue")[0][0] == pulses[0]
    song.run("%pause\n%goto 3")
    assert commands(song, "Drums")[3:] == ["clock_stop", "song_position 32"]


def test_a_jump_sends_the_sysex_that_it_passes_but_no_machine_control(live):
    dumps = ["F0 7D 01 F7", "F0 7F 7F 06 02 F7", "F0 7D 02 F7", "F0 7D 01 F7", "F0 7D 03 F7"]
    live.run("pc 1.1" + "".join(f"\n[+1bar]\nsysex {dump}" for dump in dumps) + "\n[+1bar]\npc 1.1")
    live.run("%goto 5.2")
    live.run("%goto 4.2")
    assert commands(live)[1:] == ["sysex F0 7D 02 F7", "sysex F0 7D 01 F7"]


def test_a_cell_played_over_the_song_is_not_the_song_and_goes_on_through_a_jump(song):
    song.run("%quantize off\nnote 2.C2 9 1b\n[+1b]\nnote 2.D2 9 1b", then_wait=0.25)
    song.run("%goto 2", then_wait=0.5)
    assert song.notes() == [(0.5, "C2"), (0.75, "D4"), (1, "D2")]
    assert song.heard(starting="note_off 2") == [(1, "note_off 2.C2")]


def test_places_count_from_the_top_of_a_song_that_began_over_loops(live, tmp_path):
    (tmp_path / "song.mmd").write_text(SONG)
    live.run("@live a\npc 2.1\n@end", then_wait=3)
    live.run("%load song.mmd", then_wait=2)
    live.run("%goto 4")
    assert live.notes()[-1] == (5, "F4")
    assert place(live) == (6, 1)


def test_patterns_are_right_from_the_first_beat_after_a_jump_and_a_repeat(live):
    live.run('@live a note 1 "<c4 d4 e4 f4>"', then_wait=0.5)
    live.run("%goto 4", then_wait=0.5)
    live.run("%repeat 2 4", then_wait=8)
    assert live.notes() == [
        *((0, "C4"), (0.5, "F4")),
        *((1, "D4"), (3, "E4"), (5, "D4"), (7, "E4"), (9, "D4")),
    ]
    assert not live.notices()


def test_stopped_loops_are_cued_with_their_song(live):
    live.run(loop("a", "C2", "2bars") + "\n[9.1.0] pc 1.1", then_wait=1)
    live.run("%stop")
    live.run("%goto 2", then_wait=1)
    live.run("%play", then_wait=2)
    assert live.notes() == [(0, "C2"), (4, "C2")]


def test_loops_of_an_earlier_song_stay_stopped(live):
    live.run(loop("a", "C2") + "\n%stop")
    live.run("pc 1.1\n[3.1.0] pc 1.2", then_wait=9)
    live.run("%goto 2\n%play", then_wait=1)
    assert not live.notes()


def test_a_leader_alone_may_move_the_song(song):
    song.run("%clock in Pedal")
    assert "'Pedal' leads" in song.fail("%goto 2")
    assert "sets the speed" in song.fail("%speed 50")


@pytest.mark.parametrize("seed", range(4))
def test_a_jump_in_a_long_song_leaves_the_gear_as_playing_up_to_there_does(seed):
    dice = random.Random(seed)
    lines = ["cc {c}.7.{v}", "pc {c}.{v}", "nrpn {c}.{n}.{v}", "pb {c}.{v}", "cc {c}.2{n}.{v}"]
    text = "".join(f"cc {c}.0.0\npc {c}.0\n" for c in range(1, 17)) + '@port "Drums"\n' * (seed % 2)
    text += "".join(
        dice.choice(lines).format(c=dice.randint(1, 16), n=dice.randrange(9), v=dice.randrange(128))
        + "\n[+1/16]\n"
        for _ in range(2000)
    )
    port, bar = "Drums" if seed % 2 else "Synth A", dice.randrange(70, 120)
    played, jumped = Performer(), Performer()
    played.run(text, then_wait=2 * (bar - 1) + 0.01)
    jumped.run(text)
    jumped.run(f"%goto {bar}", then_wait=0)
    jumped.run("%tempo 1", then_wait=1)
    for channel in range(1, 17):
        ours, theirs = synth_on(jumped, port)[channel], synth_on(played, port)[channel]
        assert (ours.sound, ours.gestures) == (theirs.sound, theirs.gestures)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        *((it, "bar 2 up to bar 4") for it in ("2 4", "2 to 4", "2-4", "2 +2", "0:02 4")),
        ("verse big chorus", "Verse (bar 3) up to Big Chorus (bar 5)"),
        ("big chorus verse", "Big Chorus (bar 5) up to Verse (bar 6)"),
        ("verse", "Verse (bar 3) up to Big Chorus (bar 5)"),
        ("big chorus", "Big Chorus (bar 5) up to Verse (bar 6)"),
        ("verse 2", "Verse (bar 6) up to bar 7"),
        ("3", "Verse (bar 3) up to bar 4"),
        ("here next", "Intro (bar 1) up to Verse (bar 3)"),
        ("start end", "Intro (bar 1) up to bar 7"),
    ],
)
def test_the_ways_to_name_a_passage(song, text, said):
    assert song.run(f"%repeat {text}") == song.run("%repeat") == f"repeating {said}"


def test_a_repeat_has_no_gap_and_takes_its_tempo_and_sound_back_each_time(song):
    song.run("%repeat 2 4", then_wait=10)
    assert song.notes() == [(0.5, "D4"), (2.5, "E4"), (5.5, "D4"), (7.5, "E4"), (10.5, "D4")]
    wrap = [command for time, command in song.heard() if time == 5.5]
    assert wrap == ["note_off 1.E4", "pc 1.1", "cc 1.7.20", "note_on 1.D4 9"]
    song.run("%repeat off", then_wait=5)
    assert song.notes()[5:] == [(12.5, "E4"), (15.5, "F4")]


def test_a_repeat_from_inside_goes_on_and_a_jump_past_it_ends_it(song):
    song.run("%repeat 1 2", then_wait=2)
    assert song.notes() == [(2, "C4")]
    assert song.run("%goto 2") == "at bar 2; repeat off"
    song.wait(2)
    assert song.notes()[-1] == (4.5, "E4")


def test_a_repeat_up_to_the_end_outlasts_the_last_note(live):
    live.run("note 1.C4 9 1b\n[+1b]\nnote 1.D4 9 1b\n%repeat start end", then_wait=4)
    assert [time for time, _ in live.notes()] == [0, 0.5, 2, 2.5, 4]
    assert not live.session.wait(10)
    live.run("%stop")
    assert live.run("%repeat") == "repeat off"


def test_a_repeat_starts_a_stopped_song_and_holds_a_paused_one(song):
    assert "%play starts" in song.run("%pause\n%repeat 2 3", then_wait=1)
    assert not song.notes()
    song.run("%stop")
    song.run("%repeat 2 3", then_wait=2)
    assert song.notes() == [(1.5, "D4"), (3.5, "D4")]


def test_a_repeat_keeps_the_pulses_even_and_moves_the_followers(song):
    song.run("%clock out Drums\n%repeat 2 3", then_wait=1)
    song.system.wire.clear()
    song.wait(2)
    assert commands(song, "Drums") == ["clock_stop", "song_position 16", "clock_continue"]
    pulses = [time for time, _ in song.heard(starting="clock_tick")]
    assert pulses == pytest.approx([pulses[0] + n / 48 for n in range(96)], abs=1e-5)


def test_music_that_waits_for_the_bar_line_starts_at_the_repeat(song):
    song.run("%repeat 1 2")
    song.run(loop("a", "C2", "1bar") + "\nnote 2.D2 9 1b\n[+1b]\npc 2.1", then_wait=4)
    assert [it for it in song.notes() if it[1] != "C4"] == [(2, "D2"), (2, "C2"), (4, "C2")]


def test_a_repeat_keeps_its_phase_through_a_stall(song):
    song.run("%repeat 1 2")
    song.clock.stall(100.2)
    song.wait(2)
    assert song.notes() == [(102, "C4")]


def test_goto_with_an_end_stops_there(song):
    song.run("%goto 4 to 5")
    assert song.session.wait(10)
    assert (song.notes(), song.clock.now()) == ([(0.5, "F4")], 3.5)
    assert synth_on(song)[1].is_at_rest
    assert song.session.status.state == "stopped"


def test_speed_scales_every_tempo_and_is_not_saved_as_one(song, tmp_path):
    assert song.run("%speed 50", then_wait=13) == "speed 50%: tempo 120 plays at 60"
    assert song.notes() == [(3.5, "D4"), (7.5, "E4"), (13.5, "F4")]
    assert song.run("%tempo") == "tempo 60"
    assert song.run("%speed +25").startswith("speed 75%")
    assert song.run("%speed off", then_wait=3) == "speed 100%"
    assert song.notes()[-1] == (16.5, "G4")


def clicks(live, port=None):
    return [(time, note == "E5") for time, note in live.notes(port) if note in ("E5", "F5")]


def test_the_click_follows_tempo_and_metre_with_a_higher_downbeat(song):
    song.run("%goto 2.3\n%click on Drums", then_wait=4)
    beats = [(0.5, False), (1, False), (1.5, True), (2.5, False), (3.5, False), (4.5, True)]
    assert clicks(song, "Drums") == beats
    song.run("%click off", then_wait=4)
    assert clicks(song) == beats
    assert not [key for key in song.sounding() if key[0] == "Drums"]


def test_six_eight_is_clicked_in_two_threes(live):
    live.run("time_signature 6/8")
    live.run("%click on\n%play", then_wait=1.4)
    velocities = [command.split()[-1] for _, command in live.heard(starting="note_on 10")]
    assert velocities == ["120", "64", "64", "100", "64", "64"]
    assert not live.session.status.is_busy


def test_the_click_rests_with_the_music_and_in_a_stall(song):
    song.run("%click on\n%pause", then_wait=2)
    song.run("%play")
    song.clock.stall(1.2)
    song.wait(30)
    assert clicks(song)[:2] == [(2.5, False), (4, True)]
    assert clicks(song)[-1][0] == 17


def test_a_count_in_is_in_the_songs_tempo_and_metre(live):
    live.run("%countin 1\n%clock out Drums")
    live.run("tempo 60\ntime_signature 3/4\nnote 1.C4 9 1b\n[+1b]\npc 1.1", then_wait=5)
    assert clicks(live) == [(0, True), (1, False), (2, False)]
    assert live.notes()[3:] == [(3, "C4")]
    after_start = [c for _, c in live.heard()]
    after_start = after_start[after_start.index("clock_start") + 1 :]
    assert after_start[:2] == ["clock_tick", "note_on 1.C4 9"]


def test_a_count_in_to_the_middle_of_a_bar_counts_its_first_beats_too(song):
    song.run("%countin 1\n%pause\n%goto 4.3")
    song.run("%play", then_wait=1.5)
    assert place(song) == (4, 3)
    song.wait(5)
    assert clicks(song) == [(0.5, True), (1.5, False), (2.5, False), (3.5, True), (4.5, False)]
    assert song.notes()[-1] == (6.5, "G4")


def test_a_jump_a_repeat_and_a_foot_switch_are_not_counted_in(song):
    song.run("%countin 2\n%goto 2\n%repeat 1 2", then_wait=5)
    song.run("%stop")
    song.session.perform("pc 1.1\n[+1b]\npc 1.2")
    song.wait(1)
    assert not clicks(song)
    assert song.run("%countin") == "count-in 2 bars"


def test_a_cued_file_waits_whole_while_typed_commands_go_at_once(live, tmp_path):
    (tmp_path / "song.mmd").write_text("tempo 60\nnote 1.C4 9 1b\n" + loop("a", "D4", "1bar"))
    (tmp_path / "patch.mmd").write_text("pc 1.7")
    live.run("%song song.mmd", then_wait=1)
    assert (live.heard(), live.session.status.timeline.tempo) == ([], 60)
    live.run("%load patch.mmd", then_wait=1)
    live.run("%play", then_wait=1)
    assert live.heard()[:3] == [(1, "pc 1.7"), (2, "note_on 1.C4 9"), (2, "note_on 1.D4 100")]


def test_a_new_clock_process_keeps_speed_click_and_repeat(live):
    live.run(loop("a", "C4") + "\n%speed 50\n%click on\n%countin 1\n%repeat 1 2")
    second = Performer()
    second.clock.ask(*Recovery(print).requests(live.session.state, live.session.status))
    for field in ("click", "repeat", "timeline"):
        assert getattr(second.session.status, field) == getattr(live.session.status, field)


def test_undo_takes_back_the_click_and_leaves_the_song(song):
    song.run("%click on Drums", then_wait=1)
    song.run("%undo", then_wait=1)
    assert [time for time, _ in song.notes("Drums")] == [0.5, 1, 1.5]
    assert song.notes("Synth A") == [(2, "D4")]


@pytest.mark.parametrize("cell", ["%click on", "%click on Drums\n%click off\n%countin on"])
def test_the_journal_keeps_the_click_and_the_count_in(live, cell):
    live.run(cell)
    resumed = Performer()
    resumed.run("\n".join(rig_lines(live.session.state.rig)))
    assert resumed.session.status.click == live.session.status.click != (False, "", 0)


def test_an_export_has_no_click_and_no_count_in(tmp_path):
    (tmp_path / "song.mmd").write_text("%click on\n%countin 1\npc 1.1\n[2.1.0] pc 1.2")
    assert main(["export", str(tmp_path / "song.mmd"), "-o", str(tmp_path / "song.mid")]) == 0
    played = [(it.type, it.time) for it in mido.MidiFile(tmp_path / "song.mid") if not it.is_meta]
    assert played == [("program_change", 0), ("program_change", 2)]
