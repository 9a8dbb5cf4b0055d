"""Real MIDI: the clock process plays through JACK to a device in another process."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from itertools import pairwise

import psutil
import pytest

from fake_midi import dump
from midi_probe import Probe
from mmd_live import MmdLiveError, Session
from mmd_live.engine.playback.packed import pack
from mmd_live.engine.requests import Play
from mmd_live.music.clip import Clip
from mmd_live.music.events import Event
from performer import hanging
from support import MMD_LIVE, eventually

DRONE = "cc 1.64.127\nnote_on 1.C4 100 1000b"
DRONE_AND_RELEASE = ["b0407f", "903c64", "803c40", "b04000"]


@pytest.fixture
def session(probe):
    with Session(probe.name) as session:
        yield session


def digits(messages):
    return [data.hex() for data in messages]


def is_gone(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


def notice(session, phrase):
    seen = []
    eventually(lambda: seen.append(str(session.take_outputs())) or phrase in "".join(seen))


def test_a_song_for_two_shipped_devices_plays_to_its_end(probe, tmp_path):
    song = tmp_path / "song.mmd"
    song.write_text(
        '@import "devices/quad_cortex.mmd"\n@import "devices/helix.mmd"\n- qc_scene 1 2\n'
        "[+100ms]\n- helix_snapshot 2 3\n- note_on 3.C4 100 50ms"
    )
    subprocess.run([*MMD_LIVE, "play", song, "--port", probe.name.upper()], check=True, timeout=60)
    assert digits(probe.wait_for(4)) == ["b02b02", "b14503", "923c64", "823c40"]


def test_the_longest_sysex_arrives_whole_and_a_longer_one_is_refused(session, probe):
    with pytest.raises(MmdLiveError, match="16,379"):
        session.evaluate(f"pc 1.1\nsysex {dump(16_380).hex(' ')}")
    session.evaluate(f"sysex {dump(16_379).hex(' ')}\nsysex {dump(9000).hex(' ')}")
    assert probe.wait_for(2) == [dump(16_379), dump(9000)]


def test_closing_releases_and_leaves_no_process(session, probe):
    clock = psutil.Process(session.clock.pid)
    session.evaluate(DRONE)
    session.close()
    assert is_gone(clock)
    assert digits(probe.wait_for(4)) == DRONE_AND_RELEASE


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
def test_the_end_of_the_parent_releases_and_leaves_no_process(probe, tmp_path, ending):
    (tmp_path / "song.mmd").write_text(DRONE)
    command = [*MMD_LIVE, "play", tmp_path / "song.mmd", "--port", probe.name]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as parent:
        probe.wait_for(2)
        (clock,) = psutil.Process(parent.pid).children()
        os.killpg(parent.pid, ending)
        assert parent.stderr.read() == b""
    assert digits(probe.wait_for(4)) == DRONE_AND_RELEASE
    eventually(lambda: is_gone(clock))


def test_a_script_that_never_closes_its_session_still_releases(probe, tmp_path):
    # Nor may the clock process import this script, or a module that lies beside it.
    (tmp_path / "queue.py").write_text("raise SystemExit")
    script = f"import mmd_live\nmmd_live.Session({probe.name!r}).evaluate({DRONE!r})"
    subprocess.run([sys.executable, "-P", "-c", script], check=True, cwd=tmp_path, timeout=60)
    assert digits(probe.wait_for(4)) == DRONE_AND_RELEASE


def test_a_dead_clock_is_replaced_and_the_loops_go_on(session, probe):
    session.evaluate("@live a every 1/8\ncc 2.20.${LOOP_INDEX % 128}\n@end")
    session.evaluate("note_on 1.C4 100 1000b")
    probe.wait_until(lambda messages: b"\x90\x3c\x64" in messages)
    os.kill(session.clock.pid, signal.SIGKILL)
    notice(session, "clock process died")
    seen = len(probe.wait_until(lambda messages: b"\x80\x3c\x40" in messages))
    probe.wait_until(lambda messages: len({m for m in messages[seen:] if m[:2] == b"\xb1\x14"}) > 2)
    session.evaluate("pc 1.5")
    probe.wait_until(lambda messages: b"\xc0\x05" in messages)


def test_a_frozen_clock_drops_what_it_missed(session, probe):
    body = "note_on 1.${LOOP_INDEX % 128} 100 1/32"
    session.evaluate(f"@loop 1000 times every 1/16\n{body}\n@end")
    probe.wait_for(2)
    clock = psutil.Process(session.clock.pid)
    clock.suspend()
    with pytest.raises(psutil.TimeoutExpired):
        clock.wait(1)
    clock.resume()
    probe.wait_for(len(probe.messages) + 6)
    session.stop()
    probe.wait_until(lambda messages: not hanging(("", data) for data in messages))
    pitches = [data[1] for data in probe.messages if data[0] == 0x90]
    assert max(later - earlier for earlier, later in pairwise(pitches)) >= 7


def test_a_frozen_clock_sends_each_parameter_whole(session, probe):
    session.evaluate("%tempo 60\npc 1.1\n[+1b] nrpn 1.1.300\n[+1/64] nrpn 1.2.5")
    clock = psutil.Process(session.clock.pid)
    clock.suspend()
    with pytest.raises(psutil.TimeoutExpired):
        clock.wait(1.5)
    clock.resume()
    first, second = (
        ["b06300", "b06201", "b00602", "b0262c"],
        ["b06300", "b06202", "b00600", "b02605"],
    )
    assert digits(probe.wait_for(9)) == ["c001", *first, *second]


def test_a_clock_that_loses_a_thread_says_so_and_is_replaced(session, probe):
    session.evaluate(DRONE)
    session.clock.tell(Play(pack(Clip([Event(0, b"\x90\x3c\x01")], 0))._replace(data=b"")))
    notice(session, "The clock failed: IndexError")
    probe.wait_until(lambda got: not hanging(("", data) for data in got))


def test_notes_that_end_while_a_connection_is_cut_are_released(session, probe):
    session.evaluate("\n".join(f"note_on 1.{30 + n} 100 1000b" for n in range(60)))
    probe.wait_for(60)
    listing = subprocess.check_output(["jack_lsp", "-c", probe.name], text=True)
    subprocess.run(["jack_disconnect", *listing.split()], check=True)
    session.stop()
    probe.wait_until(lambda got: not hanging(("", data) for data in got))


def test_a_thousand_listings_leave_no_client_behind(session):
    clock = psutil.Process(session.clock.pid)
    session.refresh_ports()
    before = clock.num_threads(), clock.num_fds(), session.output_names
    for _ in range(1000):
        session.refresh_ports()
    assert (clock.num_threads(), clock.num_fds(), session.output_names) == before


def test_a_replugged_device_is_played_to_again(jack):
    with Probe("replug") as first, Session(first.name) as session:
        session.evaluate("@live a every 1/8\npc 1.1\n@end")
        first.wait_for(1)
        first.close()
        notice(session, "unplugged")
        with Probe("replug") as second:
            assert second.wait_for(2)[0] == b"\xc0\x01"


def test_a_device_that_is_back_before_it_is_missed_is_played_to_again(jack):
    with Probe("quick") as first, Session(first.name) as session:
        session.evaluate(f"%input {first.sender_name}\n@on pc 1 {{n}}\npc 2.{{n}}\n@end")
        for port in (first.name, first.sender_name):
            listing = subprocess.check_output(["jack_lsp", "-c", port], text=True)
            subprocess.run(["jack_disconnect", *listing.split()], check=True)
        told = []
        eventually(
            lambda: told.append(str(session.take_outputs())) or "".join(told).count("again") == 2
        )
        eventually(lambda: first.send([0xC0, 7]) or first.messages)
        assert first.messages[0] == b"\xc1\x07"


def test_200_swaps_with_broken_cells_between_lose_and_double_no_step(session, probe):
    def cell(version):
        steps = f"[+1/32]\ncc 1.21.{version % 128}\n"
        return f"@live a every 1/16\ncc 1.20.{version % 128}\n{steps}@end"

    session.evaluate("%tempo 240\n" + cell(0))
    for version in range(1, 201):
        with pytest.raises(MmdLiveError):
            session.evaluate(cell(version).replace("1.21.", "17.21."))
        session.evaluate(cell(version))
        probe.wait_until(lambda messages: messages[-1][2] == version % 128)  # noqa: B023
    session.evaluate("%pause\npc 1.1")
    steps = probe.wait_until(lambda messages: messages[-1] == b"\xc0\x01")[:-1]
    assert [data[1] for data in steps] == [20 + index % 2 for index in range(len(steps))]
    assert all(
        first[2] == second[2] for first, second in zip(steps[::2], steps[1::2], strict=False)
    )
    # No cycle is missing either: they fill the time that the clock has played.
    cycles = session.status.loops[0]
    assert cycles.next_start == cycles.length * ((len(steps) + 1) // 2)


def test_one_session_follows_the_clock_of_another(probe):
    with Session("mmd-live") as leader, Session(probe.name) as follower:
        follower.evaluate("%clock in mmd-live\n@live a every 1b\npc 1.${LOOP_INDEX % 128}\n@end")
        leader.evaluate("%tempo 150\n%clock out\n%play")
        assert digits(probe.wait_for(5))[:5] == [f"c00{n}" for n in range(5)]
        eventually(lambda: abs(follower.status.timeline.tempo - 150) < 1)
        leader.evaluate("%pause")
        eventually(lambda: follower.status.state == "paused")
        assert (
            abs(follower.status.paused_at - leader.status.paused_at)
            < follower.status.loops[0].length
        )


def test_learn_and_on_work_from_a_real_input(session, probe):
    session.evaluate(f"%input {probe.sender_name}\n%learn cutoff")
    for value in (10, 50, 90):
        probe.send([0xB2, 74, value])
    notice(session, "{value:10-90}")
    eventually(lambda: not session.is_learning)
    session.evaluate("@on pc 1 {n}\ncutoff {n}\n@end")
    probe.send([0xC0, 42])
    assert probe.wait_for(1) == [bytes([0xB2, 74, 42])]


def test_a_forked_child_does_not_keep_the_notes_sounding(probe):
    script = (
        f"import os, sys, mmd_live\nsession = mmd_live.Session({probe.name!r})\n"
        f"session.evaluate({DRONE!r})\n"
        "if not os.fork():\n    sys.stdin.read()\n    os._exit(0)\nsession.close()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE):
        assert digits(probe.wait_for(4, timeout=30)) == DRONE_AND_RELEASE


@contextmanager
def running_jack(name):
    command = ["jackd", "-n", name, "--no-realtime", "--sync", "-t", "500", "-d", "dummy"]
    command += ["-p", "256"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            eventually(lambda: subprocess.run(["jack_lsp"], capture_output=True).returncode == 0)
            yield
        finally:
            server.terminate()


def test_the_music_outlives_its_jack_server(jack_server, monkeypatch):
    name = f"{jack_server}-mortal"
    monkeypatch.setenv("JACK_DEFAULT_SERVER", name)
    monkeypatch.setenv("JACK_NO_AUDIO_RESERVATION", "1")
    with ExitStack() as stack:
        with running_jack(name):
            session = stack.enter_context(Session("mmd-live"))
            session.evaluate("@live a every 1/16\npc 1.1\n@end")
        pid = session.clock.pid
        notice(session, "Jack has stopped")
        # More than RtMidi's buffer holds.
        session.evaluate("cc 1.1.1\n" * 3000)
        with running_jack(name), Probe() as probe:
            notice(session, "Jack is back")
            session.evaluate(f"%port {probe.name}")
            assert probe.wait_for(1)[0] == b"\xc0\x01"
            assert session.clock.pid == pid
            session.close()


def test_ports_open_and_close_while_messages_pour_in(session, probe):
    pid = session.clock.pid
    with Session("mmd-live") as leader:
        leader.evaluate("%tempo 2000\n%clock out")
        for _ in range(5):
            session.command("input", "mmd-live")
            session.command("port", "monitor")
            session.command("port", probe.name)
            session.command("input", "off")
        session.refresh_ports()
    assert session.clock.pid == pid


def test_a_dump_is_passed_through_and_captured(session, probe, tmp_path):
    bank = tmp_path / "bank.syx"
    session.evaluate(f'%thru {probe.sender_name}\n%capture "{bank}"')
    probe.send(dump(4104))
    assert probe.wait_for(1) == [dump(4104)]
    notice(session, "1 dump, 4,104 bytes")
    assert bank.read_bytes() == dump(4104)
