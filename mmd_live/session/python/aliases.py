"""A session's aliases as Python functions."""

from collections.abc import Callable, Iterator, Mapping
from inspect import Parameter as PythonParameter
from inspect import Signature as PythonSignature
from keyword import iskeyword
from typing import Any

from mmd_live.errors import MmdLiveError, Source, did_you_mean
from mmd_live.mmd import Alias, Parameter
from mmd_live.mmd.vocabulary.values import Value, show
from mmd_live.session.outputs import Result
from mmd_live.session.planning.evaluation import run_cell
from mmd_live.session.planning.plan import Plan
from mmd_live.session.python.values import to_value
from mmd_live.session.running.commit import transact
from mmd_live.session.running.runtime import Runtime


class UnknownAlias(MmdLiveError, AttributeError):
    """Also an `AttributeError`, so that `hasattr` and Tab work."""


class AliasFunctions:
    """Each alias as a function: `session.aliases.triad(1, "C4")`. Tab lists them."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime

    def __getattr__(self, name: str) -> Callable[..., Result]:
        if name.startswith("__") or name == "_runtime":
            raise AttributeError(name)
        aliases = self._runtime.state.definitions.aliases
        if name not in aliases:
            hint = did_you_mean(name, aliases) or "Define it with @alias, or @import its library."
            raise UnknownAlias(f"No alias is called '{name[:40]}'.", None, hint)
        return _as_function(self._runtime, aliases[name])

    __getitem__ = __getattr__

    def __iter__(self) -> Iterator[str]:
        return iter(self._runtime.state.definitions.aliases)

    def __dir__(self) -> list[str]:
        return list(self)

    def __repr__(self) -> str:
        aliases = self._runtime.state.definitions.aliases.values()
        return "\n".join(alias.signature for alias in aliases) or "No aliases yet."


def _as_function(runtime: Runtime, alias: Alias) -> Callable[..., Result]:
    def call(*arguments: object, **keywords: object) -> Result:
        def build(plan: Plan) -> Plan:
            # As it is defined now, though the function was kept from before.
            latest = plan.state.definitions.aliases.get(alias.name, alias)
            return _call(plan, latest, _in_order(latest, arguments, keywords))

        return transact(runtime, build)

    function: Any = call
    function.__name__ = function.__qualname__ = alias.name
    function.__doc__ = "\n\n".join(filter(None, (alias.description, alias.signature)))
    function.__signature__ = _signature(alias)
    return call


def _signature(alias: Alias) -> PythonSignature:
    """MMD lets an optional parameter come before a required one, and so must this."""
    parameters = [
        PythonParameter(
            _python_name(it),
            PythonParameter.POSITIONAL_OR_KEYWORD,
            default=PythonParameter.empty if it.default is None else _plain(it.default),
        )
        for it in alias.parameters
    ]
    return PythonSignature(parameters, __validate_parameters__=False)


def _python_name(parameter: Parameter) -> str:
    return parameter.name + "_" * iskeyword(parameter.name)


def _plain(value: Value) -> object:
    return value if type(value) in (int, float) else show(value)


def _in_order(
    alias: Alias, arguments: tuple[object, ...], keywords: Mapping[str, object]
) -> list[Value]:
    """Without keywords, MMD's own rule says which parameters take their defaults."""
    if not keywords:
        return [to_value(f"An argument of {alias.name}", given) for given in arguments]
    usage = f"Usage: {alias.usage}"
    parameters = {_python_name(parameter): parameter for parameter in alias.parameters}
    for name in keywords.keys() - parameters.keys():
        hint = did_you_mean(name, parameters)
        raise MmdLiveError(f"Alias '{alias.name}' has no parameter '{name}'.", None, hint, usage)
    others = [name for name in parameters if name not in keywords]
    optional = [name for name in others if parameters[name].default is not None]
    spare = len(others) - len(arguments)
    if not 0 <= spare <= len(optional):
        amount = "many" if spare < 0 else "few"
        raise MmdLiveError(f"Too {amount} arguments for alias '{alias.name}'.", None, usage)
    filled = [name for name in others if name not in optional[len(optional) - spare :]]
    given = {**dict(zip(filled, arguments, strict=True)), **keywords}
    return [
        to_value(name, given[name]) if name in given or it.default is None else it.default
        for name, it in parameters.items()
    ]


def _call(plan: Plan, alias: Alias, values: list[Value]) -> Plan:
    """What is not a plain number reaches the alias by name, so that it is never parsed."""
    words, named, before = [alias.name], {}, plan.state.variables
    for number, value in enumerate(values, 1):
        if type(value) is int:
            words.append(str(value))
        else:
            named[f"argument_{number}"] = value
            words.append(f"${{argument_{number}}}")
    plan = plan.change(variables={**before, **named})
    return run_cell(plan, Source("<python>", f"- {' '.join(words)}"), "mmd").change(
        variables=before
    )
