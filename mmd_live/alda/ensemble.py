"""Which parts a call such as `violin/viola "strings":` means."""

import re

from mmd_live.alda.instruments import PROGRAMS
from mmd_live.alda.limits import MAX_PARTS
from mmd_live.alda.mistakes import ScoreError, quoted
from mmd_live.alda.parts import Part
from mmd_live.alda.state import AldaState
from mmd_live.alda.tree import PartCall
from mmd_live.errors import did_you_mean

Tracks = tuple[int, ...]

_EVERYDAY_NAMES = {
    **dict.fromkeys(("drum", "drums", "kit"), "percussion"),
    "bass": "electric-bass",
    "strings": "string-ensemble-1",
    "synth": "saw-wave",
}


class Ensemble:
    """Parts are known by their index in `parts`, which never changes within a score."""

    def __init__(self, state: AldaState) -> None:
        self.parts = list(state.parts)
        self.groups = dict(state.groups)
        self.current = state.current
        # Parts of earlier cells whose name now means something else.
        self.retired: set[int] = set()
        self._defaults = state.defaults
        self._named = {part.name: track for track, part in enumerate(self.parts) if part.alias}
        self._unnamed = {
            part.program: track for track, part in enumerate(self.parts) if not part.alias
        }
        self._aliases_given: set[str] = set()
        self._heard: set[tuple[int, bool]] = set()

    def call(self, call: PartCall) -> Tracks:
        try:
            self.current = self._declare(call) if call.alias else self._select(call.names)
        except ScoreError as error:
            raise error.placed(call.at) from None
        if len(self.parts) + len(self.groups) > MAX_PARTS:
            raise ScoreError(f"Too many parts and groups: the limit is {MAX_PARTS:,}", call.at)
        return self.current

    def check_unambiguous(self, call: PartCall) -> None:
        """Alda 2 refuses `piano:` beside `piano "lead":`. Here, only if both play in one score."""
        by_instrument = len(call.names) == 1 and (call.alias or not self._lookup(call.names[0]))
        for track in self.current:
            part = self.parts[track]
            if by_instrument and (part.program, not part.alias) in self._heard:
                message = f"Ambiguous part: this score has a named and an unnamed {part.instrument}"
                raise ScoreError(
                    message, call.at, f'Name each of them, as in {part.instrument} "one":'
                )
            self._heard.add((part.program, bool(part.alias)))

    def _select(self, names: tuple[str, ...]) -> Tracks:
        return self._named_tracks(names) or tuple(dict.fromkeys(map(self._unnamed_track, names)))

    def _unnamed_track(self, name: str) -> int:
        part = Part(self._instrument(name), settings=self._defaults)
        if part.program not in self._unnamed:
            self._unnamed[part.program] = self._add(part)
        return self._unnamed[part.program]

    def _declare(self, call: PartCall) -> Tracks:
        names, alias, _ = call
        if alias in self._aliases_given:
            hint = f"To go on with it, write {alias}:"
            raise ScoreError(f"The name {quoted(alias)} is already taken", None, hint)
        self._aliases_given.add(alias)
        is_group = len(names) > 1
        if not is_group and names[0].lower() not in PROGRAMS and self._lookup(names[0]):
            raise ScoreError(f"{quoted(names[0])} is already a part, so it cannot be named again")
        tracks = self._named_tracks(names) if is_group else ()
        if len(tracks) == 1 or any(self.parts[track].alias == alias for track in tracks):
            raise ScoreError(f"The group {quoted(alias)} needs two or more parts other than itself")
        tracks = tracks or tuple(self._renew(name, alias, is_group) for name in names)
        self.groups.pop(alias, None)
        self._retire([t for t in self._named.values() if self.parts[t].alias == alias], tracks)
        if is_group:
            self.groups[alias] = tracks
        return tracks

    def _renew(self, name: str, alias: str, in_group: bool) -> int:
        """A part that an earlier cell named keeps its settings and channel."""
        part = Part(self._instrument(name), alias, in_group, self._defaults)
        track = self._named.get(part.name)
        if track is None:
            track = self._named[part.name] = self._add(part)
        else:
            earlier = self.parts[track]
            self.parts[track] = part._replace(settings=earlier.settings, home=earlier.home)
        return track

    def _retire(self, tracks: list[int], keep: Tracks) -> None:
        for track in set(tracks).difference(keep):
            self.retired.add(track)
            del self._named[self.parts[track].name]
            self.groups = {name: rest for name, rest in self.groups.items() if track not in rest}

    def _add(self, part: Part) -> int:
        self.parts.append(part)
        return len(self.parts) - 1

    def _named_tracks(self, names: tuple[str, ...]) -> Tracks:
        """The parts that these names stand for; none if they are all instruments."""
        if len({name.lower() if name.lower() in PROGRAMS else name for name in names}) < len(names):
            raise ScoreError("This group has the same name twice", None, "Name each part first.")
        found = [self._lookup(name) for name in names]
        if any(found) and not all(found):
            instrument = self._instrument(names[found.index(())])
            message = "A group cannot mix named parts and instruments"
            raise ScoreError(
                message, None, f'Name the {instrument} first, as in {instrument} "one":'
            )
        return tuple(dict.fromkeys(track for tracks in found for track in tracks))

    def _lookup(self, name: str) -> Tracks:
        if name in self._named:
            return (self._named[name],)
        if name in self.groups or "." not in name:
            return self.groups.get(name, ())
        owner, _, member = name.partition(".")
        members = reversed(self._lookup(owner))
        return next(((t,) for t in members if member in _member_names(self.parts[t])), ())

    def _instrument(self, name: str) -> str:
        if name.lower() in PROGRAMS:
            return name.lower()
        if re.fullmatch(r"[vV][0-9]+", name):
            hint = f"Did you mean '{name.upper()}:'? A voice is written exactly so."
        elif meant := _EVERYDAY_NAMES.get(name.lower()):
            hint = f"Did you mean '{meant}'?"
        else:
            hint = did_you_mean(name, [*PROGRAMS, *self._named, *self.groups])
        raise ScoreError(f"Unknown instrument or part {quoted(name)}", None, hint)


def _member_names(part: Part) -> tuple[str, str]:
    return part.name, part.instrument
