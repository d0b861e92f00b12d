"""How a task's function gets its parameters: as one dict, or by name."""

from __future__ import annotations

import sys
from collections.abc import Callable


def wants_dict(annotation: object, function: Callable[..., object]) -> bool:
    import re

    if isinstance(annotation, str):
        annotation = getattr(function, "__globals__", {}).get(annotation, annotation)
    if isinstance(annotation, type) and issubclass(annotation, dict):
        return True
    return bool(
        re.match(r"(<class '|[\w.]*Optional\[)?([\w.]+\.)?(dict|\w*mapping|any|object)\b", str(annotation), re.I)
    )


def call_with(function: Callable[..., object], params: dict[str, object], unset: list[str]) -> object:
    # inspect is slow to import, and nearly every function is main(params).
    code = getattr(function, "__code__", None)
    if code and code.co_varnames[: code.co_argcount] == ("params",) and "params" not in (*params, *unset):
        return function(params)
    import inspect

    try:
        signature = inspect.signature(function)
    except ValueError:
        return function(params)
    kinds = {one.kind for one in signature.parameters.values()}
    named = [one for one in signature.parameters.values() if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    takes_rest = inspect.Parameter.VAR_KEYWORD in kinds
    if not named:
        return (
            function(params)
            if inspect.Parameter.VAR_POSITIONAL in kinds
            else function(**(params if takes_rest else {}))
        )
    first = named[0]
    if first.name not in (*params, *unset) or first.kind == first.POSITIONAL_ONLY:
        return function(params)
    is_typed = first.annotation is not first.empty and not wants_dict(first.annotation, function)
    if len(named) == 1 and not is_typed and not takes_rest and first.kind != first.KEYWORD_ONLY:
        remedy = f"for the value alone, annotate it, as in ({first.name}: str)"
        print(f"airstrip: the argument {first.name} gets all the parameters as a dict; {remedy}", file=sys.stderr)
        return function(params)
    absent = {one.name: None for one in named if one.name in unset and one.default is one.empty}
    given = {name: value for name, value in params.items() if takes_rest or name in signature.parameters}
    return function(**absent, **given)
