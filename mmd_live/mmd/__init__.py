"""MIDI Markdown: text and definitions go in, a clip and the next definitions come out."""

from mmd_live.mmd.aliases import Alias
from mmd_live.mmd.cell import Host
from mmd_live.mmd.commands import COMMANDS, Command
from mmd_live.mmd.compiler import Compiled, compile_mmd, expand_cycle, fire
from mmd_live.mmd.context import Context, Step
from mmd_live.mmd.definitions import Definitions, definitions_to_text
from mmd_live.mmd.directives import DIRECTIVES
from mmd_live.mmd.functions import FUNCTIONS
from mmd_live.mmd.lines import is_complete
from mmd_live.mmd.live import Handler, Loop
from mmd_live.mmd.matching import match_alias
from mmd_live.mmd.parameters import Parameter

__all__ = [
    "COMMANDS",
    "DIRECTIVES",
    "FUNCTIONS",
    "Alias",
    "Command",
    "Compiled",
    "Context",
    "Definitions",
    "Handler",
    "Host",
    "Loop",
    "Parameter",
    "Step",
    "compile_mmd",
    "definitions_to_text",
    "expand_cycle",
    "fire",
    "is_complete",
    "match_alias",
]
