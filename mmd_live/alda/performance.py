"""Plays a bound tree through, and lists the notes that it strikes."""

from collections.abc import Callable, Iterable
from typing import Any

from mmd_live.alda import tree
from mmd_live.alda.attributes import FULL_QUANTIZATION, Attribute, PartSettings
from mmd_live.alda.crams import enter_cram, is_taken
from mmd_live.alda.global_attributes import GlobalAttributes
from mmd_live.alda.lengths import beat_time, instant
from mmd_live.alda.limits import MAX_VOICES
from mmd_live.alda.mistakes import ScoreError, closest, quoted
from mmd_live.alda.parts import Musician
from mmd_live.alda.places import START, ScorePlace
from mmd_live.alda.strikes import Strikes
from mmd_live.limits import MAX_BEATS
from mmd_live.music.pitch import SEMITONES

_SEMITONES = tuple(SEMITONES.values())
NOTES_BETWEEN_REPORTS = 2000


def too_long(at: ScorePlace) -> ScoreError:
    return ScoreError(f"This score is too long: the limit is {MAX_BEATS:,} beats", at)


class Performance:
    """Plays the sections of a score in turn, and gathers its notes and markers.

    `end` is when the last note or rest is over, and `end_at` is where that is written. `report`
    is told now and then how many notes have been struck.
    """

    def __init__(
        self,
        musicians: list[Musician],
        everyone: GlobalAttributes,
        tempo: float,
        report: Callable[[int], None],
    ) -> None:
        self.strikes = Strikes()
        self.end, self.end_at = 0, START
        self.placed_markers: dict[tuple[int, str], None] = {}
        self._musicians = musicians
        self._globals = everyone
        self._report = report
        self._latest_end = MAX_BEATS * (beat_time(tempo) + 1)
        self._current: list[Musician] = []
        self._voices: dict[int, list[Musician]] = {}
        self._markers: dict[str, tuple[int, float]] = {}
        self._pass = 0
        # Where this score calls the variable of an earlier cell that is being played.
        self._site: ScorePlace | None = None

    def play_section(self, tracks: tuple[int, ...], body: Iterable[tree.Node]) -> None:
        self._current = [self._musicians[track] for track in tracks]
        self._play(body)
        self._join_voices()

    def _play(self, body: Iterable[tree.Node]) -> None:
        for node in body:
            _HANDLERS[type(node)](self, node)

    def _note_or_rest(self, node: tree.WrittenNote | tree.Rest) -> None:
        for musician in self._current:
            self._globals.catch_up(musician)
            span, float_span = self._sound(node, musician)
            musician.advance(span, float_span)

    def _chord(self, chord: tree.Chord) -> None:
        """The next event comes after the shortest member."""
        for musician in self._current:
            self._globals.catch_up(musician)
        spans = []
        for member in chord.members:
            if isinstance(member, tree.WrittenNote | tree.Rest):
                spans.append([self._sound(member, musician) for musician in self._current])
            elif isinstance(member, Attribute):
                self._attribute(member)
        for musician, choices in zip(self._current, zip(*spans, strict=True), strict=True):
            musician.advance(*min(choices))

    def _sound(self, node: tree.WrittenNote | tree.Rest, musician: Musician) -> tuple[int, float]:
        """Strike a note where the musician is, and return its full time."""
        span, float_span = musician.take(node.length)
        start, settings, at = musician.time, musician.settings, self._site or node.at
        end = start + span
        if end > self.end:
            self.end, self.end_at = end, at
            if end > self._latest_end:
                raise too_long(at)
        if type(node) is tree.WrittenNote and (node.slurred or settings.quantization):
            pitch = _pitch(node, settings)
            if not node.slurred:
                end = start + span * settings.quantization // FULL_QUANTIZATION
            if end > self._latest_end:
                raise too_long(at)
            if settings.volume:
                self.strikes.add(start, end, pitch, musician.track, settings, at)
                if not (count := len(self.strikes.pitches)) % NOTES_BETWEEN_REPORTS:
                    self._report(count)
        return span, float_span

    def _attribute(self, attribute: Attribute) -> None:
        if attribute.is_global:
            time = self._shared_time("global attribute", attribute.at)
            placed = attribute._replace(at=self._site) if self._site else attribute
            self._globals.record(placed, *time)
            return
        for musician in self._current:
            musician.change(attribute)
            musician.latest_kind = attribute.kind
            musician.set_after[attribute.field] = self._globals.count

    def _sequence(self, sequence: tree.Sequence) -> None:
        self._play(sequence.body)

    def _repeat(self, repeat: tree.Repetition) -> None:
        outer, before = self._pass, self.end
        for index in range(repeat.times):
            self._pass = index + 1
            self._play(repeat.body)
            # Once it has taken a hundredth of the time allowed, its pace shows where it would end.
            taken, room = self.end - before, self._latest_end - before
            if taken * 100 > self._latest_end and taken * repeat.times > room * (index + 1):
                raise too_long(self._site or repeat.at)
        self._pass = outer

    def _ending(self, ending: tree.Ending) -> None:
        if is_taken(ending, self._pass):
            self._play(ending.body)

    def _cram(self, cram: tree.Cram) -> None:
        entered = self._current
        before = [(each.scale, each.floats.scale, each.length) for each in entered]
        for musician in entered:
            enter_cram(cram, musician, self._pass)
        self._play(cram.body)
        # Voices may have begun or ended inside, so more musicians may hold the cram's scale.
        voices = self._voices.values() if self._current is not entered else ()
        for musicians in (entered, self._current, *voices):
            for musician, (scale, float_scale, length) in zip(musicians, before, strict=True):
                musician.scale, musician.floats.scale = scale, float_scale
                musician.take(cram.length or length)

    def _use(self, use: tree.Use) -> None:
        if self._site or not use.inherited:
            self._play(use.variable.body)
            return
        self._site = use.at
        try:
            self._play(use.variable.body)
        except ScoreError as error:
            hint = f"This happens inside the variable {quoted(use.name)}."
            raise ScoreError(error.message, use.at, hint, *error.hints) from None
        self._site = None

    def _voice(self, voice: tree.Voice) -> None:
        if voice.number == 0:
            self._join_voices()
            return
        if voice.number not in self._voices:
            if len(self._voices) == MAX_VOICES:
                raise ScoreError(f"Too many voices at once: the limit is {MAX_VOICES}", voice.at)
            parts = [self._musicians[musician.track] for musician in self._current]
            self._voices[voice.number] = [musician.new_voice() for musician in parts]
        self._current = self._voices[voice.number]

    def _join_voices(self) -> None:
        """The voice that ends last goes on as the part. In a tie, the newest voice does."""
        if not self._voices:
            return
        *others, newest = self._voices.values()
        rivals = zip(newest, *others, strict=True)
        self._current = [max(voices, key=_voice_end) for voices in rivals]
        self._voices = {}
        for musician in self._current:
            self._musicians[musician.track] = musician

    def _marker(self, marker: tree.MarkerPlacement) -> None:
        self._markers[marker.name] = self._shared_time("marker", marker.at)
        self.placed_markers[self._markers[marker.name][0], marker.name] = None

    def _jump(self, jump: tree.Jump) -> None:
        if jump.name not in self._markers:
            close = closest(jump.name, self._markers)
            hint = close or "Place it with % earlier in the same cell or file."
            raise ScoreError(f"Undefined marker {quoted(jump.name)}", jump.at, hint)
        for musician in self._current:
            self._globals.catch_up(musician)
            musician.move_to(*self._markers[jump.name])

    def _shared_time(self, what: str, at: ScorePlace) -> tuple[int, float]:
        if len({instant(musician.time) for musician in self._current}) > 1:
            message = f"The time of this {what} is unclear: its parts are at different times"
            raise ScoreError(message, at, "Put it in one of the parts.")
        return next(((each.time, each.floats.time) for each in self._current), (0, 0.0))


