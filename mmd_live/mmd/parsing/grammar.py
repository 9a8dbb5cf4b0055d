"""Turn one line into nodes with the lark grammar, and its failures into our errors."""

from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken

from mmd_live.errors import did_you_mean
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.directives import DIRECTIVES, directive_of
from mmd_live.mmd.parsing.literals import MARK_HINT, literal, read_mark, split_word
from mmd_live.mmd.parsing.syntax import Expression, LineNode
from mmd_live.mmd.vocabulary.parameters import Parameter, read_parameter
from mmd_live.mmd.vocabulary.values import Fault, quote
from mmd_live.parsing import load_parser

_CLOSERS = {"RBRACE": "}", "RPAR": ")", "RSQB": "]"}

# Each callback gets the children of its rule, whose types only the grammar knows.
Children = list[Any]


def parse_line(text: str) -> tuple[LineNode, ...]:
    try:
        nodes: Any = _parser().parse(text)
    except UnexpectedInput as error:
        raise _explain(error, text) from None
    return tuple(nodes)


@cache
def _parser() -> Lark:
    return load_parser(Path(__file__).with_name("grammar.lark"), transformer=_Builder())


def _explain(error: UnexpectedInput, text: str) -> Fault:
    keyword = directive_of(text)
    if keyword and keyword not in DIRECTIVES:
        hint = did_you_mean(keyword, DIRECTIVES) or f"Directives: {' '.join(DIRECTIVES)}"
        return Fault(f"Unknown directive {quote(keyword)}", hint, column=text.index("@") + 1)
    usage = f"Usage: {DIRECTIVES[keyword].usage}" if keyword else ""
    if isinstance(error, UnexpectedToken) and error.token.type == "$END":
        accepted = error.accepts or ()
        closer = next((sign for name, sign in _CLOSERS.items() if name in accepted), "")
        problem = f"missing '{closer}'" if closer else "the line ends too soon"
        return Fault(f"Invalid syntax: {problem}", usage, column=len(text) + 1)
    rest = text[error.column - 1 :]
    word = rest.split(" ")[0]
    problem = f"unexpected {quote(word)}"
    if word[:1] in "\"'“„‘" and not isinstance(error, UnexpectedToken):
        problem = "this quote is never closed"
    elif word[:1] == "[" and "]" not in rest:
        problem = "missing ']'"
    elif word[:1] == "[" and not usage:
        usage = f"{MARK_HINT} Only a step may be computed: [+${{GAP}}]."
    elif text.strip() == "---":
        usage = "Front matter must come before everything but comments."
    elif word[:1] == "=" and keyword in ("@if", "@elif"):
        usage = "Compare with ==."
    elif word[:1] == "$" and word[1:2].isalpha():
        usage = "Write a variable with braces: ${NAME}."
    elif word[:1] == "," and not usage:
        usage = "Separate arguments with spaces or dots, and write fractions with a point."
    elif not word[:1].isascii():
        problem += f" (U+{ord(word[0]):04X})"
    return Fault(f"Invalid syntax: {problem}", usage, column=error.column)


def _column(token: Token) -> int:
    return token.column or 1


def _unquote(token: Token) -> str:
    return token[1:-1].replace('\\"', '"')


def _parameter(token: Token) -> Parameter:
    try:
        return read_parameter(str(token))
    except Fault as fault:
        raise fault.at(_column(token)) from None


def _with_unit(node: Expression, rest: Children) -> Expression:
    return syntax.WithUnit(node.column, node, str(rest[0])) if rest and rest[0] else node


def _is_token(child: object, kind: str) -> bool:
    return isinstance(child, Token) and child.type == kind


class _Builder(Transformer[Token, Any]):
    """Holds no state, so that threads can share it."""

    def start(self, children: Children) -> Children:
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
        return syntax.Import(children[1].column, _unquote(children[1]))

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
        keyword, name, *dash, call, computed = children
        if dash and dash[0].column == name.end_column == call.column - 1:
            hint = f"Did you mean '{name}_{call.name}'?"
            raise Fault("An alias's name cannot hold a hyphen", hint, column=dash[0].column)
        return syntax.AliasLine(keyword.column, str(name), call, computed)

    def repeat(self, children: Children) -> syntax.Repeat:
        return syntax.Repeat(children[0].column, *children[1:])

    def sweep(self, children: Children) -> syntax.Sweep:
        return syntax.Sweep(children[0].column, *children[1:])

    def group(self, children: Children) -> syntax.Group:
        return syntax.Group(children[0].column)

    def track(self, children: Children) -> syntax.Route:
        keyword, label, *options = children
        name = _unquote(label) if label.type == "STRING" else str(label)
        if "ppq" in dict(options):
            raise Fault("A track has no ppq of its own", "Set it in the front matter.")
        return syntax.Route(keyword.column, name, dict(options))

    def route(self, children: Children) -> syntax.Route:
        return syntax.Route(children[0].column, None, {"port": children[1]})

    def live(self, children: Children) -> syntax.Live:
        return syntax.Live(children[0].column, str(children[1]), dict(children[2:]))

    def on(self, children: Children) -> syntax.On:
        return syntax.On(children[0].column, children[1], dict(children[2:]))

    def clause(self, children: Children) -> syntax.Clause:
        keyword, *rest = children
        return syntax.Clause(keyword.column, keyword.lower(), rest[0] if rest else None)

    def every(self, children: Children) -> tuple[str, Expression]:
        return "every", children[0]

    def literal(self, children: Children) -> Expression:
        return literal(str(children[0]), children[0].column)

    def name(self, children: Children) -> Expression:
        return syntax.Name(children[0].column, str(children[0]))

    def string(self, children: Children) -> Expression:
        return syntax.Quoted(children[0].column, _unquote(children[0]))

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
