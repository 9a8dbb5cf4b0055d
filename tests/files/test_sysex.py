"""mido is the independent reader and writer here."""

import mido
import pytest

from mmd_live.errors import MmdLiveError
from mmd_live.files.clips import encode_clip, read_clip
from mmd_live.files.sysex import read_sysex
from mmd_live.music.clip import Event, make_clip

FIRST, SECOND = bytes.fromhex("f07e7f0601f7"), bytes.fromhex("f043100a0df7")


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "bank.syx").write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / "bank.syx"

    return save


@pytest.mark.parametrize("plaintext", [False, True])
def test_what_mido_wrote(tmp_path, plaintext):
    dumps = [FIRST, bytes([0xF0, *[5] * 4102, 0xF7])]
    mido.write_syx_file(tmp_path / "a.syx", map(mido.Message.from_bytes, dumps), plaintext)
    clip, notices = read_clip(tmp_path / "a.syx")
    assert [(event.time, event.data) for event in clip.events] == [(0, dump) for dump in dumps]
    assert notices == ()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize(
    "text",
    [
        "f07e7f0601f7f043100a0df7",
        "F0 7E 7F\r\n06 01 F7\r\n\r\nF0 43 10 A D F7\r\n",
        "[0xF0, 0x7E, 0x7F, 0x06, 0x01, 0xF7],\n[0xF0, 0x43, 0x10, 0x0A, 0x0D, 0xF7]",
        "F0h 7Eh 7Fh 06h 01h F7h ; who is there?\n$F0 $43 $10 $0A $0D $F7 // a patch",
        "# р и ч\n0000: F0 7E 7F 06 01 F7 F0 43\n0008: 10 0A 0D F7",
        "- sysex F0 7E 7F 06 01 F7\nsysex F0 43 10 0A 0D F7",
    ],
)
def test_hex_as_people_save_it(saved, text, encoding):
    assert read_sysex(saved(text.encode(encoding))) == ((FIRST, SECOND), ())


def test_a_wrong_word_in_hex_is_pointed_at(saved):
    with pytest.raises(MmdLiveError, match=r"bank.syx:2:4: '1O' is not a byte"):
        read_sysex(saved("F0 7E\n43 1O F7"))


def test_clock_inside_a_dump_and_padding_after_it_are_dropped(saved):
    data = FIRST[:3] + b"\xf8\xfe" + FIRST[3:] + b"\r\n" + SECOND + b"\x1a\0\0"
    assert read_sysex(saved(data)) == ((FIRST, SECOND), ())


@pytest.mark.parametrize(
    ("data", "phrase"),
    [
        (FIRST + SECOND[:-1], "message 2 of 2"),
        (SECOND[:-1] + FIRST, "message 1 of 2"),
        (FIRST + b"\xf0\x43\x99\x01\xf7", "above 7F"),
        (b"\0\5BANK\1" + FIRST, "6 bytes outside"),
        (b"BANK " + FIRST, "4 bytes outside"),
        (FIRST + b"\xc0\x05", "2 bytes outside"),
    ],
)
def test_only_whole_messages_are_sent(saved, data, phrase):
    messages, (notice,) = read_sysex(saved(data))
    assert messages == (FIRST,)
    assert phrase in notice


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"", "is empty"), (FIRST[:-1], "no whole sysex"), (b"43 10", "no whole sysex")],
)
def test_a_file_with_no_dump_is_refused(saved, data, message):
    with pytest.raises(MmdLiveError, match=message):
        read_sysex(saved(data))


def test_an_export_holds_the_sysex_and_counts_the_rest(tmp_path):
    clip = make_clip([Event(0, FIRST), Event(1, b"\xc0\x01"), Event(2, SECOND)])
    data, notices = encode_clip(tmp_path / "out.syx", clip)
    (tmp_path / "out.syx").write_bytes(data)
    assert [bytes(it.bin()) for it in mido.read_syx_file(tmp_path / "out.syx")] == [FIRST, SECOND]
    assert notices == ("Left out 1 message, as a .syx file holds only sysex.",)


def test_an_export_with_no_sysex_is_refused(tmp_path):
    with pytest.raises(MmdLiveError, match=r"no sysex(.|\n)*out\.mid"):
        encode_clip(tmp_path / "out.syx", make_clip([Event(0, b"\xc0\x01")]))
