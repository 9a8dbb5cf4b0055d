"""The time of a part as Alda 2 adds it up, in floating point, rounding errors and all.

Those errors decide which of two equally long voices goes on as the part, and whether a global
attribute comes before a note at the same instant. Published scores depend on the outcome, so
this clock breaks such ties. It never places a note.
"""

from mmd_live.alda.lengths import Length

# A part that follows the session counts at Alda's own default, so that a tie falls the same way
# at every tempo.
ALDA_TEMPO = 120.0


class FloatClock:
    """One part's time in floating point. The order of every operation matters here."""

    def __init__(self, tempo: float | None) -> None:
        self.tempo = tempo or ALDA_TEMPO
        self.time = self.previous_time = 0.0
        self.scale = 1.0

    def unscaled(self, length: Length) -> float:
        total = 0.0
        for beats, ms in length.components:
            total += beats * (60_000 / self.tempo) + ms
        return total
