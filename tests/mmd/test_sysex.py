import pytest

from mmd_live.mmd import Context, Definitions, fire
from mmd_support import RecordingHost, commands, refusal, run, sent


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        # The GS reset and a reverb type, as Roland's manuals give them.
        ("F0 41 10 42 12 checksum(roland, 40 00 7F 00) F7", "F0 41 10 42 12 40 00 7F 00 41 F7"),
        ("F0 41 10 42 12 checksum(roland, 40 01 30 ${4}) F7", "F0 41 10 42 12 40 01 30 04 0B F7"),
        ("F0 checksum(Roland, 40, 01, 30, 0x0F) F7", "F0 40 01 30 0F 00 F7"),
        (
            "F0 43 00 4C checksum(yamaha, 00 01 00 00 04 7F) F7",
            "F0 43 00 4C 00 01 00 00 04 7F 7C F7",
        ),
        ("checksum(xor, F0 00 01 74 10 0F 01) F7", "F0 00 01 74 10 0F 01 1B F7"),
        ('F0 7D "Hi #1" F7', "F0 7D 48 69 20 23 31 F7"),
        ('F0 7D ascii("12", 4) F7', "F0 7D 31 32 20 20 F7"),
        ('F0 checksum(roland, 10 ascii("A")) F7', "F0 10 41 2F F7"),
        ('F0 41\n checksum(roland, 10\n "A"\n ascii("B", 2))\n F7', "F0 41 10 41 42 20 4D F7"),
        ("F0 ${300 >> 7} ${300 & 0x7F} ${1 << 4 | 3} ${xor(5, 1)} F7", "F0 02 2C 13 04 F7"),
    ],
)
def test_bytes_can_be_computed(line, expected):
    assert sent(f"sysex {line}") == [f"sysex {expected}"]


def test_an_alias_can_take_a_name_and_send_its_letters():
    alias = '@alias rename sysex F0 7D ascii({name:text}, 4) F7 "Name the patch"\n'
    assert sent(f'{alias}rename "007"') == ["sysex F0 7D 30 30 37 20 F7"]


def test_quoted_digits_stay_one_byte_and_say_so():
    compiled = run('sysex F0 "12" F7')
    assert commands(compiled.clip) == ["sysex F0 0C F7"]
    assert 'ascii("12")' in compiled.notices[0]


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("sysex F0 checksum(rolnd, 01) F7", "Did you mean 'roland'"),
        ("sysex F0 checksum(roland) F7", "needs the bytes"),
        ("sysex F0 checksum(roland, 80) F7", "00-7F"),
        ("sysex checksum(roland, F0 41 01) F7", "does not cover F0"),
        ("sysex F0 checksum(40 01) F7", "kind comes first"),
        ("sysex F0 ${7F} F7", "0x7F"),
        ('sysex F0 "é" F7', "ASCII"),
        ('sysex F0 ascii("Too long", 4) F7', "room for 4"),
        ('@define N "Lead"\nsysex F0 ${N} F7', "ascii("),
        ("cc 1.7.${checksum(roland, 1)}", "sysex line"),
        ("cc 1.7.${2 ^ 3}", "** for a power, or xor(a, b)"),
        ("cc 1.7.${2.5 & 3}", "whole numbers"),
        ("cc 1.7.${1 << 999}", "0 to 64"),
        ("@if 1 && 2\n@end", "as words"),
        ("@on sysex 7D 01 F7\n@end", "start with F0"),
        ("@on sysex F0 checksum(roland, {v}) F7\n@end", "{sum}"),
    ],
)
def test_mistakes_are_explained(text, phrase):
    assert phrase in str(refusal(text))


def test_bit_operators_bind_as_in_python():
    assert sent("pc 1.${1 | 2 & 6 << 1 - 1}\npc 1.${6 & 3 == 2}") == ["pc 1.3", "pc 1.1"]


def handler_of(text):
    run(text, host=(host := RecordingHost()))
    return host.handlers[0]


def test_a_handler_matches_sysex_by_bytes_and_placeholders():
    handler = handler_of("@on sysex F0 7D 01 {v} F7\n  cc 1.7.{v}\n@end")
    assert handler.trigger == "sysex F0 7D 01 * F7"
    for other in ("F0 7D 02 05 F7", "F0 7D 01 F7", "F0 7D 01 05 06 F7", "B0 7D 01"):
        assert handler.match(bytes.fromhex(other)) is None
    values = handler.match(bytes.fromhex("F0 7D 01 05 F7"))
    fired = RecordingHost().fold(fire(handler, values, Definitions(), Context()))
    assert commands(fired.clip) == ["cc 1.7.5"]


def test_a_trigger_without_f7_matches_all_that_start_so():
    handler = handler_of("@on sysex F0 41 {unit:16-31}\n  pc 1.1\n@end")
    assert handler.match(bytes.fromhex("F0 41 10 42 12 F7")) == {"unit": 16}
    assert handler.match(bytes.fromhex("F0 41 00 42 12 F7")) is None


@pytest.mark.parametrize(("name", "select"), [("rpn", (101, 100)), ("nrpn", (99, 98))])
def test_null_deselects_a_parameter(name, select):
    plain = [f"cc 1.{select[0]}.0", f"cc 1.{select[1]}.1", "cc 1.6.2", "cc 1.38.0"]
    assert sent(f"{name} 1.1.256") == plain
    assert sent(f"{name} 1.1.256 null") == [*plain, "cc 1.101.127", "cc 1.100.127"]
