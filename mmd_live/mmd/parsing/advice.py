"""What to write in place of a line that failed, judged by how the line looks."""

import re

from mmd_live.mmd.parsing.directives import DIRECTIVES
from mmd_live.mmd.vocabulary.commands import SPELLINGS

_NUMBER = r"(?<![\w/.])(\d+(?:\.\d+)?)"
_NOTE = r"[a-g][#b]?-?\d"
_PLAY = r"^note(?:_on)? +(?:\d+[ .])?"
_DURATION = r"([\d./]+(?:b|s|ms|t|bars?)|\d+/\d+)"
_ALDA_NOTE = r"[<>]?(?:[a-gr][+-]?\d*\.?|o\d)"
_SESSION_WORDS = "stop|panic|help|play|pause|load|save|ports|undo|reset|mute|solo|quit|exit|aliases"
_QUOTE_PATTERN = 'Put a pattern in quotes, as in drums "bd sd" or note "c e g".'
_IS_ALDA = "If this is Alda, put it between the lines @alda and @end, or after %alda."

# The first that fits counts. A line has lost its marks, dash and comment, and what stands in its
# quotes and braces.
_FOR_UNKNOWN_NAMES = (
    (r"^(?:rest|wait|sleep|delay|pause) +[\d.]", "Time moves by a mark, such as [+1b]."),
    (rf"^play +({_NOTE})", r"Write: note \1"),
    (rf"^({_SESSION_WORDS})(?: |$)", r"For the session's command, write %\1."),
    (rf"^bpm\b\D*{_NUMBER}", r"Write: tempo \1"),
    (r"^(?:time|meter|metre|signature)\b\D*(\d+)\D(\d+)$", r"Write: time_signature \1/\2"),
    (r"^(cc|pc|pb|cp)(\d+\.\d.*)", r"Write: \1 \2"),
    (rf'^[a-z][\w-]* *("")?: .*[a-g]|^{_ALDA_NOTE}( +{_ALDA_NOTE})+$', _IS_ALDA),
    (r"^([a-z_]\w*) *= *(\S.*)", r"To name a value, write: @define \1 …"),
    (r"^\(?(\+[\d./]+\w*)\)?( |$)", r"A mark has square brackets: [\1]."),
    (r"^(?:;|-\s)", "A comment starts with #."),
)
_FOR_ANY_LINE = (
    (r"\b([a-g])(-?\d)([#b♯♭])(?!\w)", r"The accidental comes before the octave: \1\3\2."),
    (r"^@loop +(?:x *(\d+)|(\d+) *x)\b", r"Write: @loop \1\2 times"),
    (r"^@loop +(?:forever|inf\w*)", "For music without end, write @live NAME."),
    (r"^@alias +\w+ *\(", "Write each parameter in braces: @alias NAME {ch} {value}"),
    (r"^@alias +\w+ +(?:\{\} +)+[a-z]", "In a one-line alias, parameters stand in the command."),
    (r"^(?:title|author|ppq|default_\w+) *:", "Put settings at the top, between lines of ---."),
    (r"^drums +[a-z~\[<][^ ]*(?:[*,] *\S| +[a-z~\[<])", _QUOTE_PATTERN),
    (rf"{_PLAY}[a-g][#b]? +[a-g~][#b]?(?: |$)", _QUOTE_PATTERN),
    (r"\| *(\w+[^|(]* )\((\w+ [^()]*|rev)\)", r"A transform needs no brackets: | \1\2"),
    (r"\| *scale +([a-g][#b]?\d?):(\w+)", r"Write: | scale \1 \2"),
    (r"^f0(?: +[\da-f]{2})+ +f7$", "Write sysex before the bytes."),
    (
        r"^(?:0x)?[89a-e][\da-f](?: +(?:0x)?[\da-f]{2,3}){2}$",
        "Write a command, such as cc 1.7.100.",
    ),
    (r"^cc#?(\d+) +(\d+)$", r"Write the channel first: cc 1.\1.\2"),
    (rf"{_NUMBER} *(?: b|beats?)\b", r"Write \1b."),
    (rf"{_NUMBER} *(?: bars?|measures?|m)\b", r"Write \1bars."),
    (rf"{_NUMBER} *(?: ms|msecs?|millis\w*)\b", r"Write \1ms."),
    (rf"{_NUMBER} *(?: s|secs?|seconds?)\b", r"Write \1s."),
    (rf"{_NUMBER} *(?: t|ticks?)\b", r"Write \1t."),
    (r"^tempo\b\D*(\d+),(\d+)", r"Write: tempo \1.\2"),
    (rf"^tempo(?: *[:=]|(?=.*bpm))\D*{_NUMBER}", r"Write: tempo \1"),
    (r"^time_signature\b\D*(\d+)[ .:](\d+)$", r"Write: time_signature \1/\2"),
    (r"\b1/\d+\.(?!\d)", "For a dotted note, add half: a dotted 1/8 is 3/16, and 1/4 is 3/8."),
    (r"\b1/\d+t\b", "Write a triplet's own value: 1/12 for eighths, 1/6 for quarters."),
    (r"(?<= )\.(\d+\w*)", r"Write the zero before the point: 0.\1"),
    (rf"{_PLAY}{_NOTE}[ ,]+{_NOTE}\b", 'Write a pattern: "c4 e4" in turn, "c4,e4" at once.'),
    (rf"{_PLAY}[\[(<]{_NOTE} ", 'Put a pattern in quotes: "c4 e4" in turn, "c4,e4" at once.'),
    (rf"{_PLAY}h(\d)\b", r"The German H is written B\1, and its B is Bb\1."),
    (rf"{_PLAY}{_NOTE} +0\.\d+ +\S", "A velocity runs from 1 to 127, or to 100%."),
    (r"^note(?:_on)? +10[ .]([a-z]{2,3})\b", r'For a drum by its name, write: drums "\1"'),
    (r"^(?:cc|pc|cp|pp)\b.*[ .]([0-7][a-f])h?$", r"Write hex with 0x before it: 0x\1"),
    (r"^(?:note|note_on|cc|pc|pb|cp|pp) +0[ .]", "Channels count from 1."),
    (r"^pc +\d+[ .]128$", "Programs count from 0, so a device's 128 is 127 here."),
    (rf"{_PLAY}([a-g][#b]?)(?: |$)", r"A note has its octave joined on, as in \g<1>4."),
    (rf"{_PLAY}\S+ +{_DURATION} +(\d+)$", r"The velocity comes before the duration: \2 \1"),
    (rf"{_PLAY}{_NOTE} +(?:\d+ +)?(\d\.\d+)$", r"A duration has a unit: \1b or \1s."),
    (r"^note(?:_on)? +(1[7-9]|[2-9]\d|1[0-2]\d)( |$)", r"A number needs its channel: note 1 \1"),
    (rf"^@on +note +({_NOTE})", r"Write the channel first, or {ch} for any: @on note {ch} \1"),
    (r"^(marker|text|lyric|cue_point|\w+_name|sysex_file) +[^\" ]+[ .']\S", "Put it in quotes."),
    (r"^steps .* [x.-]{2,}", 'Put the row in quotes: "x... x...".'),
    (r"^\w+ [^(]*\b[a-z]+=", "Arguments have no names: write the values alone, in order."),
    (r"^[a-z]\w*\([^()]*,", "Arguments follow a command's name, with spaces and no brackets."),
    (r'""\.([a-z]+)\((.*?)\)', r"A transform follows a bar: | \1 \2"),
    (r"^\w+ .*\S +\[[+\d@][^\]]*\]$", "A mark comes before its command."),
    (r"^\w+ .*\d(?: +-|;)? +(?:note|note_on|cc|pc|pb) +\S", "Write one command a line."),
    (
        r"^(?!time_sig)\w+ [^(]*(?:\S [-+*/] \S|\w\+\w|\}[-+*/][\w${])",
        "Compute inside braces: ${C4 + 12}.",
    ),
    (r"^\w+ .*(?:\w\$?\{|\}\d)", "A placeholder is a whole argument: ${C0 + 12 * OCTAVE}."),
    (r"^\w+ .*; *\S", "Write one command a line."),
)


