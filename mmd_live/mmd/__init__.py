"""MIDI Markdown: text and definitions go in, a clip and the next definitions come out."""

from mmd_live.mmd.expansion.cell import PercentLine
from mmd_live.mmd.expansion.compiler import (
    Compilation,
    Compiled,
    compile_cell,
    compile_mmd,
    enter_scene,
    expand_cycle,
    fire,
)
from mmd_live.mmd.expansion.context import Context, TraceEntry
from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.meaning.definitions import Definitions
from mmd_live.mmd.meaning.definitions_text import definitions_to_text, library_text
from mmd_live.mmd.meaning.functions import FUNCTIONS
from mmd_live.mmd.meaning.handlers import Handler
from mmd_live.mmd.meaning.live import Loop, Scene
from mmd_live.mmd.meaning.matching import match_alias, match_command
from mmd_live.mmd.meaning.part_text import text_in
from mmd_live.mmd.parsing.completeness import is_complete
from mmd_live.mmd.parsing.directives import DIRECTIVES
from mmd_live.mmd.vocabulary.commands import COMMANDS, Command
from mmd_live.mmd.vocabulary.parameters import Parameter

__all__ = [
    "COMMANDS",
    "DIRECTIVES",
    "FUNCTIONS",
    "Alias",
    "Command",
    "Compilation",
    "Compiled",
    "Context",
    "Definitions",
    "Handler",
    "Loop",
    "Parameter",
    "PercentLine",
    "Scene",
    "TraceEntry",
    "compile_cell",
    "compile_mmd",
    "definitions_to_text",
    "enter_scene",
    "expand_cycle",
    "fire",
    "is_complete",
    "library_text",
    "match_alias",
    "match_command",
    "text_in",
]
