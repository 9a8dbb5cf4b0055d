// Written by `python -m mmd_live.highlighting`. Do not edit.

export const directives = ["alias", "define", "import", "loop", "sweep", "live", "scene", "on", "if", "elif", "else", "end", "track", "port", "section", "group", "alda"];
export const keywords = ["as", "at", "every", "from", "times", "to"];
export const functions = ["int", "float", "round", "floor", "ceil", "abs", "min", "max", "clamp", "scale_range", "msb", "lsb", "xor", "checksum", "ascii", "log2", "sqrt", "sin", "cos", "random", "choose", "cycle", "chance", "euclid", "scale", "sine", "tri", "saw", "square", "noise", "walk", "ramp", "curve", "bezier", "wave", "envelope"];
export const transforms = ["rev", "palindrome", "iter", "fast", "slow", "early", "late", "ply", "struct", "euclid", "segment", "mask", "add", "scale", "arp", "invert", "voice", "degrade", "legato", "gain", "humanize", "swing", "every", "lastof", "sometimes", "off"];
export const drums = ["bd", "rim", "sd", "cp", "hh", "lt", "oh", "mt", "cr", "ht", "rd", "tb", "cb", "sh"];
export const textCommands = ["steps", "sysex", "sysex_file", "time_signature", "key_signature", "text", "copyright", "track_name", "instrument_name", "lyric", "marker", "cue_point", "device_name"];
