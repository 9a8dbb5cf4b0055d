"""Pygments lexers for MMD and Alda. They take any text, since the REPL shows half-typed lines.

labextension/static/languages.js has the same rules for JupyterLab. Its words come from here:

    python -m mmd_live.highlighting > labextension/static/words.js
"""

# Pygments declares these class attributes itself, and its rule helpers have no types.
# ruff: noqa: RUF012
# mypy: allow-untyped-calls

import json
import re

from pygments.lexer import RegexLexer, bygroups, default, include, this, using
from pygments.token import (
    Comment,
    Keyword,
    Name,
    Number,
    Operator,
    Punctuation,
    String,
    Text,
    Whitespace,
)

from mmd_live.mmd import DIRECTIVES, FUNCTIONS
from mmd_live.mmd.patterned.table import TRANSFORMS
from mmd_live.mmd.vocabulary.commands import DRUMS, SPELLINGS

_USAGES = " ".join(directive.usage for directive in DIRECTIVES.values())
WORDS = {
    "directives": [name[1:] for name in DIRECTIVES],
    "keywords": sorted({*re.findall(r"(?<=[ \[])[a-z]+(?= )", _USAGES)}),
    "functions": [*FUNCTIONS],
    "transforms": [*TRANSFORMS],
    "drums": [*DRUMS],
    # In quotes after these, there is text and no pattern.
    "textCommands": [
        name
        for name, command in SPELLINGS.items()
        if any(parameter.kind == "text" for parameter in command.parameters)
    ],
}


def words_script() -> str:
    """The words, as a JavaScript module."""
    lists = (f"export const {name} = {json.dumps(words)};\n" for name, words in WORDS.items())
    return "// Written by `python -m mmd_live.highlighting`. Do not edit.\n\n" + "".join(lists)


def _any_of(kind: str) -> str:
    return rf"(?:{'|'.join(WORDS[kind])})\b"


_NOTE = String.Symbol
_DURATION = Number.Float
_STRING = r""""(?:\\.|[^"\\\n])*"?"""
# A note or a chord symbol.
_PITCHED = r"[a-g][#b]?(?:maj|min|dim|aug|sus|add|m|[-#b+]?\d)*(?:/[a-g][#b]?)?"
_ALDA_LENGTH = r"\d+(?:\.\d+)?(?:ms|s|\.*)"


class AldaLexer(RegexLexer):
    name = "Alda"
    aliases = ["alda"]
    filenames = ["*.alda"]
    mimetypes = ["text/x-alda"]

    tokens = {
        "root": [
            (r"\s+", Whitespace),
            (r"#.*", Comment.Single),
            (_STRING, String),
            (r"V\d+:", Keyword),
            (r"o-?\d+|[<>]", Keyword),
            (r"[%@][\w-]+", Name.Label),
            (r"\(", Punctuation, "attribute"),
            (r"[*']\d[\d,-]*", Operator),
            (r"(?:[a-g][-+_#b]*|r)(?![A-Za-z])", _NOTE),
            (r"[A-Za-z]{2}[\w+.'-]*+(?=[ \t]*[:/\"])", Name.Class),
            (r"[A-Za-z][\w+.-]*", Name.Variable),
            (_ALDA_LENGTH, _DURATION),
            (r"[~/=]", Operator),
            (r"[][{}|:]", Punctuation),
            (r".", Text),
        ],
        "attribute": [
            (r"(?<=[^'(]\()[\w!-]+|(?<=\A\()[\w!-]+", Name.Builtin),
            (r"\(", Punctuation, "#push"),
            (r"\)", Punctuation, "#pop"),
            (r"\s+", Whitespace),
            (_STRING, String),
            (r"-?\d+(?:\.\d+)?", Number),
            (r"[\w-]+", Name.Constant),
            (r".", Text),
        ],
    }


