"""Pygments lexers for MMD and Alda. They take any text, since the REPL shows half-typed lines.

labextension/static/languages.js has the same rules for JupyterLab.
"""

# Pygments declares these class attributes itself, and its rule helpers have no types.
# ruff: noqa: RUF012
# mypy: allow-untyped-calls

import re

from pygments.lexer import RegexLexer, bygroups, default, include, using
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

_NOTE = String.Symbol
_DURATION = Number.Float
_STRING = r""""(?:\\.|[^"\\\n])*"?"""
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
                r"(@alda\b)([\s\S]*?)(@end(?![\w-])|\Z)",
                bygroups(Keyword, using(AldaLexer), Keyword),
            ),
            (r"(?:%%?|\.)[a-z]\w*", Keyword.Pseudo, "arguments"),
            (r"(@alias|@live)([ \t]+)(\w+)", bygroups(Keyword, Whitespace, Name.Class), "header"),
            (r"@(?:define|if|elif)\b", Keyword, "formula"),
            (r"@\w+", Keyword, "header"),
            include("marks"),
            (r"-", Punctuation),
            (r"sysex\b", Name.Function, "hex"),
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
        "header": [
            (r"(?:times|every|at|from|to)\b", Keyword),
            include("arguments"),
        ],
        "formula": [
            (r"//(?=[ \t]*[\d$({])", Operator),
            (r"(?:and|or|not)\b", Keyword),
            include("arguments"),
        ],
        "arguments": [
            (r"\n", Whitespace, "#pop"),
            include("comments"),
            include("marks"),
            include("values"),
        ],
        "hex": [
            (r"f7\b", Number.Hex, "#pop"),
            (r"[\da-f]{2}\b", Number.Hex),
            (r"\s+", Whitespace),
            include("comments"),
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
            (r"\d+%?", Number),
            (r"[a-z_]\w*+(?=\()", Name.Builtin),
            (r"[a-z_]\w*", Name),
            (r"[-+*/%=<>!]", Operator),
            (r"[.,:()]", Punctuation),
            (r".", Text),
        ],
    }
