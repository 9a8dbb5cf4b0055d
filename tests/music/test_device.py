"""The model of a device, and the difference between two states."""

import random

import pytest

from mmd_live.music.device import DeviceState
from simulated_synth import SimulatedSynth


def wire(text):
    return [bytes.fromhex(message) for message in text.split(",") if message.strip()]


def changes(before, after):
    return DeviceState(wire(before)).changes_to(DeviceState(wire(after)).settings)


def test_each_channel_gets_bank_program_controllers_parameters_then_gestures():
    sent = "E0 00 50, B1 07 01, B0 63 01, B0 62 02, B0 06 03, B0 4A 09, B0 00 01, B0 20 02, C0 05"
    assert DeviceState(wire(sent)).messages() == wire(
        "B0 00 01, B0 20 02, C0 05, B0 4A 09, B0 63 01, B0 62 02, B0 06 03, E0 00 50, B1 07 01"
    )


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ("B0 07 01, C0 05, D0 03", "B0 07 01, C0 05, D0 03", ""),
        ("B0 07 01, B0 0A 02", "B0 07 09", "B0 07 09"),
        # A program is another in another bank, and a bank may be waiting for its program.
        ("B0 00 01, C0 05", "B0 00 02, C0 05", "B0 00 02, C0 05"),
        ("", "B0 00 01, C0 05, B0 00 02", "B0 00 01, C0 05, B0 00 02"),
        ("B0 00 01, C0 05", "C0 05", ""),
        ("B0 00 01, C0 05", "C0 05, B0 00 01", ""),
        # A preset brings its own values, so what was set after it is set again.
        ("C0 01, B0 45 02", "C0 02, B0 45 02", "C0 02, B0 45 02"),
        ("C0 01, B0 45 02", "B0 45 02, C0 02", "C0 02"),
        ("B0 45 02, C0 01", "C0 01, B0 45 02", "B0 45 02"),
        ("C0 01, B1 45 02", "C0 02, B1 45 02", "C0 02"),
        ("C0 01, D0 02", "C0 02, D0 02", "C0 02"),
        # A coarse value clears the fine one.
        ("B0 07 01, B0 27 02", "B0 07 03, B0 27 02", "B0 07 03, B0 27 02"),
        ("B0 07 01, B0 27 02", "B0 07 01, B0 27 03", "B0 27 03"),
        ("B0 27 02, B0 07 01", "B0 27 03, B0 07 01", "B0 27 03, B0 07 01"),
        ("B0 1F 01, B0 3F 02", "B0 1F 03, B0 3F 02", "B0 1F 03, B0 3F 02"),
        ("B0 60 01, B0 40 02", "B0 60 03, B0 40 02", "B0 60 03"),
        # Mono and poly are one setting.
        ("B0 7E 00, B0 7F 00", "B0 7F 00, B0 7E 00", "B0 7E 00"),
        ("B0 7D 00, B0 7C 00", "B0 7C 00, B0 7D 00", "B0 7D 00"),
        # Data entry that meant no parameter must not reach one.
        ("", "B0 06 01", "B0 06 01"),
        ("B0 63 01, B0 62 02", "B0 06 01", ""),
        ("", "B0 65 7F, B0 64 7F, B0 06 01", "B0 65 7F, B0 64 7F"),
        ("B0 65 00, B0 64 00, B0 63 01, B0 62 02", "B0 65 00, B0 64 00, B0 63 01, B0 62 02", ""),
    ],
)
def test_only_the_difference_is_sent(before, after, expected):
    assert changes(before, after) == wire(expected)


def test_in_full_sends_what_the_device_has():
    device = DeviceState(wire("C0 05, B0 07 01"))
    assert device.changes_to(device.settings, in_full=True) == wire("C0 05, B0 07 01")


def test_a_parameter_that_is_sent_alone_leaves_the_selection_as_it_was():
    target = DeviceState(wire("B0 65 00, B0 64 00, B0 06 0C")).settings
    parameter = {key: setting for key, setting in target.items() if len(setting) > 1}
    assert DeviceState(wire("B0 63 01, B0 62 02")).changes_to(parameter) == wire(
        "B0 65 00, B0 64 00, B0 06 0C, B0 63 01, B0 62 02"
    )


