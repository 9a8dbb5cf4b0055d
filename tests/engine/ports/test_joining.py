from hypothesis import given
from hypothesis import strategies as some

from fake_midi import dump
from mmd_live.engine.ports.fan import Fan
from mmd_live.engine.ports.joining import Joiner
from mmd_live.music.messages import is_well_formed


def joined(*pieces):
    joiner = Joiner()
    return [message for piece in pieces for message in joiner.feed(piece)], joiner.broken


@given(some.integers(1, 300), some.integers(1, 998))
def test_a_dump_is_whole_however_it_is_cut_and_wherever_a_pulse_falls(size, place):
    data = dump(1000)[:place] + b"\xf8" + dump(1000)[place:] + dump(5)
    pieces = [data[start : start + size] for start in range(0, len(data), size)]
    assert joined(*pieces) == ([b"\xf8", dump(1000), dump(5)], [])


def test_a_dump_that_another_message_cuts_short_is_counted_as_broken():
    assert joined(dump(100)[:40], b"\x90\x3c\x64", dump(100)[40:]) == ([b"\x90\x3c\x64"], [40])


def test_several_messages_in_one_piece_are_taken_apart():
    assert joined(bytes.fromhex("b06301b06202"))[0] == [b"\xb0\x63\x01", b"\xb0\x62\x02"]


@given(some.lists(some.binary(max_size=8)))
def test_noise_gives_only_whole_messages(pieces):
    assert all(is_well_formed(message) for message in joined(*pieces)[0])


class Member(list):
    overhead = 0
    send = list.append

    def __init__(self, takes_pieces):
        self.takes_pieces = takes_pieces


def test_the_virtual_port_gives_each_system_a_dump_in_the_form_that_it_takes():
    alsa, jack = Member(True), Member(False)
    fan, pieces = Fan([alsa, jack]), [dump(600)[:256], dump(600)[256:], b"\xc0\x01"]
    for piece in pieces:
        fan.send(piece)
    assert (alsa, jack) == (pieces, [dump(600), b"\xc0\x01"])
