"""`%explain`: from a line to its messages, and from those to their bits."""

from collections.abc import Iterable, Iterator, Sequence

from mmd_live.engine.reports import Sent
from mmd_live.mmd import Context, TraceEntry
from mmd_live.music import messages as wire
from mmd_live.music.clip import Clip
from mmd_live.music.notation import count_of, format_tempo
from mmd_live.music.time import TempoMap
from mmd_live.session.commands.arguments import Arguments
from mmd_live.session.input.monitor import describe
from mmd_live.session.outputs import respelt, table
from mmd_live.session.planning.plan import Plan
from mmd_live.session.running.offline import offline_runtime
from mmd_live.session.teaching import words
from mmd_live.session.teaching.anatomy import byte_rows, kind_of, meaning
from mmd_live.session.teaching.expansion import alda_steps, mmd_steps, shortened
from mmd_live.session.teaching.snippet import read_snippet

_MOST_MESSAGES = 16
_MOST_DISSECTED = 4
_MOST_BYTES = 4
_INDENT = "  "


def explain(plan: Plan, call: Arguments) -> str:
    snippet = read_snippet(call, 0, None, plan.language)
    trace: list[TraceEntry] = []
    context = plan.context._replace(trace=trace.append)
    clip, definitions = snippet.compile(plan.state.definitions, context)
    steps = alda_steps(clip) if snippet.language == "alda" else mmd_steps(trace, definitions)
    messages = _first_messages(clip)
    sections = [
        shortened(snippet.text),
        _section("Step by step", steps),
        _listing(clip, messages),
        "\n".join(_remarks(clip, context)),
        *_dissections(messages),
    ]
    return respelt("\n\n".join(filter(None, sections)), plan.spellings)


def _section(heading: str, lines: Iterable[str]) -> str:
    body = "".join(f"\n{_INDENT}{line}" for line in lines)
    return body and heading + body


def _first_messages(clip: Clip) -> list[Sent]:
    """A player with no port and no clock supplies the note-offs, just as the real one would."""
    events = clip.events[:_MOST_MESSAGES]
    end = max((event.time + event.length for event in events), default=0)
    runtime = offline_runtime(lambda plan: plan.play(Clip(events, end, tracks=clip.tracks)))
    runtime.clock.wait_until(lambda _: False, TempoMap().seconds_at(end) + 1)
    played = runtime.played.messages()
    return [sent for sent in played if sent.data[0] >= wire.NOTE_OFF][:_MOST_MESSAGES]


def _listing(clip: Clip, messages: Sequence[Sent]) -> str:
    total = sum(2 if event.length else 1 for event in clip.events)
    if not total:
        return "It sends no message."
    rows = [("", "when", "message", "bytes", "in words")]
    for number, sent in enumerate(messages, 1):
        when = f"after {words.beats(sent.ticks)}" if sent.ticks else "at once"
        data = " ".join(map(str, sent.data[:_MOST_BYTES])) + " …" * (len(sent.data) > _MOST_BYTES)
        rows.append((str(number), when, describe(sent.data)[0], data, meaning(sent.data)))
    lines = table(rows).split("\n")
    if total > _MOST_MESSAGES:
        lines.append(f"… and {total - len(messages):,} more")
    return _section(f"It sends {count_of(total, 'message')}", lines)


def _remarks(clip: Clip, context: Context) -> Iterator[str]:
    notes = [event for event in clip.events[:_MOST_MESSAGES] if wire.is_note_on(event.data)]
    if note := next((note for note in notes if note.length), None):
        tempos = TempoMap(context.tempo, clip.tempos)
        seconds = round(
            tempos.seconds_at(note.time + note.length) - tempos.seconds_at(note.time), 3
        )
        tempo = format_tempo(tempos.tempo_at(note.time))
        yield "No message has a duration: mmd-live waits, and then sends a note_off for you."
        yield f"At tempo {tempo}, the wait of {words.beats(note.length)} is {seconds:,.10g} s."
    ended = {wire.note_key(event.data) for event in clip.events if wire.is_note_off(event.data)}
    if any(not note.length and wire.note_key(note.data) not in ended for note in notes):
        yield "A note with no duration sounds until a note_off, or until %stop."
    if clip.tempos or clip.signatures or clip.metas:
        yield "Tempo, metre and text never go on the wire: they stay in the player and in files."


def _dissections(messages: Sequence[Sent]) -> Iterator[str]:
    """A few messages all get one; of many, the first of each kind does. Notes go first."""
    numbered = list(enumerate((sent.data for sent in messages), 1))
    if len(numbered) > _MOST_DISSECTED:
        firsts = {kind_of(data): (number, data) for number, data in reversed(numbered)}
        numbered = sorted(firsts[kind] for kind in sorted(firsts)[:_MOST_DISSECTED])
    for number, data in numbered:
        rows = [("byte", "hex", "bits", ""), *byte_rows(data)]
        yield _section(f"Message {number}, byte by byte", table(rows).split("\n"))
    if numbered:
        yield (
            "A status byte starts with the bit 1, and a data byte with 0.\n"
            "That leaves 7 bits for data, which is why so much of MIDI runs from 0 to 127."
        )
