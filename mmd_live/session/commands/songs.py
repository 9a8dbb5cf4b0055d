"""Songs and setlists."""

import os
from pathlib import Path

from mmd_live.errors import MmdLiveError, Position
from mmd_live.music.notation import count_of, format_tempo
from mmd_live.session.commands.arguments import Arguments
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.outputs import Notice, table
from mmd_live.session.planning.plan import Plan
from mmd_live.session.setlist import Setlist
from mmd_live.session.storage.cueing import cue_song, try_song
from mmd_live.session.storage.setlists import (
    find_song,
    folded,
    is_setlist,
    no_such_song,
    read_setlist,
    setlist_for_a_song,
)

_MOST_FAULTS_SHOWN = 20


def _song(plan: Plan, call: Arguments) -> Plan:
    setlist = plan.state.setlist
    if not call.text:
        return plan.say(_heading(setlist) if setlist.song else "No song is cued: %song FILE")
    name, options = call.name_and_options("route=")
    call.path(name, plan.directory)
    index = _listed(setlist, name)
    path = find_song(name, plan.directory) if index is None else setlist.songs[index]
    if path is None and (index := _listed_in_part(setlist, name, call)) is not None:
        path = setlist.songs[index]
    if path is None and setlist.path:
        path = find_song(name, setlist.path.parent)
    if path is None:
        raise no_such_song(name, plan.directory, call.position, (s.stem for s in setlist.songs))
    if is_setlist(path):
        raise setlist_for_a_song(name, call.position)
    if index is None:
        index = _place_of(setlist, path)
    if index is not None:
        plan, path = plan.change(setlist=setlist._replace(current=index)), setlist.songs[index]
    return _cue(plan, path, options.get("route", ""))


def _listed(setlist: Setlist, name: str) -> int | None:
    """The song of that number or title."""
    songs = setlist.songs
    if songs and name.isascii() and name.isdigit() and 1 <= int(name[:9]) <= len(songs):
        return int(name) - 1
    titled = (index for index in _from_here(setlist) if folded(songs[index].stem) == folded(name))
    return next(titled, None)


def _listed_in_part(setlist: Setlist, name: str, call: Arguments) -> int | None:
    songs = setlist.songs
    if songs and name.isascii() and name.isdigit():
        raise call.error(
            f"The set has {count_of(len(songs), 'song')}, so there is no number {name}."
        )
    found = [index for index in _from_here(setlist) if folded(name) in folded(songs[index].stem)]
    titles = dict.fromkeys(songs[index].stem for index in sorted(found))
    if len(titles) > 1:
        raise call.error(f"'{name}' could be {' or '.join(titles)}.", "Give more of it.")
    return found[0] if found else None


def _place_of(setlist: Setlist, path: Path) -> int | None:
    real = os.path.realpath(path)
    return next(
        (n for n in _from_here(setlist) if os.path.realpath(setlist.songs[n]) == real), None
    )


def _from_here(setlist: Setlist) -> list[int]:
    """A song that is in the set twice means its next turn."""
    return [*range(setlist.current, len(setlist.songs)), *range(setlist.current)]


def _setlist(plan: Plan, call: Arguments) -> Plan:
    setlist = plan.state.setlist
    if not call.text:
        return plan.say(_listing(setlist) if setlist.songs else "There is no set: %setlist FILE")
    if call.text == "off":
        return plan.change(setlist=setlist._replace(path=None, songs=(), current=0)).say("set off")
    name, options = call.name_and_options("song=")
    path = call.path(name, plan.directory)
    if not (os.path.exists(path) or path.suffix) and os.path.exists(f"{path}.txt"):
        path, name = Path(f"{path}.txt"), f"{name}.txt"
    plan, songs = _checked(plan, read_setlist(path, name), name)
    setlist = setlist._replace(path=path.absolute(), songs=songs, current=0)
    wanted = options.get("song") or "1"
    if (index := _listed(setlist, wanted)) is None:
        index = _listed_in_part(setlist, wanted, call)
    if index is None:
        raise call.error(f"The set has no song called '{wanted}'.", _listing(setlist))
    setlist = setlist._replace(current=index)
    listing = _listing(setlist._replace(song=songs[index]))
    return _cue(plan.change(setlist=setlist).say(listing), songs[index])


