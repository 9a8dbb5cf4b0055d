import os
import shutil
import signal
import subprocess
import time

import pytest
from hypothesis import settings

from midi_probe import Probe
from performer import Performer
from support import missing

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A background job ignores Ctrl-C, one under nohup a hang-up, and so would all that the tests start.
signal.signal(signal.SIGINT, signal.default_int_handler)
if hasattr(signal, "SIGHUP"):
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.fixture(scope="session", autouse=True)
def isolated_environment(tmp_path_factory):
    """Keep tests away from the user's history, journal, settings and gear."""
    with pytest.MonkeyPatch.context() as patch:
        home = tmp_path_factory.mktemp("home")
        patch.setenv("MMD_LIVE_HOME", str(home))
        patch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={home}/no-bus")
        patch.setenv("JACK_DEFAULT_SERVER", "mmd-live-tests-none")
        patch.setenv("JACK_NO_START_SERVER", "1")
        patch.delenv("MMD_LIVE_PORT", raising=False)
        yield


@pytest.fixture(scope="session")
def jack_server():
    if not shutil.which("jackd"):
        missing("jackd")
    name = f"mmd-live-tests-{os.getpid()}"
    # Synchronous mode makes the server wait for a slow client, where it would drop its MIDI.
    command = ["jackd", "-n", name, "--no-realtime", "--sync", "-t", "500", "-d", "dummy"]
    server = subprocess.Popen(
        [*command, "-r", "48000", "-p", "64"],
        env={**os.environ, "JACK_NO_AUDIO_RESERVATION": "1"},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        deadline = time.monotonic() + 20
        while subprocess.run(["jack_lsp", "-s", name], capture_output=True).returncode:
            if server.poll() is not None or time.monotonic() > deadline:
                missing("a JACK server that starts")
            time.sleep(0.1)
        yield name
    finally:
        server.terminate()
        server.wait()


@pytest.fixture
def jack(jack_server, monkeypatch):
    """Processes that the test starts find a private JACK server."""
    monkeypatch.setenv("JACK_DEFAULT_SERVER", jack_server)


@pytest.fixture
def live(tmp_path):
    """A session on a fake clock, playing to the fake device `Synth A`."""
    performer = Performer(tmp_path)
    yield performer
    performer.session.close()


@pytest.fixture
def probe(jack):
    with Probe() as probe:
        yield probe
