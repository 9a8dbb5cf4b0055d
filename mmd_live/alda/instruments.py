"""The names of the General MIDI instruments. Each may also be written with `midi-` in front."""

# In program order, eight to a family: an instrument's full name, then its other names.
_FAMILIES = {
    "piano": (
        "acoustic-grand-piano piano",
        "bright-acoustic-piano",
        "electric-grand-piano",
        "honky-tonk-piano",
        "electric-piano-1",
        "electric-piano-2",
        "harpsichord",
        "clavi clavinet",
    ),
    "chromatic percussion": (
        "celesta celeste",
        "glockenspiel",
        "music-box",
        "vibraphone vibes",
        "marimba",
        "xylophone",
        "tubular-bells",
        "dulcimer",
    ),
    "organ": (
        "drawbar-organ",
        "percussive-organ",
        "rock-organ",
        "church-organ organ",
        "reed-organ",
        "accordion",
        "harmonica",
        "tango-accordion",
    ),
    "guitar": (
        "acoustic-guitar-nylon acoustic-guitar guitar",
        "acoustic-guitar-steel",
        "electric-guitar-jazz",
        "electric-guitar-clean",
        "electric-guitar-palm-muted",
        "electric-guitar-overdrive",
        "electric-guitar-distorted",
        "electric-guitar-harmonics",
    ),
    "bass": (
        "acoustic-bass upright-bass",
        "electric-bass-finger electric-bass",
        "electric-bass-pick",
        "fretless-bass",
        "bass-slap",
        "bass-pop",
        "synth-bass-1",
        "synth-bass-2",
    ),
    "strings": (
        "violin",
        "viola",
        "cello",
        "contrabass string-bass arco-bass double-bass",
        "tremolo-strings",
        "pizzicato-strings",
        "orchestral-harp harp",
        "timpani",
    ),
    "ensemble": (
        "string-ensemble-1",
        "string-ensemble-2",
        "synth-strings-1",
        "synth-strings-2",
        "choir-aahs",
        "voice-oohs",
        "synth-voice",
        "orchestra-hit",
    ),
    "brass": (
        "trumpet",
        "trombone",
        "tuba",
        "muted-trumpet",
        "french-horn",
        "brass-section",
        "synth-brass-1",
        "synth-brass-2",
    ),
    "reed": (
        "soprano-saxophone soprano-sax",
        "alto-saxophone alto-sax",
        "tenor-saxophone tenor-sax",
        "baritone-saxophone baritone-sax bari-sax",
        "oboe",
        "english-horn",
        "bassoon",
        "clarinet",
    ),
    "pipe": (
        "piccolo",
        "flute",
        "recorder",
        "pan-flute",
        "bottle",
        "shakuhachi",
        "whistle",
        "ocarina",
    ),
    "synth lead": (
        "square-lead square square-wave",
        "saw-wave sawtooth saw-lead",
        "calliope-lead calliope",
        "chiffer-lead chiffer chiff",
        "charang",
        "solo-vox",
        "fifths sawtooth-fifths",
        "bass-and-lead bass+lead",
    ),
    "synth pad": (
        "synth-pad-new-age pad-new-age new-age-pad",
        "synth-pad-warm pad-warm warm-pad",
        "synth-pad-polysynth pad-polysynth polysynth-pad",
        "synth-pad-choir pad-choir choir-pad",
        "synth-pad-bowed pad-bowed bowed-pad pad-bowed-glass bowed-glass-pad",
        "synth-pad-metallic pad-metallic metallic-pad pad-metal metal-pad",
        "synth-pad-halo pad-halo halo-pad",
        "synth-pad-sweep pad-sweep sweep-pad",
    ),
    "synth effects": (
        "fx-rain fx-ice-rain rain ice-rain",
        "fx-soundtrack soundtrack",
        "fx-crystal crystal",
        "fx-atmosphere atmosphere",
        "fx-brightness brightness",
        "fx-goblins fx-goblin goblins goblin",
        "fx-echoes fx-echo-drops echoes echo-drops",
        "fx-sci-fi sci-fi",
    ),
    "world": (
        "sitar",
        "banjo",
        "shamisen",
        "koto",
        "kalimba",
        "bagpipes",
        "fiddle",
        "shehnai shahnai shenai shanai",
    ),
    "percussive": (
        "tinkle-bell tinker-bell",
        "agogo",
        "steel-drums steel-drum",
        "woodblock",
        "taiko-drum",
        "melodic-tom",
        "synth-drum",
        "reverse-cymbal",
    ),
    "sound effects": (
        "guitar-fret-noise",
        "breath-noise",
        "seashore",
        "bird-tweet",
        "telephone-ring",
        "helicopter",
        "applause",
        "gunshot gun-shot",
    ),
}
_ROWS = [(family, row.split()) for family, rows in _FAMILIES.items() for row in rows]

# Stands in for a program number: the drum kit is a channel, not a program.
PERCUSSION = len(_ROWS)

PROGRAMS = {
    prefix + name: program
    for prefix in ("", "midi-")
    for program, names in enumerate([*(names for _, names in _ROWS), ["percussion"]])
    for name in names
}


def _describe(program: int) -> str:
    if program == PERCUSSION:
        return "The drum kit, on channel 10"
    family, names = _ROWS[program]
    return f"{names[0].replace('-', ' ').capitalize()} ({family}, program {program})"


INSTRUMENTS = {name: _describe(program) for name, program in PROGRAMS.items()}
