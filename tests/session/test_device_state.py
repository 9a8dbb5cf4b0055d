"""%state and %snapshot."""

import pytest

from simulated_synth import synth_on

SOUND = "cc 1.74.9\nnrpn 1.130.300\ncc 1.0.1\ncc 1.32.2\npc 1.5\ncc 1.7.90\nrpn 2.0.1536"


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_state_shows_each_channel_in_commands_with_their_meaning(live):
    live.run(SOUND + "\npb 2.40\ncp 2.0\nnote_on 2.E4 9\nnote_on 2.C4 9")
    assert words(live.run("%state")) == [
        *("Synth A", "channel 1", "cc 1.0.1 bank select", "cc 1.32.2 bank select, fine", "pc 1.5"),
        *("cc 1.7.90 volume", "cc 1.74.9 cutoff", "nrpn 1.130.300"),
        *("channel 2", "rpn 2.0.1536 bend range", "pb 2.40", "sounding C4 E4"),
    ]


def test_state_names_the_alias_that_would_send_it(live):
    live.run("@alias amp {ch} {mode=clean:0,lead:2}\n- cc {ch}.20.{mode}\n@end\namp 3 lead")
    assert "cc 3.20.2 amp 3 lead" in words(live.run("%state"))


@pytest.mark.parametrize("command", ["nrpn", "rpn", "cc14"])
def test_state_names_an_alias_that_sends_a_value_of_14_bits(live, command):
    live.run(f"@alias drive {{ch}} {{v:0-16383}}\n- {command} {{ch}}.2.{{v}}\n@end\ndrive 3 300")
    assert words(live.run("%state"))[2:] == [f"{command} 3.2.300 drive 3 300"]


def test_state_sees_the_lines_above_it_in_its_own_cell(live):
    assert words(live.run("pc 1.1\n%state\npc 1.2"))[:3] == ["Synth A", "channel 1", "pc 1.1"]


def test_state_of_one_port_or_of_none(live):
    assert live.run("%state") == "Nothing has been set on Synth A."
    live.run('pc 1.1\n@port "Drums"\npc 10.2')
    assert words(live.run("%state dru")) == ["Drums", "channel 10", "pc 10.2"]
    assert live.run("%state").count("channel") == 2
    assert live.run("%state Pedal") == "Nothing has been set on Pedal."
    assert "Drums" in live.fail("%state Drumz")


def test_a_snapshot_sends_bank_program_controllers_then_parameters(live):
    live.run(SOUND + "\npb 1.40\ncc 1.64.127")
    sound = synth_on(live)[1].sound
    assert "alias verse" in live.run("%snapshot verse")
    live.run("%stop\ncc 1.0.9\npc 1.9\ncc 1.7.1\nnrpn 1.130.1\ncc 1.74.1", then_wait=1)
    live.run("verse")
    assert [command for time, command in live.heard() if time] == [
        *("cc 1.0.1", "cc 1.32.2", "pc 1.5", "cc 1.74.9", "cc 1.7.90"),
        *("cc 1.99.1", "cc 1.98.2", "cc 1.6.2", "cc 1.38.44"),
        *("cc 2.101.0", "cc 2.100.0", "cc 2.6.12", "cc 2.38.0"),
    ]
    assert synth_on(live)[1].sound == sound


def test_a_snapshot_takes_in_its_own_cell_and_is_saved_and_undone_as_an_alias_is(live):
    live.run("pc 1.5\n%snapshot verse\npc 1.6")
    live.run("%save set")
    live.run("%undo")
    live.fail("verse")
    live.run("%load set", then_wait=1)
    live.run("verse")
    assert live.heard()[-1] == (1, "pc 1.5")


def test_a_snapshot_of_another_port_goes_back_to_that_port(live):
    live.run('pc 1.1\n@port "Drums"\npc 10.2')
    assert "Drums" in live.run("%snapshot kit Drums", then_wait=1)
    live.run('@port "Drums"\nkit')
    assert live.heard("Drums") == [(0, "pc 10.2"), (1, "pc 10.2")]


def test_a_snapshot_works_while_the_language_is_alda(live):
    live.run("%alda")
    live.run("violin: c")
    live.run("%snapshot strings")
    live.run("d")
    assert "strings" in live.session.state.definitions.aliases


@pytest.mark.parametrize(
    ("line", "said"),
    [("%snapshot", "needs a name"), ("%snapshot 2x", "cannot be"), ("%snapshot x", "Nothing has")],
)
def test_a_snapshot_that_cannot_be_made_says_why(live, line, said):
    assert said in live.fail(line)


def test_state_leaves_out_the_pedals_that_panic_lifted(live):
    live.run("%panic")
    live.run("cc 1.7.90")
    assert live.run("%state").split() == ["Synth", "A", "channel", "1", "cc", "1.7.90", "volume"]