@pytest.mark.parametrize(
    ("entries", "kept"),
    [
        ("B0 06 01, B0 26 02, B0 06 03", "B0 26 02, B0 06 03"),
        ("B0 06 01, B0 60 00, B0 60 00, B0 61 00", "B0 06 01, B0 60 00"),
        ("B0 06 01, B0 61 00, B0 06 02", "B0 06 02"),
        ("B0 60 00", ""),
        pytest.param("B0 06 01" + ", B0 60 00" * 200, "", id="past counting"),
    ],
)
def test_a_parameter_keeps_only_the_entries_that_count(entries, kept):
    selection = "B0 63 01, B0 62 02, "
    assert DeviceState(wire(selection + entries)).messages() == wire(selection + kept)


def test_release_ends_notes_and_gestures_and_leaves_the_sound():
    device = DeviceState(
        wire("90 3C 01, 91 3E 01, 91 3E 00, B0 40 01, B0 07 01, E0 01 40, A0 3C 01, D1 01, C0 01")
    )
    assert device.release() == wire("80 3C 40, B0 40 00, E0 00 40, A0 3C 00, D1 00")
    assert device.release() == []


@pytest.mark.parametrize(("value", "rest"), [("3F", ""), ("40", "B0 45 00")])
def test_hold_2_is_a_switch_so_a_helix_keeps_its_snapshot(value, rest):
    assert DeviceState(wire(f"B0 45 {value}")).release() == wire(rest)


@pytest.mark.parametrize(("controller", "left"), [(120, 1), (122, 2), (123, 1), (127, 1)])
def test_a_mode_message_ends_its_channels_notes(controller, left):
    device = DeviceState([*wire("90 3C 01, 91 3C 01"), bytes([0xB0, controller, 0])])
    assert len(device.notes) == left
    assert b"\x91\x3c\x01" in device.notes.values()


@pytest.mark.parametrize(
    "reset",
    ["FF", "F0 7E 7F 09 01 F7", "F0 41 10 42 12 40 00 7F 00 41 F7", "F0 43 10 4C 00 00 7E 00 F7"],
)
def test_a_reset_leaves_nothing_known_but_that_gestures_rest(reset):
    device = DeviceState(wire(f"90 3C 01, C0 05, B0 63 01, E0 00 50, {reset}, B0 06 01"))
    assert (device.messages(), device.notes) == (wire("B0 06 01, E0 00 40"), {})


def test_other_system_messages_change_nothing():
    device = DeviceState(wire("90 3C 01, C0 05, F0 7D 01 F7, F8, F2 3C 00"))
    assert (device.messages(), len(device.notes)) == (wire("C0 05"), 1)


def test_a_copy_goes_its_own_way():
    device = DeviceState(wire("B0 63 01, 90 3C 01"))
    copy = device.copy()
    for data in wire("B0 06 05, B0 65 00, 80 3C 00"):
        copy.receive(data)
    assert copy.messages() == wire("B0 63 01, B0 06 05, B0 65 00")
    assert (device.messages(), len(device.notes)) == (wire("B0 63 01"), 1)


def random_messages(dice, count):
    for _ in range(count):
        channel, value = dice.randrange(2), dice.choice([0, 1, 64, 127])
        controller = dice.choice([0, 32, 1, 7, 39, 11, 64, 74, 6, 6, 38, 121])
        selector = dice.choice([99, 101])
        yield from dice.choice(
            [
                [bytes([0xB0 | channel, controller, value])],
                [bytes([0xB0 | channel, selector - n, dice.randrange(2)]) for n in (0, 1)],
                [bytes([0xC0 | channel, value])],
                [bytes([0xE0 | channel, 0, value])],
            ]
        )


@pytest.mark.parametrize("seed", range(50))
def test_the_difference_does_what_the_messages_in_between_would_have_done(seed):
    dice = random.Random(seed)
    # Banks and a selection are given first: what was never set cannot be set back.
    start = [
        bytes([0xB0 | channel, *pair])
        for channel in (0, 1)
        for pair in ((0, 0), (32, 0), (101, 127), (100, 127))
    ]
    first = [*start, *random_messages(dice, 30)]
    whole = [*first, *random_messages(dice, 30)]
    target = DeviceState(whole)
    expected = SimulatedSynth(whole)
    for sent in (target.messages(), [*first, *DeviceState(first).changes_to(target.settings)]):
        synth = SimulatedSynth(sent)
        for channel in (1, 2):
            assert synth[channel].sound == expected[channel].sound
            assert synth[channel].gestures == expected[channel].gestures
    assert target.changes_to(target.settings) == []
