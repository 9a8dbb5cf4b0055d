"""A real Link peer. Link multicasts, so both peers run in a network namespace made here."""

import json
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

from support import missing

# Link takes no loopback address, so the namespace gets a cable whose ends both lie inside it.
WIRING = (
    "ip link set lo up && ip link add name v0 type veth peer name v1"
    " && ip addr add 10.9.0.1/24 dev v0"
    ' && ip link set v0 up && ip link set v1 up && ip route add 224.0.0.0/4 dev v0 && exec "$@"'
)
BOTH_PEERS = """
import asyncio, json, time
from aalink import Link
from mmd_live import Session
from mmd_live.music.time import BEAT

async def until(holds):
    for _ in range(1500):
        if holds():
            return
        await asyncio.sleep(0.02)
    raise TimeoutError("the peers did not agree")

async def main():
    peer = Link(100)
    peer.quantum = 4
    peer.enabled = True
    await asyncio.sleep(1)  # Of two sessions, Link keeps the one that is clearly older.
    with Session("monitor") as session:
        def phase_error():
            ours = session.status.position_at(time.perf_counter()) / BEAT
            return abs((ours - peer.phase + 2) % 4 - 2)

        seen = []
        session.evaluate("%link on")
        await until(lambda: session.status.link_peers == 1 and session.status.timeline.tempo == 100)
        session.evaluate("%tempo 140")
        await until(lambda: round(peer.tempo) == 140)
        seen.append(peer.tempo)
        peer.tempo = 90
        peer.force_beat(peer.beat + 1.5)
        await until(lambda: session.status.timeline.tempo == 90 and phase_error() < 0.002)
        seen.append(session.status.timeline.tempo)
        with open("song.mmd", "w") as file:
            file.write("tempo 77\\nnote 1.C4 9 1b\\n[+64b]\\ntempo 55")
        session.load("song.mmd")
        await until(lambda: any(sent.data[0] == 0x80 for sent in session.played()))
        seen.append(peer.tempo)
        peer.tempo = 5
        await until(lambda: session.status.timeline.tempo == 20)
        peer.tempo = 120
        session.evaluate("%stop\\n%link off")
        await until(lambda: peer.num_peers == 0)

        peer.start_stop_sync_enabled = peer.playing = True
        session.evaluate("%link on startstop")
        await until(lambda: session.status.link_peers == 1)
        await asyncio.sleep(1)  # Nothing is to happen, and there is no sign of that.
        seen.append([session.status.state, peer.playing])
        session.evaluate("@live a\\npc 1.1\\n@end")
        await until(lambda: session.status.loops[0].next_index and phase_error() < 0.002)
        session.evaluate("%pause")
        await until(lambda: not peer.playing)
        peer.playing = True
        await until(lambda: session.status.state == "playing")
        peer.playing = False
        await until(lambda: session.status.state == "paused")
        session.evaluate("%play")
        await until(lambda: peer.playing)
        session.evaluate("%link off")
        await until(lambda: peer.num_peers == 0)
    print(json.dumps(seen))

asyncio.run(main())
"""


def test_tempo_phase_start_and_stop_are_shared_with_a_peer(tmp_path):
    if not (find_spec("aalink") and shutil.which("unshare") and shutil.which("ip")):
        missing("aalink, unshare and ip")
    candidates = (["unshare", *flags, "sh", "-c", WIRING, "sh"] for flags in (["-n"], ["-rn"]))
    inside = next((c for c in candidates if _succeeds([*c, "true"])), None)
    if inside is None:
        missing("the right to make a network namespace")
    done = subprocess.run(
        [*inside, sys.executable, "-c", BOTH_PEERS],
        capture_output=True,
        text=True,
        timeout=200,
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stderr
    *tempos, on_joining = json.loads(done.stdout)
    assert tempos == pytest.approx([140, 90, 90], abs=0.01)
    assert on_joining == ["stopped", True]


def _succeeds(command):
    return subprocess.run(command, capture_output=True).returncode == 0
