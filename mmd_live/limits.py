"""How much input we take. Past these, evaluation is refused and the music goes on."""

MAX_FILE_BYTES = 10_000_000
MAX_EVENTS = 1_000_000
# Statements run and passes of loops: this stops loops that send nothing.
MAX_STEPS = 5 * MAX_EVENTS
MAX_NESTING = 100
MAX_ALIAS_DEPTH = 10
MAX_BEATS = 10_000_000
MAX_BARS = 100_000
MIN_TEMPO = 1
MAX_TEMPO = 2000