class MmdLexer(RegexLexer):
    name = "MIDI Markdown"
    aliases = ["mmd"]
    filenames = ["*.mmd"]
    mimetypes = ["text/x-mmd"]
    flags = re.MULTILINE | re.IGNORECASE

    tokens = {
        # The start of a statement.
        "root": [
            (r"^---[ \t]*$", Comment.Preproc, "front matter"),
            (r"\s+", Whitespace),
            include("comments"),
            (r"(%%alda\b)([\s\S]*)", bygroups(Keyword.Pseudo, using(AldaLexer))),
            (
                r"(@alda\b)((?:[ \t]+\w+ *= *\S*)*)([\s\S]*?)(@end(?![\w-])|\Z)",
                bygroups(Keyword, using(this, state="header"), using(AldaLexer), Keyword),
            ),
            (r"%(?:explain|expect|mmd)\b", Keyword.Pseudo),
            (r"(?:%%?|\.)[a-z]\w*", Keyword.Pseudo, "text arguments"),
            (
                r"(@alias|@live|@scene)([ \t]+)(\w[\w-]*)",
                bygroups(Keyword, Whitespace, Name.Class),
                "opener",
            ),
            (r"@(?:loop|sweep|on)\b", Keyword, "opener"),
            (r"@(?:define|if|elif)\b", Keyword, "formula"),
            ("@" + _any_of("directives"), Keyword, "header"),
            (r"@\w*", Name, "header"),
            include("marks"),
            (r"-", Punctuation),
            (r"sysex\b", Name.Function, "hex"),
            (_any_of("textCommands"), Name.Function, "text arguments"),
            (r"[a-z_]\w*", Name.Function, "arguments"),
            default("arguments"),
        ],
        "front matter": [
            (r"^---[ \t]*$", Comment.Preproc, "#pop"),
            (r"\s+", Whitespace),
            (r"#.*", Comment.Single),
            (r"([\w-]+)(:)", bygroups(Name.Attribute, Punctuation)),
            (r"[^#\n]+", String),
        ],
        # A header that a statement may follow on the same line.
        "opener": [
            (r"sysex\b", Name.Function, ("#pop", "hex")),
            (_any_of("textCommands"), Name.Function, ("#pop", "text arguments")),
            (_any_of("keywords"), Keyword),
            (r"(?<= )(?<!= )[a-z_]\w*+(?! *[=(])", Name.Function, ("#pop", "arguments")),
            include("header"),
        ],
        "header": [
            (_any_of("keywords"), Keyword),
            (r"[a-z]+(?= *=(?!=))", Name.Attribute),
            include("text arguments"),
        ],
        "formula": [
            (r"//(?=[ \t]*[\d$({])", Operator),
            (r"(?:and|or|not)\b", Keyword),
            (r"\|", Operator),
            include("arguments"),
        ],
        "arguments": [
            (r'"', String, "pattern"),
            include("text arguments"),
        ],
        "transforms": [
            (_any_of("transforms") + r"(?!\()", Keyword),
            include("arguments"),
        ],
        "pattern": [
            (r'"', String, "#pop"),
            (r"(?=\n)", Whitespace, "#pop"),
            (r"[^\S\n]+", Whitespace),
            (r"\$\{\w*\}?|\{[a-z_]\w+\}", Name.Variable),
            (rf"(?:{_any_of('drums')}|{_PITCHED})(?![\w#])", _NOTE),
            (r"-?(?:\d*\.)?\d+(?:%|[a-z]+)?", Number),
            (r"[][<>{}(),]", Punctuation),
            (r"[-~*/@!?_|%.]", Operator),
            (r"\w[\w#-]*|\\.|.", String),
        ],
        "text arguments": [
            (r"\n", Whitespace, "#pop"),
            (r"\|", Operator, ("#pop", "transforms")),
            include("comments"),
            include("marks"),
            include("values"),
        ],
        "hex": [
            (r"f7\b", Number.Hex, "#pop"),
            (r"[\da-f]{2}\b", Number.Hex),
            (r"\s+", Whitespace),
            include("comments"),
            (r"(checksum)(\()(\w*)", bygroups(Name.Builtin, Punctuation, Name.Constant)),
            (r"ascii(?=\()", Name.Builtin),
            (r"\$?\{", String.Interpol, "placeholder"),
            (_STRING, String),
            (r"[(),]", Punctuation),
            (r"\d+", Number),
            default("#pop"),
        ],
        "mark": [
            (r"\]", Name.Label, "#pop"),
            (r"\$?\{", String.Interpol, "placeholder"),
            (r"[^]${\n]+|\$", Name.Label),
            default("#pop"),
        ],
        "placeholder": [
            (r"\}", String.Interpol, "#pop"),
            (r"(?=\n)", Whitespace, "#pop"),
            (r"(?<=:)[a-z]+\b", Keyword.Type),
            (r"(?![a-g][#b]?-?\d\b)[a-z_]\w*+(?!\()", Name.Variable),
            include("values"),
        ],
        "marks": [(r"\[", Name.Label, "mark")],
        "comments": [
            (r"(?:#|//).*", Comment.Single),
            (r"/\*[\s\S]*?(?:\*/|\Z)", Comment.Multiline),
        ],
        "values": [
            (r"[^\S\n]+", Whitespace),
            (_STRING + r"|'[^'\n]*'|“[^”\n]*”", String),
            (r"\$?\{", String.Interpol, "placeholder"),
            (r"[a-g][#b]?-?\d\b", _NOTE),
            (r"(?:(?<!\.)\d++\.)?\d++(?:ms|bars?|[sbt]|/\d+)\b", _DURATION),
            (r"0x[\da-f]+|\d+%?", Number),
            (_any_of("functions") + r"(?=\()", Name.Builtin),
            (r"[a-z_]\w*", Name),
            (r"[-+*/%=<>!&|]", Operator),
            (r"[.,:()]", Punctuation),
            (r".", Text),
        ],
    }


if __name__ == "__main__":
    print(words_script(), end="")