def _voice_end(voice: Musician) -> tuple[int, float]:
    return instant(voice.time), voice.floats.time


def _pitch(note: tree.WrittenNote, settings: PartSettings) -> int:
    pitch = settings.transposition + (note.shift or 0)
    if note.letter is not None:
        pitch += 12 * (settings.octave + 1) + _SEMITONES[note.letter]
        if note.shift is None:
            pitch += settings.key[note.letter]
    if not 0 <= pitch <= 127:
        hint = f"The part is in octave {settings.octave}. Set the octave, as in o4."
        message = f"This note is out of range: it is MIDI note {pitch}, and must be from 0 to 127"
        raise ScoreError(message, note.at, "" if note.letter is None else hint)
    return pitch


_HANDLERS: dict[type, Callable[[Performance, Any], None]] = {
    tree.WrittenNote: Performance._note_or_rest,
    tree.Rest: Performance._note_or_rest,
    tree.Chord: Performance._chord,
    Attribute: Performance._attribute,
    tree.Sequence: Performance._sequence,
    tree.Repetition: Performance._repeat,
    tree.Ending: Performance._ending,
    tree.Cram: Performance._cram,
    tree.Use: Performance._use,
    tree.Voice: Performance._voice,
    tree.MarkerPlacement: Performance._marker,
    tree.Jump: Performance._jump,
}
