"""Who plays: starting, swapping, muting and removing clips and loops."""

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.dispatch import ONE_INSTANT
from mmd_live.engine.playback.packed import is_by_hand
from mmd_live.engine.playback.packed_outline import has_markers, has_signatures, has_tempos
from mmd_live.engine.playback.parts import Parts
from mmd_live.engine.playback.playing import Playback
from mmd_live.engine.playback.song import SongClips


class Lineup:
    """Puts music on the agenda, and sets the transport going for it."""

    def __init__(self, parts: Parts) -> None:
        self._output = parts.output
        self._transport = parts.transport
        self._dispatcher = parts.dispatcher
        self._agenda = parts.agenda
        self._navigator = parts.navigator
        self._metronome = parts.metronome
        self._solo: frozenset[str] = frozenset()
        self.quantum = ask.SetQuantum()
        self.starts_at_once = False
        # The clips of the batch in hand, by name. Those of one name start together.
        self.batch: dict[str, list[Playback]] = {}

    def play(self, request: ask.Play) -> int | None:
        """Returns the song position at which the clip will start, if it has to wait."""
        clip, name, replaces, source = request
        transport, navigator = self._transport, self._navigator
        if self._is_instant(request):
            self._play_at_once(request)
            return None
        others = self.batch.setdefault(name, [])
        start = others[0].start if others else self._start_of(name) if replaces else None
        is_taken_up = start is not None and start < transport.position
        if replaces and not is_taken_up:
            self._agenda.remove(lambda owner: owner == name)
        start = self._next_start() if start is None else start
        playback = self._agenda.new_playback(clip, name, start, source)
        others.append(playback)
        is_song = self._join_song(playback, replaces)
        is_counted_in = transport.state == "stopped" and self._metronome.click.count_in
        if is_song and (is_taken_up or is_counted_in or self._transport.is_cued):
            navigator.take_tempo_and_meter(transport.position, is_fresh=True)
        if is_taken_up:
            playback.index = playback.index_at(transport.position)
            navigator.take_up(others, transport.position)
        else:
            self._agenda.add_clip(playback)
        self._set_going(is_counted_in=source != "input")
        return start if start > transport.position or transport.state == "paused" else None

    def start_loop(self, request: ask.StartLoop) -> None:
        name, version, cycles, at, begins, ends = request
        agenda, loop = self._agenda, self._agenda.loops.get(name)
        is_bounded = bool(begins) or ends is not None
        if loop is None or loop.is_over:
            if self._transport.state == "stopped":
                self._navigator.set_song(None)
            loop = agenda.add_loop(name, self._next_start() if at is None else at, cycles)
            self._set_going(is_counted_in=True)
        elif self.starts_at_once:
            loop.origin = loop.next_start = loop.joins_at = self._transport.position
            loop.next_index, loop.last_cycle = min(cycles), None
        elif is_bounded and not loop.is_bounded:
            loop.origin = self._next_start()
        song = self._navigator.song
        if song and song.playbacks[0] in self.batch.get(song.name, ()):
            song.loops.append(name)
        loop.begins, loop.ends = begins, ends
        if loop.last_cycle is None and is_bounded:
            loop.next_start = loop.origin + begins
        elif begins and loop.origin + begins > loop.next_start:
            agenda.end_loop(loop)
            loop.is_over, loop.next_start = False, loop.origin + begins
        loop.swap(version, cycles, self._output.time)
        agenda.place_loop(loop)
        self.update_silence()

    def feed_loop(self, request: ask.FeedLoop) -> None:
        loop = self._agenda.loops.get(request.name)
        if loop and loop.version == request.version:
            loop.feed(request.cycles)
            if loop.awaits_feed and not loop.is_over:
                loop.awaits_feed = False
                self._agenda.place_loop(loop)

    def play_early(self, request: ask.Play, earliest: float) -> bool:
        """Play an instant clip before the instant that the output has reached, if that is safe.

        A key must not wait for the slowest port; only for its own pitch's last message.
        """
        clip, name, replaces, _ = request
        output, sounding = self._output, self._dispatcher.sounding
        # Its tempo would move what has been sent ahead.
        if (
            not self._is_instant(request)
            or has_tempos(clip.outline)
            or has_signatures(clip.outline)
        ):
            return False
        if replaces and name in sounding.owners():
            return False
        ticks, time = output.ticks, output.time
        playback = Playback(clip, name, 0, 0, request.source)
        last_change = sounding.last_change(playback.messages(0, playback.stop, output.port))
        output.go_back(max(earliest, output.time_at(last_change)))
        self._play_at_once(request)
        sounding.end_notes_until(ticks)
        output.time = time
        return True

    def remove(self, name: str) -> None:
        song = self._navigator.song
        if song and song.name == name:
            self._navigator.set_song(None)
        self._agenda.remove(lambda owner: owner == name)
        self.update_silence()

    def mute(self, name: str, is_muted: bool) -> None:
        if name in self._agenda.loops:
            self._agenda.loops[name].is_muted = is_muted
            self.update_silence()

    def solo(self, names: frozenset[str]) -> None:
        self._solo = names
        self.update_silence()

    def update_silence(self) -> None:
        """A solo outranks a mute."""
        loops, dispatcher = self._agenda.loops, self._dispatcher
        self._solo = self._solo.intersection(loops)
        before, silenced = (
            dispatcher.silenced,
            frozenset(
                name
                for name, loop in loops.items()
                if (name not in self._solo if self._solo else loop.is_muted)
            ),
        )
        dispatcher.silenced = silenced
        if silenced - before:
            dispatcher.suspend(lambda owner, port: owner in silenced)
        if before - silenced:
            dispatcher.catch_up()

    def _is_instant(self, request: ask.Play) -> bool:
        """A file that is being cued waits whole, even what it has at time zero."""
        return request.clip.is_instant and not (
            self._transport.is_cued and request.source == "file"
        )

    def _play_at_once(self, request: ask.Play) -> None:
        clip, name, replaces, source = request
        dispatcher = self._dispatcher
        if replaces and any(it.owner == name for it in self._agenda.clips()):
            self.remove(name)
        elif replaces:
            # A slider's next value is no reason to put its wheel at rest first.
            dispatcher.sounding.release(lambda owner, port: owner == name)
            dispatcher.devices.lift_pedals(lambda owner, port: owner == name)
        if clip.times:
            playback = Playback(clip, name, self._transport.position, 0, source)
            dispatcher.play(playback, ONE_INSTANT, is_by_hand=is_by_hand(clip))

    def _start_of(self, name: str) -> int | None:
        """Of the music of this name, if it is still going."""
        song = self._navigator.song
        if song and song.name == name and self._navigator.region:
            return song.start
        return next((clip.start for clip in self._agenda.clips() if clip.owner == name), None)

    def _join_song(self, playback: Playback, replaces: bool) -> bool:
        """A cell that is played over the song, or over loops, does not take the song's place."""
        navigator, transport, song = self._navigator, self._transport, self._navigator.song
        if song is None or song.playbacks[0] not in self.batch[playback.owner]:
            is_aside = playback.source == "cell" and not has_markers(playback.clip.outline)
            is_taken = (
                navigator.is_song_playing
                or navigator.region
                or (is_aside and self._agenda.live_loops())
            )
            if song and replaces and (song.name, song.start) == (playback.owner, playback.start):
                song.clear()
            elif playback.source == "input" or is_taken:
                return False
            else:
                tempo = transport.timeline.tempo
                song = SongClips(playback.owner, playback.start, tempo, transport.meter)
                navigator.set_song(song)
        song.add(playback)
        return True

    def _next_start(self) -> int:
        transport = self._transport
        if self.starts_at_once:
            return transport.position
        quantum = self.quantum.bars * transport.meter.signature.bar_ticks + self.quantum.ticks
        return transport.meter.next_multiple(transport.position, quantum)

    def _set_going(self, is_counted_in: bool) -> None:
        if self._transport.state != "paused":
            self._transport.play(self._metronome.click.count_in if is_counted_in else 0)
