"""Highlighting in real JupyterLab."""

import nbformat
from playwright.sync_api import expect

SONG = """---
tempo: 90
---
%quantize 1b
@alias triad {root:note=C4} "A chord"  # three notes
  {fifth = int(${root} + 7)}
  [+1b] - note_on 1.F#2 100 0.5s
@end
- sysex F0 43
  B2 F7
cc ${oops
@live beat drums "bd*16 ~" | palindrome
@live tune every 2bars
  @alda
    piano: (tempo 100) o4 c8 d
  @end
@end
"""
STYLED_WORDS = """(root) => Object.fromEntries([...root.querySelectorAll("span")].map(
    (span) => [span.textContent.trim(), getComputedStyle(span).color]))"""


def colours_in(element, word):
    expect(element.locator("span", has_text=word).first).to_be_visible()
    return element.evaluate(STYLED_WORDS)


def test_files_are_highlighted(tab):
    folder, editor = tab.server.folder, tab.page.locator(".jp-FileEditor .cm-content:visible")
    (folder / "song.mmd").write_text(SONG)
    tab.open("song.mmd")
    colours = colours_in(editor, "piano")
    kinds = ["@alias", "note_on", "F#2", "43", "[+1b]", "# three notes", "%quantize"]
    assert len({colours[word] for word in kinds}) == len(kinds)
    alike = {"c": "F#2", "B2": "43", "cc": "note_on", "every": "@alias"}
    alike |= {"drums": "note_on", "bd": "F#2", "16": "43", "palindrome": "@alias"}
    for word, like in alike.items():
        assert colours[word] == colours[like]

    (folder / "tune.alda").write_text("violin: c8 # up")
    tab.open("tune.alda")
    assert colours_in(editor, "violin")["c"] == colours["c"]


def test_cells_and_fences_are_highlighted(tab):
    fence = nbformat.v4.new_markdown_cell("```mmd\n- note_on 1.C4 100\n```")
    tab.notebook(fence, "%%alda\npiano: c8 e-")
    in_cell = colours_in(tab.page.locator(".jp-CodeCell .cm-content"), "e-")
    in_fence = colours_in(tab.page.locator(".jp-RenderedMarkdown code"), "C4")
    assert in_cell["e-"] == in_fence["C4"] != in_fence["note_on"]
