"""`%edit` with a real program as the editor."""

import sys
import tempfile

import pytest

EDITOR = """\
import pathlib, sys
old, new, status, path = *sys.argv[1:4], pathlib.Path(sys.argv[4])
path.write_text(path.read_text().replace(old, new))
sys.exit(int(status))
"""


@pytest.fixture
def edit(runner, tmp_path, monkeypatch, capsys):
    (tmp_path / "my editor.py").write_text(EDITOR)
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    runner.evaluate("@alias solo\n  pc 1.5\n@end", "")

    def edit(old, new, status=0, editor=f'"{sys.executable}" "my editor.py"'):
        monkeypatch.setenv("EDITOR", f"{editor} {old} {new} {status}")
        capsys.readouterr()
        runner.evaluate("%edit solo", "")
        return "".join(capsys.readouterr())

    return edit


def solo(session):
    return session.state.definitions.aliases["solo"].text.split()[3]


def test_what_is_saved_is_run(edit, session, tmp_path):
    assert edit("1.5", "1.6") == "alias solo\n"
    assert solo(session) == "1.6"
    assert edit("x", "y") == "solo is unchanged.\n"
    assert not list((tmp_path / "tmp").iterdir())


@pytest.mark.parametrize(("typed", "status"), [("1.6((", 0), ("1.6", 1)])
def test_a_failed_edit_changes_nothing_and_the_next_goes_on_from_it(edit, session, typed, status):
    assert "Your edit is kept" in edit("1.5", typed, status)
    assert solo(session) == "1.5"
    edit(typed, "1.7")
    assert solo(session) == "1.7"


def test_an_editor_that_does_not_exist_is_an_error(edit, tmp_path):
    assert "Cannot start the editor" in edit("a", "b", editor="no-such-editor")
    assert not list((tmp_path / "tmp").iterdir())
