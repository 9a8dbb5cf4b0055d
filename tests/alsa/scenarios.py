"""Within the guest: what is tried on real ALSA. test_real_alsa.py runs them and reads the results.

Each takes a `Bench`, with device 0 plugged in and chosen, and fails by raising.
"""

import json
import os
import signal
import subprocess
import sys
import time
import traceback
from collections import Counter
from contextlib import suppress
from pathlib import Path

from usb_synth import PATIENCE, UsbSynth, until

FIRST, SECOND = "Synth:Synth MIDI 1", "Synth:Synth MIDI 1 #2"
SCENARIOS = {}


def scenario(function):
    SCENARIOS[function.__name__] = function
    return function


class Bench:
    """The two devices, and one session that the scenarios share, since starting one is slow."""

    def __init__(self):
        self.first, self.second = UsbSynth(0), UsbSynth(1)
        self.told = ""
        self.session = None

    def set_up(self, needs_session):
        self.first.plug()
        if needs_session and self.session is None:
            from mmd_live import Session
            from mmd_live.engine.process import client

            client._PATIENCE = PATIENCE  # A busy host must not make the clock look dead.
            self.session = Session(FIRST)
        for device in (self.first, self.second):
            device.got.clear()
        self.told = ""

    def run(self, text):
        self.told += f"{self.session.evaluate(text)}\n"

    def has_told(self, phrase):
        self.told += f"{self.session.take_outputs()}"
        return self.told.count(phrase)

    def wait_for_notice(self, phrase, count=1):
        until(lambda: self.has_told(phrase) >= count, lambda: self.told)

    def load(self, messages):
        Path("dump.syx").write_bytes(b"".join(messages))
        self.run("%load dump.syx")

    def plug_second(self):
        self.second.plug()
        until(lambda: SECOND in self.session.output_names)

    def tidy(self):
        """The last message shows that all before it has arrived."""
        self.first.echoes = False
        self.first.plug()
        if self.session:
            until(lambda: FIRST not in self.session.status.ports.unplugged)
            self.run(f'%reset\n%thru off\n%input off\n%clock off\n%port "{FIRST}"\n%pace default')
            self.run("song_select 127")
            self.first.wait_for("f37f")

    def close(self):
        if self.session:
            self.session.close()


