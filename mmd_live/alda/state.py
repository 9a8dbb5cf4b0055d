"""What lasts from one cell to the next, and the silent score that brings it back."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from mmd_live.alda.attributes import PartSettings, spell_settings
from mmd_live.alda.channels import with_homes
from mmd_live.alda.parts import Part

if TYPE_CHECKING:
    from mmd_live.alda.tree import Variable


class AldaState(NamedTuple):
    """`groups` and `current` hold indexes into `parts`. New parts start from `defaults`."""

    parts: tuple[Part, ...] = ()
    groups: tuple[tuple[str, tuple[int, ...]], ...] = ()
    current: tuple[int, ...] = ()
    defaults: PartSettings = PartSettings()
    definitions: tuple[tuple[str, "Variable"], ...] = ()

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.definitions)

    @property
    def part_names(self) -> tuple[str, ...]:
        """Whatever can be called with a colon, beside the instruments that are not yet in use."""
        return (*(part.name for part in self.parts), *(name for name, _ in self.groups))

    def to_text(self) -> str:
        """Alda that plays nothing and, compiled as embedded text, gives this state again."""
        defaults = " ".join(spell_settings(self.defaults, PartSettings(), "!"))
        lines = [*self._definition_lines(), defaults, *self._part_lines()]
        return "".join(f"{line}\n" for line in lines if line)

    def _definition_lines(self) -> list[str]:
        """In their first order, with the replaced definitions that later ones were built on."""
        waiting = [variable for _, variable in self.definitions]
        needed = set(waiting)
        while waiting:
            new = waiting.pop().uses - needed
            needed |= new
            waiting += new
        return [variable.text for variable in sorted(needed, key=lambda each: each.order)]

    def _part_lines(self) -> Iterator[str]:
        groups = dict(self.groups)
        tracks = self._declaration_order()
        parts = [self.parts[track] for track in tracks]
        # Declaring the parts in order usually gives each its channel again. If not, name them all.
        same_homes = with_homes([part._replace(home=None) for part in parts]) == parts
        for part in parts:
            call = part.name
            if part.in_group and (members := groups.pop(part.alias, None)):
                yield f'{"/".join(self.parts[each].instrument for each in members)} "{part.alias}":'
            elif part.alias and not part.in_group:
                call = f'{part.instrument} "{part.alias}"'
            settings = part.settings
            if not same_homes and part.home is not None:
                settings = settings._replace(channel=part.home)
            yield " ".join([f"{call}:", *spell_settings(settings, self.defaults)])
        for name, members in groups.items():
            yield f'{self._call(members)} "{name}":'
        if self.current and (groups or self.current != (tracks[-1],)):
            names = (name for name, members in self.groups if members == self.current)
            yield f"{next(names, None) or self._call(self.current)}:"

    def _declaration_order(self) -> list[int]:
        """Parts as they were made, but with those of one group together."""
        groups = dict(self.groups)
        made = [
            groups[part.alias] if part.in_group else (track,)
            for track, part in enumerate(self.parts)
        ]
        return list(dict.fromkeys(track for tracks in made for track in tracks))

    def _call(self, tracks: tuple[int, ...]) -> str:
        return "/".join(self.parts[track].name for track in tracks)
