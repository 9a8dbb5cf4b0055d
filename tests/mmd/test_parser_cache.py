import sys

import pytest

from mmd_live.parsing import load_parser


@pytest.fixture
def grammar(tmp_path, monkeypatch):
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path / "home"))
    path = tmp_path / "grammar.lark"
    path.write_text("start: /a+/\n")
    return path


def cached(tmp_path):
    return list((tmp_path / "home" / "cache").iterdir())


def test_the_second_load_comes_from_the_cache(grammar, tmp_path):
    assert load_parser(grammar).source_path != "<deserialized>"
    assert load_parser(grammar).source_path == "<deserialized>"
    assert len(cached(tmp_path)) == 1


def test_a_changed_grammar_is_built_again(grammar):
    load_parser(grammar)
    grammar.write_text("start: /b+/\n")
    assert load_parser(grammar).parse("bb").children == ["bb"]


def test_a_corrupt_cache_is_replaced_in_silence(grammar, tmp_path, capfd):
    load_parser(grammar)
    (file,) = cached(tmp_path)
    file.write_bytes(file.read_bytes()[:200])
    assert load_parser(grammar).parse("aa").children == ["aa"]
    assert load_parser(grammar).source_path == "<deserialized>"
    assert capfd.readouterr() == ("", "")


def test_it_works_where_no_cache_can_be_made(grammar, tmp_path):
    (tmp_path / "home").write_text("a file, not a folder")
    assert load_parser(grammar).parse("a").children == ["a"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no permission bits")
def test_a_folder_that_others_can_write_to_is_not_used(grammar, tmp_path):
    load_parser(grammar)
    (tmp_path / "home" / "cache").chmod(0o777)
    assert load_parser(grammar).source_path != "<deserialized>"


def test_it_works_with_a_lark_that_cannot_load_the_cache(grammar, monkeypatch):
    load_parser(grammar)
    monkeypatch.delattr("lark.Lark._load")
    assert load_parser(grammar).parse("aa").children == ["aa"]
