"""Draws a clip as SVG.

An image cannot see the page's theme, so it has no background, and its greys and colours are
mid-tones that read on white and on black. Past a few hundred notes or values, it draws what is
covered at a coarse resolution, which bounds its size.
"""

from collections.abc import Iterable, Iterator, Mapping
from html import escape
from itertools import groupby

from mmd_live.errors import printable
from mmd_live.jupyter.colours import CHANNEL_COLOURS
from mmd_live.jupyter.roll.contents import ControllerLane, Note, Notes, contents_of
from mmd_live.jupyter.roll.grid import LEFT, Grid
from mmd_live.mmd.vocabulary.commands import DRUM_CHANNEL, DRUMS
from mmd_live.music.clip import Clip
from mmd_live.music.messages import channel_of
from mmd_live.music.notation import count_of
from mmd_live.music.pitch import note_name
from mmd_live.music.time import BEAT
from mmd_live.session.outputs import respelt

_GREY = "#7d8490"
_LINE = 14
_TALLEST_ROW, _DRUM_ROW, _TALLEST_ROLL, _FEWEST_ROWS = 9, 13, 160, 7
_LANE_HEIGHT, _MOST_LANES = 28, 6
_MOST_NOTES, _COARSE_STEP = 600, 4
_LONGEST_LABEL, _LETTER_WIDTH = 24, 6
_BLACK_KEYS = (1, 3, 6, 8, 10)


def draw(clip: Clip, grid: Grid, spellings: Mapping[str, str]) -> str:
    """The picture, or "" if the clip has no note and no controller."""
    notes, lanes, labels = contents_of(clip)
    if not (notes or lanes):
        return ""
    picture = _Picture(grid)
    if notes:
        picture.add_notes(notes, spellings)
    if labels:
        picture.add_labels(labels)
    busiest = sorted(lanes, key=lambda lane: -len(lane.points))
    for lane in busiest[:_MOST_LANES]:
        picture.add_lane(lane)
    if (more := len(lanes) - _MOST_LANES) > 0:
        picture.add_caption(f"and {count_of(more, 'more controller')}")
    return picture.to_svg()


