"""Places in a song, as people name them: `17`, `17.3`, `1:30`, `chorus`, `chorus 2`."""

import re
from bisect import bisect_right
from collections import Counter
from operator import itemgetter

from mmd_live.errors import MmdLiveError
from mmd_live.music.notation import count_of, format_position
from mmd_live.music.outline import Marker, Outline
from mmd_live.music.time import BEAT, DEFAULT_PPQ, Signature, TempoMap, round_up

_BAR = re.compile(r"(?:bar\s*)?\[?(\d{1,9})(?:\.(\d{1,9})(?:\.(\d{1,9}))?)?\]?", re.ASCII)
_TIME = re.compile(r"\[?(?:(\d{1,4}):)?(\d{1,6}):([0-5]\d(?:\.\d{1,9})?)\]?", re.ASCII)
_NUMBERED = re.compile(r"(.+?) #?(\d{1,6})", re.ASCII)
_MOST_NAMED = 8
_FORMS = "A place is a bar (17), a beat (17.3), a time (1:30), or a marker or section."


class Places:
    """Finds and names the places of one song. All are in ticks from its top."""

    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self.markers = tuple(marker for marker in outline.markers if marker.text.strip())
        # The time, number and signature of each bar with which a signature begins.
        self._bars = [(0, 1, outline.signatures[0].signature)]
        for time, signature in outline.signatures:
            start, bar, old = self._bars[-1]
            self._bars.append((time, bar + -(-(time - start) // old.bar_ticks), signature))

    @property
    def end(self) -> int:
        """Where the song's last bar ends."""
        length = self._outline.length
        start, _, signature = self._bars[bisect_right(self._bars, length, key=itemgetter(0)) - 1]
        return start + round_up(length - start, signature.bar_ticks)

    def bar_at(self, place: int) -> int:
        index = bisect_right(self._bars, max(0, place), key=itemgetter(0)) - 1
        start, bar, signature = self._bars[index]
        return bar + (max(0, place) - start) // signature.bar_ticks

    def start_of_bar(self, bar: int) -> int:
        return self._bar(bar)[0]

    def find(self, text: str, *, is_quoted: bool = False, after: int = -1) -> int:
        """Of markers with one text, the first that lies `after` a place, else the first of all.

        Unless it is quoted, a number is a bar even if a marker is called so.
        """
        name = _plain(text)
        if is_quoted and self.is_marker(text):
            return self._marker(name, after)
        if match := _BAR.fullmatch(name):
            return self._beat(*(None if part is None else int(part) for part in match.groups()))
        if match := _TIME.fullmatch(name):
            hours, minutes, seconds = (float(part or 0) for part in match.groups())
            tempos = TempoMap(changes=self._outline.tempos)
            return tempos.ticks_at(3600 * hours + 60 * minutes + seconds)
        if name in ("start", "top", "end") and not self.is_marker(text):
            return self.end if name == "end" else 0
        return self._marker(name, after)

    def is_marker(self, text: str) -> bool:
        """Whether it is a marker's whole text."""
        return bool(self._called(_plain(text)))

    def marker_after(self, place: int) -> Marker | None:
        return next((marker for marker in self.markers if marker.time > place), None)

    def describe(self, place: int) -> str:
        """`bar 17`, `bar 17.3`, or `chorus (bar 17)`."""
        signatures = self._outline.signatures
        position = format_position(place, signatures[0].signature, signatures)
        bar = f"bar {position.removesuffix('.1.0').removesuffix('.0')}"
        names = [marker.text for marker in self.markers if marker.time == place]
        return f"{names[0][:40]} ({bar})" if names else bar

    def _bar(self, bar: int) -> tuple[int, Signature]:
        start, first, signature = self._bars[bisect_right(self._bars, bar, key=itemgetter(1)) - 1]
        return start + (bar - first) * signature.bar_ticks, signature

    def _beat(self, bar: int | None, beat: int | None, tick: int | None) -> int:
        if not bar or beat == 0:
            raise MmdLiveError("Bars and beats count from 1.", None, "The song starts at 1.1.")
        start, signature = self._bar(bar)
        if beat and beat > signature.beats:
            message = (
                f"Bar {bar} has {count_of(signature.beats, 'beat')}, so it has no beat {beat}."
            )
            raise MmdLiveError(message, None, f"Near it are {bar}.{signature.beats} and {bar + 1}.")
        return start + ((beat or 1) - 1) * signature.beat_ticks + (tick or 0) * BEAT // DEFAULT_PPQ

    def _called(self, name: str) -> list[Marker]:
        return [marker for marker in self.markers if _plain(marker.text) == name]

    def _marker(self, name: str, after: int) -> int:
        found = self._called(name)
        numbered = _NUMBERED.fullmatch(name)
        if not found and numbered and 0 < int(numbered[2]) <= len(self._called(numbered[1])):
            return self._called(numbered[1])[int(numbered[2]) - 1].time
        if not found:
            found = [it for it in self.markers if name and _plain(it.text).startswith(name)]
            if len({_plain(marker.text) for marker in found}) != 1:
                raise self._no_such_marker(name, found)
        return next((marker for marker in found if marker.time > after), found[0]).time

    def _no_such_marker(self, name: str, starting_so: list[Marker]) -> MmdLiveError:
        from difflib import get_close_matches

        texts = {_plain(marker.text) for marker in self.markers}
        close = get_close_matches(name[:100], texts, _MOST_NAMED, 0.5)
        near = starting_so or [marker for text in close for marker in self._called(text)]
        seen: Counter[str] = Counter()
        listed = []
        for time, text in (near or self.markers)[:_MOST_NAMED]:
            seen[_plain(text)] += 1
            number = f" {seen[_plain(text)]}" if seen[_plain(text)] > 1 else ""
            listed.append(f"{text[:40]}{number} (bar {self.bar_at(time)})")
        listed += ["…"] * (len(near or self.markers) > _MOST_NAMED)
        hint = f"{'Near it' if near else 'The markers are'}: {', '.join(listed)}."
        if starting_so:
            return MmdLiveError(f"Several markers begin with '{name[:40]}'.", None, hint)
        hints = [hint] if near else [hint if listed else "This song has no markers.", _FORMS]
        return MmdLiveError(f"No place is called '{name[:40]}'.", None, *hints)


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())
