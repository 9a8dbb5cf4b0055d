"""The places that a rehearsal command names, in the song that will be playing."""

import re

from mmd_live.engine.playback.packed_outline import pack_outline, unpack_outline
from mmd_live.errors import MmdLiveError
from mmd_live.limits import MAX_BARS
from mmd_live.music.notation import count_of
from mmd_live.music.outline import Outline
from mmd_live.music.places import Places
from mmd_live.music.time import SignatureChange, TempoChange, to_ticks
from mmd_live.session.commands.arguments import unquoted
from mmd_live.session.planning.plan import Plan

_BARS_AWAY = re.compile(r"[-+]\d{1,6}", re.ASCII)
_BAR_RANGE = re.compile(r"([\d.:]+)\s*[-–]\s*([\d.:]+)", re.ASCII)
_WORD = re.compile(r""""[^"]*"|“[^”]*”|\S+""")
_MOST_WORDS = 24
# So soon after a marker, "previous" means the one before it, as on a CD player.
_JUST_PASSED = 1.0


class SongPlaces:
    """Reads places for one plan. `here` is where the song is, in ticks from its top."""

    def __init__(self, plan: Plan) -> None:
        status = plan.world.status
        song, position = status.song, status.position_at(plan.world.now())
        is_going = status.state != "stopped" and not plan.is_stopping
        is_taken = is_going and song is not None and position < song.start + song.length
        self.is_new = any(not clip.is_instant for clip in plan.clips) and not is_taken
        self.has_song = self.is_new or song is not None
        self._has_loops = bool(plan.state.running)
        self._slack = to_ticks(_JUST_PASSED, plan.tempo) if status.state == "playing" else 0
        self._shift = 0
        if self.is_new:
            parts = tuple(map(pack_outline, plan.clips))
            outline = unpack_outline(parts, status.timeline.tempo, status.meter.signature)
            self.here = 0
        elif song:
            outline, self.here = song.outline, max(0, position - song.start) * is_going
        else:
            outline = Outline((TempoChange(0, plan.tempo),), (SignatureChange(0, plan.signature),))
            # Bars before the last change of metre were of other lengths.
            self._shift = status.meter.start_of_bar(1) * is_going
            self.here = (position - self._shift) * is_going
        self.places = Places(outline)
        self._length = outline.length

    def destination(self, text: str) -> int:
        """Where the music may set out from."""
        place = self._find(text)
        if self.has_song and not self._has_loops and place >= max(1, self._length):
            raise self._past_the_end(text)
        return place

    def passage(self, text: str) -> tuple[int, int]:
        """`FROM TO` or `FROM to TO`. One marker is its section, and one bar is that bar."""
        words, places = _WORD.findall(text)[:_MOST_WORDS], self.places
        if not places.is_marker(unquoted(text)):
            if match := _BAR_RANGE.fullmatch(text):
                return self._between(*match.groups())
            cuts = [(n, n + 1) for n, word in enumerate(words[:-1]) if n and word.lower() == "to"]
            cuts = cuts or [(n, n) for n in range(1, len(words))]
            pairs = [(" ".join(words[:first]), " ".join(words[second:])) for first, second in cuts]
            pairs.sort(key=lambda pair: -sum(places.is_marker(unquoted(it)) for it in pair))
            errors = []
            for pair in pairs:
                try:
                    return self._between(*pair)
                except MmdLiveError as error:
                    errors.append(error)
            if errors and not self.is_place(text):
                raise errors[0]
        start = self.destination(text)
        if text[0].isdigit() or all(marker.time != start for marker in places.markers):
            return start, places.start_of_bar(places.bar_at(start) + 1)
        following = places.marker_after(start)
        return start, following.time if following else max(places.end, self._next_bar(start))

    def is_place(self, text: str) -> bool:
        try:
            self._find(text)
        except MmdLiveError:
            return False
        return True

    def for_the_engine(self, place: int) -> int:
        return max(0, place + self._shift)

    def _between(self, first: str, second: str) -> tuple[int, int]:
        start = self.destination(first)
        end, describe = self._find(second, after=start), self.places.describe
        if self.has_song and not self._has_loops and end > self.places.end:
            raise self._past_the_end(second)
        if end <= start:
            hint = "It plays up to the second place: `5 9` is bars 5, 6, 7 and 8."
            raise MmdLiveError(f"{describe(end)} is not after {describe(start)}.", None, hint)
        return start, end

    def _next_bar(self, place: int) -> int:
        return self.places.start_of_bar(self.places.bar_at(place) + 1)

    def _find(self, text: str, after: int = -1) -> int:
        places, word = self.places, text.lower()
        if _BARS_AWAY.fullmatch(text):
            place = places.start_of_bar(
                max(1, places.bar_at(max(after, 0) or self.here) + int(text))
            )
        elif word == "here":
            place = places.start_of_bar(places.bar_at(self.here))
        elif word == "next":
            if (marker := places.marker_after(after if after >= 0 else self.here)) is None:
                raise MmdLiveError("No marker lies ahead.")
            place = marker.time
        elif word in ("previous", "prev"):
            passed = [it.time for it in places.markers if it.time < self.here - self._slack]
            place = passed[-1] if passed else 0
        else:
            place = places.find(unquoted(text), is_quoted=unquoted(text) != text, after=after)
        if places.bar_at(place) > MAX_BARS + 1:
            raise MmdLiveError(f"The last bar that there can be is {MAX_BARS:,}.")
        return place

    def _past_the_end(self, text: str) -> MmdLiveError:
        places = self.places
        bars = places.bar_at(places.end - 1)
        near = [f"bar {bars}", *(places.describe(it.time) for it in places.markers[-2:])]
        message = f"'{unquoted(text)[:40]}' is past the end: the song has {count_of(bars, 'bar')}."
        return MmdLiveError(message, None, f"Near it: {', '.join(near)}.")
