"""Turn one line into nodes, with the lark grammar."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput

from mmd_live.errors import did_you_mean
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.directives import DIRECTIVES
from mmd_live.mmd.parsing.literals import literal, read_mark, split_word
from mmd_live.mmd.parsing.syntax import Expression, LineNode
from mmd_live.mmd.parsing.syntax_errors import explain
from mmd_live.mmd.vocabulary.parameters import Parameter, read_parameter
from mmd_live.mmd.vocabulary.values import Fault, quote
from mmd_live.parsing import load_parser

_SETTING = ("channel", "port", "ppq", "folder")

# Each callback gets the children of its rule, whose types only the grammar knows.
Children = list[Any]


def parse_line(text: str) -> tuple[LineNode, ...]:
    try:
        nodes: Any = _parser().parse(text)
    except UnexpectedInput as error:
        raise explain(error, text) from None
    return tuple(nodes)


@cache
def _parser() -> Lark:
    return load_parser(Path(__file__).with_name("grammar.lark"), transformer=_Builder())


def _column(token: Token) -> int:
    return token.column or 1


def _unquote(token: Token) -> str:
    if token.type == "EXACT":
        return re.sub(r"\\u([\da-fA-F]{4})", lambda code: chr(int(code[1], 16)), token[2:-1])
    return token[1:-1].replace('\\"', '"')


def _quoted(token: Token) -> syntax.Quoted:
    found = re.finditer(r'\\"', token[1:-1])
    escapes = tuple(match.start() - count for count, match in enumerate(found))
    return syntax.Quoted(_column(token), _unquote(token), escapes)


def _options(keyword: Token, pairs: Children, *allowed: str) -> dict[str, Any]:
    """The values of `name=value`, `every`, `from`, `to` and `as`, by that word.

    A word that takes no `=` is named with a space after it.
    """
    for name, value in pairs:
        if name not in allowed:
            hint = (
                did_you_mean(name, map(str.strip, allowed))
                or f"Usage: {DIRECTIVES[keyword.lower()].usage}"
            )
            hint = "Write it without the =." if f"{name} " in allowed else hint
            raise Fault(f"{keyword} has no option {quote(name)}", hint, column=value.column)
    return {name.strip(): value for name, value in pairs}


def _with_inline(header: syntax.Block, rest: Token | None) -> Children:
    """Only a dash tells a loop's first command from a slip in its header."""
    if rest and not isinstance(header, syntax.Live) and not re.match(r"(\[.*\] *)?-", rest):
        usage = DIRECTIVES["@loop" if isinstance(header, syntax.Repeat) else "@sweep"].usage
        hint = f"Usage: {usage}, with the commands on the lines below."
        if re.match(r"(?i)bars?$", rest) and not getattr(header, "interval", None):
            hint = "For a pass in each bar, write: @loop 4 times every 1bar"
        elif re.match(r"(?i)(beats?|bars?|ms|s|sec\w*|ticks?)$", rest):
            hint = "Join the unit to its number: 2b, 1bar, 500ms."
        raise Fault(
            f"Invalid syntax: unexpected {quote(rest.split()[0])}", hint, column=_column(rest)
        )
    return [header, syntax.Inline(_column(rest))] if rest else [header]


def _parameter(token: Token) -> Parameter:
    try:
        return read_parameter(str(token))
    except Fault as fault:
        raise fault.at(_column(token)) from None


def _with_unit(node: Expression, rest: Children) -> Expression:
    return syntax.WithUnit(node.column, node, str(rest[0])) if rest and rest[0] else node


def _whole(argument: Any) -> Expression:
    """An argument whose dots do not separate."""
    is_word = isinstance(argument, Token)
    node: Expression = literal(str(argument), argument.column) if is_word else argument
    return node


def _is_token(child: object, kind: str) -> bool:
    return isinstance(child, Token) and child.type == kind


