"""Runs a file of any kind that a session can play."""

from pathlib import Path

from mmd_live.errors import MmdLiveError, Position, Source
from mmd_live.files.text import read_text
from mmd_live.session.draft import Draft
from mmd_live.session.outputs import Notice

MIDI_SUFFIXES = (".mid", ".midi", ".kar", ".rmi", ".smf")
_DEEPEST_LOAD = 10


def load_file(draft: Draft, path: Path, name: str, position: Position | None = None) -> None:
    """`name` is how messages call it. The file's folder and language end with it."""
    if path.absolute() in draft.loading or len(draft.loading) >= _DEEPEST_LOAD:
        chain = " → ".join(each.name for each in (*draft.loading, path))
        raise MmdLiveError(f"Circular %load: {chain}", position)
    directory, language, passage_language = draft.directory, draft.state.language, draft.language
    draft.loading.append(path.absolute())
    draft.directory = path.absolute().parent
    try:
        _run_file(draft, path, name)
    except MmdLiveError as error:
        error.position = error.position or position
        raise
    draft.loading.pop()
    draft.directory, draft.language = directory, passage_language
    draft.change(language=language)


def _run_file(draft: Draft, path: Path, name: str) -> None:
    suffix = path.suffix.lower()
    if suffix in MIDI_SUFFIXES:
        from mmd_live.files.midi import read_midi

        draft.add_clip(read_midi(path))
    elif suffix == ".alda":
        draft.run_alda(Source(name, read_text(path)), with_new_parts=True)
    elif suffix == ".csv":
        from mmd_live.files.charts import convert_chart

        conversion = convert_chart(path)
        draft.outputs += map(Notice, conversion.skipped)
        draft.run(Source(name, conversion.text), "mmd")
    else:
        draft.run(Source(name, read_text(path)), "mmd")