def dump(size, number=0):
    return bytes(
        [0xF0, 0x7D, number, *((n + n // 128 + number) % 128 for n in range(size - 4)), 0xF7]
    )


def hanging(messages):
    down = Counter()
    for data in messages:
        if data[0] < 0xA0:
            key = data[0] & 0x0F, data[1]
            down[key] = down[key] + 1 if data[0] >= 0x90 and data[2] else max(0, down[key] - 1)
    return +down


def programs(device):
    return {data for data in device.messages if data[0] & 0xF0 == 0xC0}


def arrives_whole(bench, messages):
    bench.load(messages)
    bench.first.wait_for(sum(map(len, messages)))
    assert bench.session.wait(PATIENCE)
    assert bench.first.got == b"".join(messages)


@scenario
def a_bank_of_4104_bytes_arrives(bench):
    arrives_whole(bench, [dump(4104)])


@scenario
def patches_arrive_no_faster_than_a_cable_carries(bench):
    started = time.monotonic()
    arrives_whole(bench, [dump(210, n) for n in range(96)])
    assert time.monotonic() - started > (96 * 210 - 500) / 3125


@scenario
def controllers_sent_at_once_arrive_in_order(bench):
    messages = [(n % 16, n % 120, n % 128) for n in range(2400)]
    bench.run(
        "\n".join(f"cc {channel + 1}.{number}.{value}" for channel, number, value in messages)
    )
    bench.first.wait_for(7200)
    assert bench.first.messages == [bytes((0xB0 | channel, *rest)) for channel, *rest in messages]


@scenario
def long_dumps_go_to_two_devices_at_once(bench):
    many, long = [dump(256, n) for n in range(128)], dump(20_000)
    bench.plug_second()
    bench.load(many)
    bench.run(f'%port "{SECOND}"')
    bench.load([long])
    until(lambda: len(bench.session.status.transfers) == 2)
    bench.first.wait_for(128 * 256)
    bench.second.wait_for(len(long))
    assert (bench.first.got, bench.second.got) == (b"".join(many), long)


@scenario
def nothing_is_lost_with_no_pace(bench):
    bench.run("%pace off")
    arrives_whole(bench, [dump(20_000), *(dump(256, n) for n in range(64))])


@scenario
def notes_go_between_the_messages_of_a_dump_that_can_be_stopped(bench):
    patches = [dump(210, n) for n in range(128)] * 4
    bench.load(patches)
    bench.run("%clock out\n@live a every 1/8\nnote_on 1.C4 100 1/16\n@end")
    bench.first.wait_for(lambda got: got.count(b"\x90\x3c\x64") > 2 and b"\xf8" in got)
    bench.run("%stop\n%clock off")
    bench.wait_for_notice("Stopped sending")
    assert bench.session.wait(PATIENCE)
    bench.run("pc 1.1")
    bench.first.wait_for("c001")
    got = [data for data in bench.first.messages if data[0] == 0xF0]
    assert got == patches[: len(got)] != patches
    assert not hanging(bench.first.messages)


@scenario
def twins_keep_their_roles(bench):
    first, second = bench.first, bench.second
    bench.plug_second()
    bench.run('@live a every 1/8\npc 1.1\n@end\n@live b every 1/8 port="Synth #2"\npc 2.2\n@end')
    first.wait_for("c001")
    second.wait_for("c102")
    first.unplug()
    bench.wait_for_notice(f"'{FIRST}' is unplugged")
    second.wait_for(len(second.got) + 6)
    assert programs(second) == {b"\xc1\x02"}
    # Plugged in first, the second device takes the numbers that the first one had.
    second.unplug()
    for device in (second, first):
        device.plug()
        device.wait_for(lambda got: sum(data[0] & 0xF0 == 0xC0 for data in got) > 2)
    assert (programs(first), programs(second)) == ({b"\xc0\x01"}, {b"\xc1\x02"})


@scenario
def a_device_that_is_back_before_it_is_missed_is_brought_to_state(bench):
    first, clock = bench.first, bench.session.clock.pid
    bench.run("cc 1.0.2\npc 1.5\ncc 1.74.99\nnrpn 1 300 1000")
    first.wait_for("b04a63")
    address = first.client()
    os.kill(clock, signal.SIGSTOP)
    try:
        first.unplug()
        first.plug()
    finally:
        os.kill(clock, signal.SIGCONT)
    assert first.client() == address
    bench.wait_for_notice("connected again")
    first.wait_for(lambda got: any(data[:2] == b"\xb0\x26" for data in got))
    got = [data.hex() for data in first.messages if data[0] & 0x0F == 0]
    wanted = ["b00002", "c005", "b04a63", "b06302", "b0622c", "b00607", "b02668"]
    remaining = iter(got)
    assert all(message in remaining for message in wanted), got


@scenario
def a_connection_that_aconnect_cuts_is_made_again(bench):
    first = bench.first
    bench.run(f'%thru "{FIRST}"\nnote_on 1.C4 100 1000b')
    first.wait_for("903c64")
    subprocess.run(["aconnect", "-x"], check=True)
    bench.wait_for_notice("connected again", 2)
    first.play("c107")
    first.wait_for("c107")
    bench.run("%stop")
    first.wait_for(lambda got: not hanging(got))


def listener(name):
    """A program that listens to the virtual port, and reads only when it is asked to."""
    from alsa_midi import WRITE_PORT, SequencerClient

    client = SequencerClient(name)
    client.port = client.create_port("in", WRITE_PORT)
    (source,) = (port for port in client.list_ports() if port.client_name == "mmd-live")
    client.port.connect_from(source)
    return client


@scenario
def a_stalled_listener_does_not_spoil_the_music_for_another(bench):
    stalled, healthy = listener("stalled"), listener("healthy")
    healthy.set_client_pool_input(2000)  # It is read only once the cell has returned.
    try:
        bench.run("%port mmd-live")
        values = [(n // 128, n % 128) for n in range(600)]
        bench.run("\n".join(f"cc {channel + 1}.20.{value}" for channel, value in values))
        events = [healthy.event_input(timeout=PATIENCE) for _ in values]
        assert [(event.channel, event.value) for event in events] == values
        bench.wait_for_notice("is not keeping up")
    finally:
        stalled.close()
        healthy.close()


@scenario
def a_program_gets_a_dump_that_is_longer_than_its_queue(bench):
    program, got = listener("librarian"), b""
    try:
        bench.run("%port mmd-live")
        bench.load([long := dump(20_000)])
        while len(got) < len(long):
            got += program.event_input(timeout=PATIENCE).data
        assert got == long
    finally:
        program.close()


@scenario
def thru_passes_everything_and_releases_what_is_held(bench):
    first, second = bench.first, bench.second
    bench.plug_second()
    bench.run(f'%thru "{FIRST}" to "{SECOND}" channel=3')
    first.play(bytes.fromhex("903c64 b0407f f8") + dump(1000))
    second.wait_for(1007)
    bench.run("%thru off")
    second.wait_for(1013)
    played, released = bytes.fromhex("923c64 b2407f f8"), bytes.fromhex("823c40 b24000")
    assert second.got == played + dump(1000) + released


@scenario
def a_feedback_loop_is_caught(bench):
    first = bench.first
    first.echoes = True
    bench.run(f'%thru "{FIRST}"')

    def is_caught():
        heard = len(first.got)
        time.sleep(1)
        # A machine so busy that a trip takes too long breaks the loop by itself.
        if len(first.got) == heard:
            first.play("903c64")
        return bench.has_told("feedback loop")

    until(is_caught, lambda: f"{len(first.got)} bytes went round")
    first.wait_for(lambda got: b"\x80\x3c\x40" in got)


@scenario
def capture_saves_dumps_whole(bench):
    dumps = [dump(4104), dump(263, 1), dump(11, 2)]
    bench.run("%capture bank.syx")
    for data in dumps:
        bench.first.play(data[:9] + b"\xf8" + data[9:] + b"\x90\x3c\x00")
    bench.wait_for_notice("3 dumps, 4,378 bytes")
    assert Path("bank.syx").read_bytes() == b"".join(dumps)
    bench.run("%capture stop")


@scenario
def a_dump_arrives_though_its_session_closes_at_once(bench):
    bench.load([dump(4104)])
    bench.session.close()
    bench.session = None
    bench.first.wait_for(4104)
    assert bench.first.got == dump(4104)


def first_session(device, run):
    """Each cell comes with the messages that it alone would bring. One of them must arrive."""
    for cell, news in json.loads(Path("first_session.json").read_text()):
        run(cell)
        if news:
            device.wait_for(lambda got, news=news: any(data.hex() in news for data in got))
    run("%stop")
    device.wait_for(lambda got: not hanging(got))


@scenario
def the_first_session_plays_from_the_repl(bench):
    import pexpect
    import pyte

    screen = pyte.Screen(120, 200)
    stream = pyte.ByteStream(screen)
    command = ["-m", "mmd_live", "--port", FIRST]
    repl = pexpect.spawn(sys.executable, command, dimensions=(200, 120))

    def line(row):
        return "".join(cell.data for _, cell in sorted(screen.buffer[row].items())).rstrip()

    def text():
        return "\n".join(map(line, sorted(screen.buffer))).strip()

    def wait_until(holds):
        def read_and_look():
            with suppress(pexpect.TIMEOUT):
                stream.feed(repl.read_nonblocking(65536, timeout=1))
            return holds()

        until(read_and_look, text)

    def run(cell):
        row = screen.cursor.y
        # At the prompt, an empty line ends a %% cell.
        repl.send(f"\x1b[200~{cell}\x1b[201~\r" + "\r" * cell.startswith("%%"))
        wait_until(lambda: screen.cursor.y > row and line(screen.cursor.y) in ("mmd>", "alda>"))

    try:
        wait_until(lambda: "mmd>" in text())
        wait_until(lambda: "Synth" in text() and line(screen.cursor.y) == "mmd>")
        first_session(bench.first, run)
    finally:
        repl.close(force=True)


@scenario
def the_first_session_plays_from_the_kernel(bench):
    from jupyter_client.manager import start_new_kernel

    environment = {**os.environ, "MMD_LIVE_PORT": FIRST}
    manager, client = start_new_kernel(PATIENCE * 2, "mmd", env=environment)

    def run(cell):
        reply = client.execute_interactive(cell, output_hook=id, timeout=PATIENCE)
        assert reply["content"]["status"] == "ok", reply["content"]

    try:
        first_session(bench.first, run)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def main(names):
    """Each leaves a file: empty if it passed."""
    bench = Bench()
    for name in names:
        started, failure = time.monotonic(), ""
        try:
            bench.set_up(needs_session="first_session" not in name)
            try:
                SCENARIOS[name](bench)
            finally:
                bench.tidy()
        except Exception:
            failure = f"{traceback.format_exc()}\nThe session said:\n{bench.told[-2000:]}"
            bench.close()
            bench.session = None
        Path(f"{name}.result").write_text(failure)
        print(f"{name}: {time.monotonic() - started:.0f} s", flush=True)
    bench.close()


if __name__ == "__main__":
    main(sys.argv[1:])
