"""Reads the docstrings that follow a class's fields, from its source."""

import ast
import inspect
from functools import cache
from itertools import pairwise
from types import ModuleType


@cache
def _classes(module: ModuleType) -> dict[str, ast.ClassDef]:
    """Gives the classes that a module defines by name, or none if it has no source."""
    try:
        tree = ast.parse(inspect.getsource(module))
    except (OSError, TypeError):
        return {}
    return {node.name: node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)}


def field_docstrings(cls: type) -> dict[str, str]:
    """Gives the docstring of each field that has one, in the class that last declared it."""
    docstrings: dict[str, str] = {}
    for base in reversed(cls.__mro__):
        module = inspect.getmodule(base)
        definition = _classes(module).get(base.__name__) if module else None
        for statement, following in pairwise([*definition.body, None] if definition else []):
            if isinstance(statement, ast.AnnAssign):
                name = ast.unparse(statement.target)
                match following:
                    case ast.Expr(ast.Constant(str(text))):
                        docstrings[name] = inspect.cleandoc(text)
                    case _:
                        docstrings.pop(name, None)
    return docstrings