def _checked(
    plan: Plan, lines: list[tuple[Position, Path | MmdLiveError]], name: str
) -> tuple[Plan, tuple[Path, ...]]:
    """Try every song, and report all that fail together. The plan opens all their ports."""
    songs: list[Path] = []
    faults: list[MmdLiveError] = []
    for position, song in lines:
        if isinstance(song, MmdLiveError):
            faults.append(song)
            continue
        try:
            tried = try_song(plan, song, _shown(song))
        except MmdLiveError as error:
            error.position = error.position or position
            faults.append(error)
            continue
        # Those of the first song are told as it is cued.
        notices = tried.effects_of(Notice) if songs else ()
        plan = plan.then(*(Notice(f"{song.stem}: {notice}") for notice in notices))
        plan = plan.change_rig(routes=tried.state.rig.routes)
        songs.append(song)
    if faults:
        reports = list(dict.fromkeys(map(str, faults)))
        more = len(reports) - _MOST_FAULTS_SHOWN
        message = f"{name}: {len(faults)} of {count_of(len(lines), 'song')} cannot be played."
        raise MmdLiveError(
            message, None, *reports[:_MOST_FAULTS_SHOWN], f"… and {more} more" * (more > 0)
        )
    return plan, tuple(songs)


def _step(plan: Plan, call: Arguments, step: int) -> Plan:
    call.expect_nothing()
    setlist = plan.state.setlist
    if not setlist.songs:
        raise call.error("There is no set to move in.", "Read one with: %setlist FILE")
    # From a song that is not in the set, the way back leads to the last one that was.
    index = setlist.current + (step if step > 0 or setlist.number else 0)
    if not 0 <= index < len(setlist.songs):
        end = "last" if step > 0 else "first"
        raise call.error(f"{setlist.songs[setlist.current].stem} is the {end} song of the set.")
    try:
        return _cue(plan.change(setlist=setlist._replace(current=index)), setlist.songs[index])
    except MmdLiveError as error:
        if 0 <= index + step < len(setlist.songs):
            error.hints.append(f"To skip it: %song {index + step + 1}")
        raise


def _cue(plan: Plan, path: Path, route: str = "") -> Plan:
    plan = cue_song(plan, path, _shown(path), route)
    how = f"{format_tempo(plan.tempo)} BPM, {plan.signature}"
    return plan.say(f"Cued {_heading(plan.state.setlist)}: {how}. %play starts it.")


def _heading(setlist: Setlist) -> str:
    return f"{setlist.number} {setlist.title}".strip()


def _listing(setlist: Setlist) -> str:
    rows = [
        ("*" * (bool(setlist.number) and index == setlist.current), str(index + 1), song.stem)
        for index, song in enumerate(setlist.songs)
    ]
    return table(rows)


def _shown(path: Path) -> str:
    try:
        return str(path.relative_to(Path.cwd()))
    except (OSError, ValueError):
        return str(path)


COMMANDS = (
    PercentCommand(
        "song",
        "[FILE | TITLE | NUMBER]",
        "Stop, and cue a song with its own tempo, metre and definitions.",
        _song,
        "song",
        for_files=True,
    ),
    PercentCommand(
        "setlist",
        "[FILE [song=N] | off]",
        "Check the songs that a text file names, one a line, and cue the first, or song N.",
        _setlist,
        "file",
        for_files=True,
    ),
    PercentCommand(
        "next",
        "",
        "Cue the next song of the set.",
        lambda plan, call: _step(plan, call, 1),
        for_files=True,
    ),
    PercentCommand(
        "previous",
        "",
        "Cue the song before.",
        lambda plan, call: _step(plan, call, -1),
        for_files=True,
        synonyms=("prev",),
    ),
)
