"""Stops, pauses, resumes and moves all the music at once."""

from mmd_live.engine.playback.followers import PULSE
from mmd_live.engine.playback.parts import Parts
from mmd_live.engine.playback.sounding import everyone
from mmd_live.engine.playback.timeline import Region
from mmd_live.music.time import BEAT

# A leader that is closer than this has drifted. One that is further has jumped.
_NEAR = BEAT // 2


class Conductor:
    """Keeps the transport and the devices in step, whoever gives the order: we or a leader."""

    def __init__(self, parts: Parts) -> None:
        self._output = parts.output
        self._transport = parts.transport
        self._dispatcher = parts.dispatcher
        self._agenda = parts.agenda
        self._navigator = parts.navigator
        self._metronome = parts.metronome
        self._keeps_running = False  # with no music, as for a click or a follower
        self._cut_short: set[str] = set()

    def resume(self) -> None:
        transport = self._transport
        self._keeps_running |= transport.state == "stopped"
        transport.play(self._metronome.click.count_in)
        self._dispatcher.catch_up()

    def pause(self) -> None:
        if self._transport.state == "stopped":
            self._dispatcher.sounding.release(everyone)
            self._dispatcher.devices.lift_pedals(everyone)
        else:
            self._dispatcher.suspend(everyone)
            self._transport.pause()

    def stop(self) -> None:
        self._agenda.remove(lambda owner: True)
        self._keeps_running = False
        self._navigator.stop()

    def stop_if_idle(self) -> None:
        transport = self._transport
        if transport.state != "stopped" and not (
            self._keeps_running
            or self._navigator.region
            or transport.followers.ports
            or transport.is_led
            or transport.is_cued
        ):
            self._navigator.stop(is_by_order=False)

    def end_loops(self) -> None:
        """They end as a song does: notes and pedals are released, and settings are left."""
        dispatcher, names = self._dispatcher, {loop.name for loop in self._agenda.live_loops()}
        self._cut_short |= names
        self._agenda.drop(names.__contains__)
        dispatcher.sounding.release(lambda owner, port: owner in names)
        dispatcher.devices.lift_pedals(lambda owner, port: owner in names)
        dispatcher.devices.forget(lambda owner, port: owner in names & dispatcher.silenced)

    def shut_down(self) -> None:
        """Stop for good. What finished music or a lone command has set is left as it is."""
        agenda, dispatcher = self._agenda, self._dispatcher
        unfinished = {*self._cut_short, *agenda.loops, *dispatcher.sounding.owners()}
        unfinished.update(clip.owner for clip in agenda.clips())
        dispatcher.sounding.release(everyone)
        dispatcher.devices.lift_pedals(everyone)
        agenda.remove(unfinished.__contains__)
        self._navigator.stop()

    def go_to(self, place: int, until: int | None = None) -> None:
        navigator = self._navigator
        position, region = navigator.top + place, navigator.region
        goes_on = self._is_anything_playing()
        if until is not None:
            navigator.region = Region(position, navigator.top + until, repeats=False)
        elif region and position >= region.end:
            navigator.region = None
        self._jump(position, goes_on)

    def repeat(self, places: tuple[int, int] | None) -> None:
        """From outside the region, the music jumps to its start. A pause holds."""
        navigator, transport = self._navigator, self._transport
        if places is None:
            navigator.region = None
            return
        start, end = (navigator.top + place for place in places)
        is_paused = transport.state == "paused"
        if not (start <= transport.position < end and (is_paused or self._is_anything_playing())):
            self._jump(start, goes_on=not is_paused)
        navigator.region = Region(start, end)

    def end_region(self, region: Region) -> None:
        if region.repeats:
            self._navigator.jump(region.start, is_foreseen=True)
            self._transport.run_on_from(region.start, self._output.ticks)
            return
        for loop in self._agenda.live_loops():
            self._agenda.end_loop(loop)
        owners = {clip.owner for clip in self._agenda.clips()}
        self._agenda.remove(owners.__contains__)
        self._keeps_running = False
        self._navigator.stop(is_by_order=False)

    def follow(self, position: int, time: float, tempo: float, has_jumped: bool = False) -> None:
        """A leader is at `position` at `time`. Near it, adjust; far from it, jump."""
        transport = self._transport
        if transport.state == "playing" and not has_jumped:
            ours = transport.timeline.ticks_at(time) - transport.origin
            if abs(position - ours) <= _NEAR:
                transport.steer(transport.origin + position, time, tempo)
                return
        is_near = -_NEAR <= position - transport.position <= PULSE
        if has_jumped or not (transport.state == "paused" and is_near):
            self._navigator.follow(position)
        self._run_on(position, time, tempo)

    def restart_at(self, position: int, time: float, tempo: float) -> None:
        """A leader has started its song."""
        self._navigator.follow(position, from_the_top=not position)
        self._run_on(position, time, tempo)

    def wait_at(self, position: int, from_the_top: bool = False) -> None:
        """A leader that is stopped has said where it will go on."""
        self._navigator.follow(position, from_the_top=from_the_top)
        self._transport.cue(position)

    def _run_on(self, position: int, time: float, tempo: float) -> None:
        transport = self._transport
        ticks = transport.timeline.ticks_at(time)
        transport.steer(ticks, time, tempo)
        transport.run_on_from(position, ticks)
        self._dispatcher.catch_up()

    def _is_anything_playing(self) -> bool:
        navigator = self._navigator
        has_music = navigator.is_song_playing or navigator.region or self._agenda.live_loops()
        return self._transport.state == "playing" and bool(has_music or self._keeps_running)

    def _jump(self, position: int, goes_on: bool) -> None:
        transport = self._transport
        has_set_out = self._is_anything_playing() and not transport.is_counting_in
        if not goes_on:
            self.pause()
            transport.cue(transport.position)
        self._navigator.jump(position)
        transport.cue(position)
        if goes_on:
            transport.play(0 if has_set_out else self._metronome.click.count_in)
        else:
            transport.followers.locate(position, transport.meter)
            transport.is_cued |= not self._agenda.entries
