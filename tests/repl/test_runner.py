from mmd_live.repl.monitor import LINES_A_SECOND, MOST_AT_ONCE
from mmd_live.repl.runner import JOURNAL_INTERVAL
from mmd_live.session.storage.journal import Journal


def news(runner):
    return [" ".join(message.text.split()) for message in runner.take_news()]


def journal(home):
    return "".join(path.read_text() for path in home.glob("journal/*.mmd"))


def listen(runner):
    runner.session.attach_input("pedal")
    runner.evaluate("%input pedal", "")


def test_a_bug_is_one_line_and_the_music_goes_on(runner, session, monkeypatch, capsys):
    runner.evaluate("@live a\ncc 1.20.1\n@end", "")
    monkeypatch.setattr(session, "evaluate", lambda *_, **__: {}["two\nlines"])
    runner.evaluate("cc 1.20.2", "")
    (line,) = capsys.readouterr().err.splitlines()
    assert "bug in mmd-live (KeyError" in line
    assert runner.has_failed and session.status.state == "playing"


def test_a_bug_in_a_display_is_reported_once(runner):
    broken = runner.shielded(lambda: 1 / 0, "fallback")
    assert [broken(), broken()] == ["fallback"] * 2
    (report,) = news(runner)
    assert "ZeroDivisionError" in report


def test_the_monitor_shows_both_ways_until_an_input_is_chosen(runner, session):
    runner.evaluate("@alias wah cc.1.4.{depth}\n%monitor", "")
    runner.evaluate("cc 1.4.9", "")
    assert news(runner) == ["out cc 1.4.9 wah 9"]
    listen(runner)
    runner.evaluate("cc 1.7.1", "")
    session.receive("pedal", b"\xb0\x07\x02")
    assert news(runner) == ["out cc 1.7.1 volume", "in cc 1.7.2 volume"]
    runner.evaluate("%monitor", "")
    runner.evaluate("cc 1.7.3", "")
    session.receive("pedal", b"\xb0\x07\x04")
    assert news(runner) == ["in cc 1.7.4 volume"]
    runner.evaluate("%monitor off", "")
    session.receive("pedal", b"\xb0\x07\x05")
    assert news(runner) == []


def test_a_flood_is_bounded_and_keeps_the_last_value(runner, session):
    listen(runner)
    lines = []
    for _ in range(20):
        for value in range(128):
            session.receive("pedal", bytes([0xB0, 7, value]))
        session.clock.advance(0.05)
        lines += news(runner)
    shown = [line for line in lines if line.startswith("in")]
    hidden = sum(int(line.split()[1]) for line in lines if line.endswith("not shown"))
    assert len(shown) <= MOST_AT_ONCE + LINES_A_SECOND
    assert len(shown) + hidden == 20 * 128
    assert shown[-1] == "in cc 1.7.127 volume"


def test_a_learnt_alias_is_journalled(runner, session, home):
    listen(runner)
    runner.evaluate("%learn knob", "")
    session.receive("pedal", b"\xb0\x15\x40")
    session.clock.advance(2)
    session.receive("pedal", b"\xfe")
    assert any("Learnt knob" in line for line in news(runner))
    assert "@alias knob" in journal(home)


def test_a_quiet_change_is_journalled_a_little_later(runner, session, home):
    runner.evaluate("@define A 1", "")
    session.perform("@define B 2")
    runner.take_news()
    assert runner.is_journal_behind and "@define B" not in journal(home)
    session.clock.advance(JOURNAL_INTERVAL)
    runner.take_news()
    assert not runner.is_journal_behind and "@define B" in journal(home)


def test_a_flood_of_definitions_is_not_journalled_one_by_one(runner, session, home, monkeypatch):
    record, records = Journal.record, []

    def record_slowly(self):
        records.append(record(self))
        session.clock.advance(0.1)

    monkeypatch.setattr(Journal, "record", record_slowly)
    for number in range(100):
        runner.evaluate(f"@define A{number} 1", "")
    runner.end()
    assert len(records) < 10 and "@define A99 " in journal(home)


def test_a_command_without_its_sign_gets_a_hint(runner, capsys):
    runner.evaluate("exit", "")
    assert capsys.readouterr().err.endswith("Did you mean '%exit'?\n")
    runner.evaluate("tempo 0", "")
    assert "%tempo" not in capsys.readouterr().err