def advice_for(line: str, is_name_known: bool = False) -> str:
    """One sentence, or "" if the line looks like no common mistake."""
    code = re.sub(r'"[^"]*"', '""', line[:300].replace("\t", " "))
    code = re.sub(r"(?:^|\s)(?:#|//).*|^(?: *-? *\[[^\]]*\])* *-? *", "", code).strip()
    code = re.sub(r"^@live +[\w-]+ +(?:every +\S+ +)?(?=\w+ )(?!from |to )", "", code)
    if renamed := _renamed(code):
        return f"Write: {renamed}".replace('""', '"…"')
    if code.lower().startswith("sysex "):
        return ""
    code = re.sub(r"\{(?:[^{}]|\{[^{}]*\})*\}", "{}", code)
    for look, advice in _FOR_ANY_LINE + (() if is_name_known else _FOR_UNKNOWN_NAMES):
        if match := re.search(look, code, re.IGNORECASE):
            return match.expand(advice)
    return ""


def _renamed(code: str) -> str:
    """The line with its first words spelt as the command or directive that they name."""
    for count in (2, 1):
        match = re.match(rf"[a-z]+(?:[ -][a-z]+){{{count}}}\b", code, re.IGNORECASE)
        if match and (name := re.sub("[ -]", "_", match[0].lower())) in SPELLINGS:
            return name + code[match.end() :]
    word = code.partition(" ")[0].lower()
    if f"@{word}" in DIRECTIVES:
        return f"@{code}"
    return code[1:] if word[:1] == "@" and word[1:] in SPELLINGS else ""