class _Picture:
    """Grows downwards from the bar numbers."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._top: float = _LINE
        bars = list(grid.bars())
        self._lines = ([x for _, x in bars], 0.5), (list(grid.beats()), 0.18)
        self._parts = [_text(x + 2, _LINE - 4, str(number)) for number, x in bars]

    def to_svg(self) -> str:
        width, height = self._grid.full_width, round(self._top) + 4
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="system-ui,sans-serif" font-size="10" '
            f'fill="{_GREY}">{"".join(self._parts)}</svg>'
        )

    def add_notes(self, notes: Notes, spellings: Mapping[str, str]) -> None:
        """Drums alone get a row each, and anything else a row for every key."""
        pitches = {data[1] for data in notes.struck}
        is_kit = all(channel_of(data) == DRUM_CHANNEL for data in notes.struck)
        rows = sorted(pitches, reverse=True) if is_kit else _keys_around(pitches)
        height = min(_DRUM_ROW if is_kit else _TALLEST_ROW, _TALLEST_ROLL / len(rows))
        y_of = {pitch: self._top + index * height for index, pitch in enumerate(rows)}
        shaded = rows[1::2] if is_kit else [pitch for pitch in rows if pitch % 12 in _BLACK_KEYS]
        middles = (y_of[pitch] + height / 2 for pitch in shaded)
        stripes = "".join(f"M{LEFT} {y:.1f}h{self._grid.width}" for y in middles)
        self._parts.append(_stroke(stripes, _GREY, height, 0.1))
        self._add_panel(height * len(rows))
        names = {pitch: respelt(note_name(pitch), spellings) for pitch in rows}
        if is_kit:
            names |= {pitch: name for name, pitch in DRUMS.items()}
        self._parts += _pitch_names(pitches, y_of, height, names)
        shapes = self._each_note if len(notes) <= _MOST_NOTES else self._coverage
        self._parts += shapes(map(_as_hit, notes) if is_kit else notes, y_of, height)

    def add_labels(self, labels: list[tuple[int, str]]) -> None:
        """Markers and lyrics, leaving out those that would overlap."""
        free_from = 0.0
        for time, text in labels:
            if (x := self._grid.x(time)) >= free_from:
                shown = text if len(text) <= _LONGEST_LABEL else f"{text[:_LONGEST_LABEL]}…"
                self._parts.append(_text(x + 1, self._top + _LINE - 3, shown))
                free_from = x + (len(shown) + 1) * _LETTER_WIDTH
        self._top += _LINE

    def add_caption(self, text: str) -> None:
        self._top += _LINE + 2
        self._parts.append(_text(LEFT, self._top - 4, text))

    def add_lane(self, lane: ControllerLane) -> None:
        self.add_caption(lane.name)
        self._add_panel(_LANE_HEIGHT)
        bottom, colour = self._top, CHANNEL_COLOURS[lane.channel]

        def y_of(value: float) -> str:
            return f"{bottom - 1 - value / 127 * (_LANE_HEIGHT - 2):.1f}"

        steps, first_x = [], self._grid.x(lane.points[0][0])
        for column, points in groupby(lane.points, lambda point: self._grid.x(point[0]) // 2):
            values = [value for _, value in points]
            turns = dict.fromkeys(map(y_of, {min(values), max(values)} - {values[-1]}))
            steps.append(f"H{column * 2:g}{''.join(f'V{y}' for y in turns)}V{y_of(values[-1])}")
        line = f"M{first_x:.1f} {y_of(lane.points[0][1])}{''.join(steps)}H{self._grid.right}"
        area = f'<path d="{line}V{bottom:.1f}H{first_x:.1f}z" fill="{colour}" opacity=".18"/>'
        self._parts += area, _stroke(line, colour, 1.5, 1)

    def _add_panel(self, height: float) -> None:
        top = f"{self._top:.1f}"
        self._parts.append(
            f'<rect x="{LEFT}" y="{top}" width="{self._grid.width}" height="{height:.1f}" '
            f'fill-opacity=".06" stroke="{_GREY}" stroke-opacity=".3"/>'
        )
        for places, opacity in self._lines:
            path = "".join(f"M{x:.1f} {top}v{height:.1f}" for x in places)
            self._parts.append(_stroke(path, _GREY, 1, opacity))
        self._top += height

    def _each_note(
        self, notes: Iterable[Note], y_of: dict[int, float], height: float
    ) -> Iterator[str]:
        thickness = max(3, min(_TALLEST_ROW, height) - 0.5)
        for start, end, pitch, velocity, channel in notes:
            y = y_of[pitch] + max(0, height - _TALLEST_ROW) / 2
            x = self._grid.x(start)
            width = max(2, self._grid.x(self._grid.end if end is None else end) - x - 1)
            yield (
                f'<rect class="note" x="{x + 0.5:.1f}" y="{y:.1f}" width="{width:.1f}" '
                f'height="{thickness:.1f}" rx="2" fill="{CHANNEL_COLOURS[channel]}" '
                f'opacity="{0.4 + 0.6 * velocity / 127:.2f}"/>'
            )

    def _coverage(
        self, notes: Iterable[Note], y_of: dict[int, float], height: float
    ) -> Iterator[str]:
        """Each row takes the colour of its last note, and is a bit mask of the columns covered."""
        grid, masks, channels = self._grid, dict.fromkeys(y_of, 0), {}
        columns = grid.width // _COARSE_STEP
        scale = columns / grid.end
        for start, end, pitch, _, channel in notes:
            first = min(columns - 1, int(start * scale))
            last = columns if end is None else round(end * scale)
            masks[pitch] |= (1 << max(1, last - first)) - 1 << first
            channels[pitch] = channel
        for pitch, channel in channels.items():
            path, is_covered = f"M{LEFT} {y_of[pitch] + height / 2:.1f}", {"1": "h{}", "0": "m{} 0"}
            for bit, run in groupby(reversed(f"{masks[pitch]:b}")):
                path += is_covered[bit].format(len(list(run)) * _COARSE_STEP)
            yield _stroke(path, CHANNEL_COLOURS[channel], max(2, height - 0.5), 0.9)


def _as_hit(note: Note) -> Note:
    """A drum rings out whatever its length, so it is drawn as a sixteenth at most."""
    longest = note.start + BEAT // 4
    return note._replace(end=min(longest, note.end or longest))


def _keys_around(pitches: set[int]) -> list[int]:
    """From the top down, with a margin."""
    margin = max(1, (_FEWEST_ROWS - (max(pitches) - min(pitches))) // 2)
    return [*range(min(127, max(pitches) + margin), max(0, min(pitches) - margin) - 1, -1)]


def _pitch_names(
    used: set[int], y_of: dict[int, float], height: float, names: dict[int, str]
) -> Iterator[str]:
    """The pitches that are played, where their names fit; of many, only the Cs."""
    octaves = [pitch for pitch in y_of if pitch % 12 == 0]
    named: list[int] = []
    candidates: Iterable[int] = octaves if len(used) > 12 and octaves else sorted(used)
    for pitch in candidates:
        if all(abs(y_of[pitch] - y_of[other]) > _TALLEST_ROW + 0.01 for other in named):
            named.append(pitch)
            y = y_of[pitch] + height / 2 + 3.5
            yield f'<text x="{LEFT - 5}" y="{y:.1f}" text-anchor="end">{names[pitch]}</text>'


def _text(x: float, y: float, text: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}">{escape(printable(text))}</text>'


def _stroke(path: str, colour: str, width: float, opacity: float) -> str:
    style = f'fill="none" stroke="{colour}" stroke-width="{width:.1f}" opacity="{opacity}"'
    return f'<path d="{path}" {style}/>'
