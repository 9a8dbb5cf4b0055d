"""One client of ALSA's sequencer, through alsa-midi, in plain bytes."""

import errno
import fcntl
import select
import struct
from collections.abc import Callable, Iterator
from threading import Thread
from typing import NamedTuple

from alsa_midi import SequencerClient, SubscriptionQueryType, alsa, ffi

from mmd_live.engine.ports.systems.system import Receiver
from mmd_live.engine.process.priority.asking import ask_for_priority
from mmd_live.music.messages import ACTIVE_SENSING, SYSEX, SYSEX_END

Address = tuple[int, int]

_LONGEST_DECODED = 12  # an NRPN event is four controllers
_LARGEST_POOL = 2000
# The kernel tells any client's free room, but alsa-lib asks only for its own.
_POOL = struct.Struct("6i64x")
_GET_CLIENT_POOL = 3 << 30 | _POOL.size << 16 | ord("S") << 8 | 0x4B
_SENSING = bytes([ACTIVE_SENSING])


class SequencerPort(NamedTuple):
    address: Address
    name: str
    capabilities: int
    kind: int
    card: int | None


class AlsaClient:
    """`receivers` is by the number of our port. They are called on a thread of the client's."""

    def __init__(self, name: str) -> None:
        self.sequencer = SequencerClient(name)
        self.receivers: dict[int, Receiver] = {}
        self._handle = self.sequencer.handle
        descriptors = ffi.new("struct pollfd[1]")
        alsa.snd_seq_poll_descriptors(self._handle, descriptors, 1, select.POLLIN)
        self._descriptor: int = descriptors[0].fd
        self._encoder = _new_coder()

    def start_reading(self, on_announcement: Callable[[], None] = lambda: None) -> None:
        self.sequencer.set_client_pool_input(_LARGEST_POOL)
        Thread(target=self._read, args=(on_announcement,), daemon=True).start()

    def ports(self) -> Iterator[SequencerPort]:
        """Not alsa-midi's own listing, which fails on a name that the kernel cut in mid-letter."""
        client = ffi.cast("snd_seq_client_info_t *", client_space := _space("client"))
        port = ffi.cast("snd_seq_port_info_t *", port_space := _space("port"))
        alsa.snd_seq_client_info_set_client(client, 0)
        while alsa.snd_seq_query_next_client(self._handle, client) >= 0:
            number = alsa.snd_seq_client_info_get_client(client)
            card = alsa.snd_seq_client_info_get_card(client)
            client_name = ffi.string(alsa.snd_seq_client_info_get_name(client))
            alsa.snd_seq_port_info_set_client(port, number)
            alsa.snd_seq_port_info_set_port(port, -1)
            while alsa.snd_seq_query_next_port(self._handle, port) >= 0:
                name = client_name + b":" + ffi.string(alsa.snd_seq_port_info_get_name(port))
                yield SequencerPort(
                    (number, alsa.snd_seq_port_info_get_port(port)),
                    name.decode(errors="ignore"),
                    alsa.snd_seq_port_info_get_capability(port),
                    alsa.snd_seq_port_info_get_type(port),
                    card if card >= 0 else None,
                )
        del client_space, port_space  # A cast does not keep its memory alive.

    def listeners(self, port: Address) -> list[Address]:
        return self._subscribers(port, SubscriptionQueryType.READ)

    def sources(self, port: Address) -> list[Address]:
        return self._subscribers(port, SubscriptionQueryType.WRITE)

    def pool(self, client: int) -> tuple[int, int] | None:
        """How many more events a program has room for, and how many in all."""
        try:
            answer = fcntl.ioctl(self._descriptor, _GET_CLIENT_POOL, _POOL.pack(client, *[0] * 5))
        except OSError:
            return None
        _, _, size, _, _, free = _POOL.unpack(answer)
        return (free, size) if size else None

    def sender(self, port: int) -> Callable[[bytes], int]:
        """What sends a message, or a piece of a sysex, from our port. A failure is below zero.

        It sends past alsa-lib's buffer, where an event that one listener refused would stay and
        be sent to the others again and again.
        """
        handle, encoder = self._handle, self._encoder
        encode, output = alsa.snd_midi_event_encode, alsa.snd_seq_event_output_direct
        event = ffi.new("snd_seq_event_t *")
        event.source.port, event.queue = port, alsa.SND_SEQ_QUEUE_DIRECT
        event.dest.client = alsa.SND_SEQ_ADDRESS_SUBSCRIBERS
        event.dest.port = alsa.SND_SEQ_ADDRESS_UNKNOWN

        def send(data: bytes) -> int:
            if data[0] < 0x80 or data[0] in (SYSEX, SYSEX_END):
                event.type, event.flags = (
                    alsa.SND_SEQ_EVENT_SYSEX,
                    alsa.SND_SEQ_EVENT_LENGTH_VARIABLE,
                )
                event.data.ext.len, event.data.ext.ptr = len(data), ffi.from_buffer(data)
            else:
                encode(encoder, data, len(data), event)
                if event.type == alsa.SND_SEQ_EVENT_NONE:
                    return 0  # MIDI does not define this status.
            return int(output(handle, event))

        return send

    def _subscribers(self, port: Address, kind: object) -> list[Address]:
        found = self.sequencer.list_port_subscribers(port, kind)
        return [(each.addr.client_id, each.addr.port_id) for each in found]

    def _read(self, on_announcement: Callable[[], None]) -> None:
        ask_for_priority()  # %thru sends from this thread.
        decoder, decoded = _new_coder(), ffi.new("unsigned char[]", _LONGEST_DECODED)
        holder = ffi.new("snd_seq_event_t **")
        readable = select.poll()
        readable.register(self._descriptor, select.POLLIN)
        while (result := alsa.snd_seq_event_input(self._handle, holder)) != -errno.EBADF:
            if result == -errno.ENOSPC:
                on_announcement()  # One may be among the events that the kernel dropped.
                for each in list(self.receivers.values()):
                    each(b"")
            elif result < 0:
                readable.poll()
            elif receiver := self.receivers.get((event := holder[0]).dest.port):
                if event.type == alsa.SND_SEQ_EVENT_SYSEX:
                    data = ffi.buffer(event.data.ext.ptr, event.data.ext.len)[:]
                else:
                    size = alsa.snd_midi_event_decode(decoder, decoded, _LONGEST_DECODED, event)
                    data = ffi.buffer(decoded, max(0, size))[:]
                if data and data != _SENSING:
                    receiver(data)
            elif event.source.client == alsa.SND_SEQ_CLIENT_SYSTEM:
                on_announcement()


def _space(kind: str) -> object:
    return ffi.new("char[]", getattr(alsa, f"snd_seq_{kind}_info_sizeof")())


def _new_coder() -> object:
    """It turns bytes into events, or back, and never leaves out a status byte."""
    holder = ffi.new("snd_midi_event_t **")
    alsa.snd_midi_event_new(_LONGEST_DECODED, holder)
    alsa.snd_midi_event_no_status(holder[0], 1)
    return holder[0]
