"""Moves the music to another place: for a jump, a repeat, or a leader's Song Position."""

from mmd_live.engine.playback.agenda import METERS_AHEAD, Agenda
from mmd_live.engine.playback.chase import chase, skipped_dumps
from mmd_live.engine.playback.dispatch import Dispatcher
from mmd_live.engine.playback.output import Output
from mmd_live.engine.playback.playing import Playback, RunningLoop
from mmd_live.engine.playback.song import SongClips
from mmd_live.engine.playback.timeline import Meter, Region
from mmd_live.engine.playback.transport import Transport
from mmd_live.music.time import to_ticks

# After a jump, a loop waits this long at most for the cycle that belongs there.
_WAIT_FOR_A_CYCLE = 0.05


class Navigator:
    """Holds the song and the region. Its callers then set the transport going, or hold it."""

    def __init__(
        self, output: Output, dispatcher: Dispatcher, transport: Transport, agenda: Agenda
    ) -> None:
        self._output = output
        self._dispatcher = dispatcher
        self._transport = transport
        self._agenda = agenda
        self.song: SongClips | None = None
        self.region: Region | None = None

    @property
    def top(self) -> int:
        """The song position from which places count."""
        return self.song.start if self.song else 0

    @property
    def is_song_playing(self) -> bool:
        song = self.song
        return song is not None and any(clip in song.playbacks for clip in self._agenda.clips())

    def set_song(self, song: SongClips | None) -> None:
        """The loops that the last song had finished with never come back."""
        self.song = song
        for loop in self._agenda.loops.values():
            if loop.is_over:
                loop.ends = loop.begins

    def cue_a_new_song(self) -> None:
        self.set_song(None)
        self._transport.cue(0)
        self._transport.is_cued = True
        self._transport.set_meter(Meter(self._transport.meter.signature))

    def stop(self, is_by_order: bool = True) -> None:
        """A leader's Start brings back a song that ended, but not one that was stopped."""
        self.region = None
        self._transport.stop()
        if self.song:
            self.song.is_stopped |= is_by_order
            for clip in self.song.playbacks:
                clip.index = 0
        if self._transport.state == "stopped":
            self._start_all_at_the_top()

    def meters(self) -> tuple[Meter, ...]:
        """Those that loops will meet next, in order: ahead, and after a repeat."""
        ahead = self._agenda.meters()
        if self.region is None:
            return tuple(ahead)
        again = self._meters_from(self.region.start)
        return (*(meter for meter in again if meter.start < ahead[0].start), *ahead)

    def next_start(self, loop: RunningLoop) -> int:
        """Of its next cycle, which a repeat may bring back."""
        region = self.region
        if region is None or not region.repeats or loop.next_start < region.end:
            return loop.next_start
        return self._start_after_jump(loop, region.start, is_ours=True)

    def jump(self, position: int, *, is_foreseen: bool = False) -> None:
        """By our own wish. Clips that are not the song go on as if nothing had happened."""
        song = self.song.playbacks if self.song else []
        for clip in self._agenda.clips():
            if clip not in song:
                self._agenda.shift(clip, position - self._transport.position)
        self._move(position, song, is_ours=True, is_foreseen=is_foreseen)

    def follow(self, position: int, *, from_the_top: bool = False) -> None:
        """To where a leader is. `from_the_top` starts every clip and loop there anew."""
        clips, song = self._agenda.clips(), self.song
        if song and not song.is_stopped:
            clips = list({*clips, *song.playbacks})
        if from_the_top:
            self._start_all_at_the_top()
        self._move(position, clips, is_ours=False)

    def take_up(self, clips: list[Playback], position: int, in_full: bool = False) -> None:
        """Play these from `position`, with the settings that they have made by then."""
        dispatcher, own_port = self._dispatcher, self._output.port
        owners = {clip.owner for clip in clips}
        self._agenda.take_out(owners.__contains__)
        dispatcher.sounding.release(lambda owner, port: owner in owners)
        dispatcher.devices.owe_rest(lambda owner, port: owner in owners)
        for clip in sorted(clips, key=lambda clip: clip.rank):
            for port, data in skipped_dumps(clip, position, own_port):
                dispatcher.devices.send(clip.owner, port, data, 0, "")
            chase(clip, position, dispatcher.devices, own_port)
            clip.index = clip.index_at(position)
            if position <= clip.start + clip.clip.length:
                self._agenda.add_clip(clip)
        dispatcher.catch_up(in_full)

    def take_tempo_and_meter(self, position: int, is_fresh: bool) -> None:
        """A tempo that was set by hand holds while the song's own would be the same."""
        transport, song = self._transport, self.song
        if song:
            new, old = song.tempo_at(position), song.tempo_at(transport.position)
            _, bpm, clip = new or (0, song.tempo, song.playbacks[0])
            if (new != old or (is_fresh and song.has_tempos)) and bpm != transport.timeline.tempo:
                self._dispatcher.set_tempo(bpm, clip)
        transport.set_meter(self._meters_from(position)[0])

    def _start_all_at_the_top(self) -> None:
        self._transport.set_meter(Meter(self._transport.meter.signature))
        if self.song:
            self.song.move_to_top()
        for clip in self._agenda.clips():
            clip.start = 0
        for loop in self._agenda.loops.values():
            loop.origin, loop.next_start, loop.last_cycle = 0, loop.begins, None

    def _move(
        self, position: int, clips: list[Playback], is_ours: bool, is_foreseen: bool = False
    ) -> None:
        agenda, transport = self._agenda, self._transport
        loops = list(agenda.loops.values())
        starts = [self._start_after_jump(loop, position, is_ours) for loop in loops]
        playing = agenda.clips()
        clips = [it for it in clips if it in playing or position <= it.start + it.clip.length]
        # Until a song has sent something, the gear may be in any state.
        is_fresh = bool(clips) and not any(clip.index for clip in clips)
        self.take_tempo_and_meter(position, is_fresh)
        if self.song and is_ours:
            self.song.is_stopped = False
        for loop, start in zip(loops, starts, strict=True):
            self._move_loop(loop, start, position, is_foreseen, waits=is_ours and not is_foreseen)
        self.take_up(clips, position, in_full=is_fresh)
        transport.paused_at = position

    def _move_loop(
        self, loop: RunningLoop, start: int, position: int, is_foreseen: bool, waits: bool
    ) -> None:
        agenda, dispatcher, name = self._agenda, self._dispatcher, loop.name
        if loop.end is not None and max(position, start) >= loop.end:
            agenda.end_loop(loop)
            return
        agenda.take_out(lambda owner: owner == name)
        dispatcher.sounding.release(lambda owner, port: owner == name)
        if start > position:
            dispatcher.devices.let_go(lambda owner, port: owner == name)
        else:
            dispatcher.devices.waive_gestures(lambda owner, port: owner == name)
        if loop.is_over or not is_foreseen:
            loop.renew_edition(self._output.time)
        loop.next_start, loop.joins_at = start, position
        loop.has_jumped, loop.is_over = True, False
        loop.awaits_feed = waits and start <= position
        delay = to_ticks(_WAIT_FOR_A_CYCLE, self._transport.timeline.rate)
        agenda.place_loop(loop, delay if loop.awaits_feed else 0)

    def _start_after_jump(self, loop: RunningLoop, position: int, is_ours: bool) -> int:
        here, there = self._transport.meter, self._meters_from(position)[0]
        if loop.last_cycle is None and not loop.is_bounded:
            # It is waiting for its first bar line.
            if is_ours and loop.next_start > self._transport.position:
                return there.next_bar(position)
            if not is_ours and loop.next_start > position:
                return loop.next_start
        return loop.start_after_jump(position, here, there)

    def _meters_from(self, position: int) -> list[Meter]:
        meter, song = self._transport.meter, self.song
        if song and song.has_signatures:
            meters = song.meters_from(position, METERS_AHEAD)
            return meters if meters[0].start <= position else [Meter(meters[0].signature)]
        return [meter if meter.start <= position else Meter(meter.signature)]