class _Builder(Transformer[Token, Any]):
    """Holds no state, so that threads can share it."""

    def start(self, children: Children) -> Children:
        if type(children[0]) is list:
            return children[0]
        return [child for child in children if not _is_token(child, "DASH")]

    def literal_mark(self, children: Children) -> syntax.Mark:
        return read_mark(str(children[0]), children[0].column)

    def step_mark(self, children: Children) -> syntax.Mark:
        return syntax.StepMark(children[0].column, children[1])

    def computed(self, children: Children) -> syntax.Assign:
        _, name, value = children
        return syntax.Assign(name.column, str(name), value, local=True)

    def define(self, children: Children) -> syntax.Assign:
        _, name, value = children
        return syntax.Assign(name.column, str(name), value, local=False)

    def call(self, children: Children) -> syntax.Call:
        arguments: list[syntax.Argument] = []
        for index, child in enumerate(children[1:], 1):
            if _is_token(child, "WORDS"):
                dotted = any(_is_token(near, "DOT") for near in children[index - 1 : index + 2])
                arguments += split_word(str(child), child.column, dotted)
            elif not isinstance(child, Token):
                arguments.append(child)
        return syntax.Call(children[0].column, str(children[0]), tuple(arguments))

    def import_file(self, children: Children) -> syntax.Import:
        keyword, path, *rest = children
        options = _options(keyword, rest, "channel", "port", "as ")
        prefix = str(options.pop("as", ""))
        return syntax.Import(path.column, _unquote(path), options, prefix)

    def prefix(self, children: Children) -> tuple[str, Token]:
        return "as ", children[0]

    def stage(self, children: Children) -> syntax.Transform:
        _, name, *arguments = children
        return syntax.Transform(name.column, name.lower(), tuple(map(_whole, arguments)))

    def checksum(self, children: Children) -> Expression:
        opener, maker, *data = children
        arguments = (literal(str(maker), maker.column), *map(_whole, data))
        return syntax.Apply(opener.column, "checksum", arguments, ())

    def alias_block(self, children: Children) -> syntax.AliasBlock:
        keyword, name, *rest = children
        description = _unquote(rest.pop()) if rest and rest[-1].type == "STRING" else ""
        parameters: dict[str, Parameter] = {}
        for token in rest:
            if token.type != "DOT":
                parameter = _parameter(token)
                if parameters.setdefault(parameter.name, parameter) is not parameter:
                    message = f"Duplicate parameter '{parameter.name}' in alias '{name}'"
                    raise Fault(message, column=token.column)
        return syntax.AliasBlock(keyword.column, str(name), (*parameters.values(),), description)

    def alias_line(self, children: Children) -> syntax.AliasLine:
        keyword, name, *rest, computed = children
        dash = [rest.pop(0)] if _is_token(rest[0], "DASH") else []
        call, *transforms = rest
        if dash and dash[0].column == name.end_column == call.column - 1:
            hint = f"Did you mean '{name}_{call.name}'?"
            raise Fault("An alias's name cannot hold a hyphen", hint, column=dash[0].column)
        return syntax.AliasLine(keyword.column, str(name), call, tuple(transforms), computed)

    def repeat(self, children: Children) -> Children:
        return _with_inline(syntax.Repeat(children[0].column, *children[1:-1]), children[-1])

    def sweep(self, children: Children) -> Children:
        return _with_inline(syntax.Sweep(children[0].column, *children[1:-1]), children[-1])

    def group(self, children: Children) -> syntax.Group:
        keyword, *rest = children
        if keyword.lower() != "@section" or not rest or not _is_token(rest[0], "STRING"):
            return syntax.Group(keyword.column)
        start = rest[1] if len(rest) > 1 else None
        return syntax.Group(keyword.column, syntax.Place(keyword.column, _quoted(rest[0]), start))

    def track(self, children: Children) -> syntax.Route:
        keyword, label, *options = children
        name = _unquote(label) if label.type == "STRING" else str(label)
        if "ppq" in dict(options):
            raise Fault("A track has no ppq of its own", "Set it in the front matter.")
        return syntax.Route(keyword.column, name, _options(keyword, options, "channel", "port"))

    def route(self, children: Children) -> syntax.Route:
        return syntax.Route(children[0].column, None, {"port": children[1]})

    def live(self, children: Children) -> Children:
        keyword, name, *pairs, rest = children
        options = _options(keyword, pairs, "every ", "from ", "to ", *_SETTING)
        span = options.pop("from", None), options.pop("to", None)
        return _with_inline(syntax.Live(keyword.column, str(name), options, *span), rest)

    def scene(self, children: Children) -> syntax.SceneBlock:
        keyword, name, *pairs = children
        return syntax.SceneBlock(keyword.column, str(name), _options(keyword, pairs, *_SETTING))

    def alda(self, children: Children) -> syntax.Alda:
        return syntax.Alda(children[0].column, _options(children[0], children[1:], "channel"))

    def on(self, children: Children) -> syntax.On:
        keyword, trigger, *pairs = children
        return syntax.On(keyword.column, trigger, _options(keyword, pairs, *_SETTING))

    def clause(self, children: Children) -> syntax.Clause:
        keyword, *rest = children
        return syntax.Clause(keyword.column, keyword.lower(), rest[0] if rest else None)

    def end(self, children: Children) -> syntax.Clause:
        return syntax.Clause(children[0].column, "@end", None, tuple(children[1:]))

    def every(self, children: Children) -> tuple[str, Expression]:
        return "every ", children[0]

    def span_start(self, children: Children) -> tuple[str, syntax.Mark]:
        return "from ", children[0]

    def span_end(self, children: Children) -> tuple[str, syntax.Mark]:
        return "to ", children[0]

    def literal(self, children: Children) -> Expression:
        return literal(str(children[0]), children[0].column)

    def name(self, children: Children) -> Expression:
        return syntax.Name(children[0].column, str(children[0]))

    def string(self, children: Children) -> Expression:
        return _quoted(children[0])

    def exact(self, children: Children) -> Expression:
        return syntax.Literal(children[0].column, _unquote(children[0]), str(children[0]))

    def typed(self, children: Children) -> Expression:
        return _with_unit(syntax.Typed(children[0].column, _parameter(children[0])), children[1:])

    def slot(self, children: Children) -> Expression:
        opener, inner, *unit = children
        return _with_unit(syntax.Slot(opener.column, inner, opener.type == "DOLLAR"), unit)

    def bracketed(self, children: Children) -> Expression:
        return _with_unit(children[0], children[1:])

    def apply(self, children: Children) -> Expression:
        name, *rest = children
        has_unit = rest and (rest[-1] is None or isinstance(rest[-1], Token))
        unit = [rest.pop()] if has_unit else []
        arguments = tuple(child for child in rest if type(child) is not tuple)
        keywords = tuple(child for child in rest if type(child) is tuple)
        function = name.rstrip("( ").lower()
        return _with_unit(syntax.Apply(name.column, function, arguments, keywords), unit)

    def keyword(self, children: Children) -> tuple[str, Expression]:
        return children[0].rstrip("= ").lower(), children[1]

    option = keyword

    def unary(self, children: Children) -> Expression:
        return syntax.Unary(children[0].column, children[0].lower(), children[1])

    def chain(self, children: Children) -> Expression:
        pairs = zip(children[1::2], children[2::2], strict=True)
        links = tuple((sign.column, sign.lower(), operand) for sign, operand in pairs)
        return syntax.Chain(children[0].column, children[0], links)
