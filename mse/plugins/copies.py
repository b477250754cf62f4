"""Running a user's file, and the modules beside it, from the top.

Python keeps one module of each name, but each start of a plug-in needs its own. So `import tally` is compiled as
`__beside__("tally"); import PREFIXtally as tally`, where the call puts this start's copy under that private name.
"""

import ast
import sys
import warnings
from functools import cache, partial
from types import CodeType, ModuleType

from mse.errors import InputWarning
from mse.plugins.imports import Module


def copy_of(modules: dict[str, Module], prefix: str, copies: dict, name: str, *members: str) -> ModuleType:
    """The module in one start's `copies`, with the members that `from name import ...` asks for."""
    if name not in modules:
        raise ModuleNotFoundError(f"No module named '{name}'", name=name)
    source = modules[name]
    above, _, last = name.rpartition(".")
    parent = copy_of(modules, prefix, copies, above) if above in modules else None
    is_new = name not in copies
    module = sys.modules[prefix + name] = copies.setdefault(name, ModuleType(prefix + name))
    if is_new:
        vars(module).update(__file__=source.file, __beside__=partial(copy_of, modules, prefix, copies))
        if source.folders:
            module.__path__ = list(source.folders)
        try:
            exec(_compile(source, tuple(modules.values()), prefix), vars(module))
        except BaseException:
            del copies[name]  # a second import must not find half a module
            raise
        if parent:
            setattr(parent, last, module)
    for member in getattr(module, "__all__", ()) if members == ("*",) else members:
        if source.folders and not hasattr(module, member):
            copy_of(modules, prefix, copies, f"{name}.{member}")
    return module


@cache
def _compile(source: Module, modules: tuple[Module, ...], prefix: str) -> CodeType:
    # The first is the file itself. If that is named like a library, such as `statistics.py`, it means the library.
    redirect = _Redirect(source, {module.name: module for module in modules[1:]}, prefix)
    return compile(redirect.visit(ast.parse(source.text, source.file)), source.file, "exec", dont_inherit=True)


class _Redirect(ast.NodeTransformer):
    def __init__(self, source: Module, beside: dict[str, Module], prefix: str) -> None:
        self.source = source
        self.beside = beside
        self.prefix = prefix

    def visit_Import(self, node: ast.Import) -> list[ast.stmt]:
        lines = []
        for alias in node.names:
            if self._is_beside(alias.name):
                bound = alias.name if alias.asname else alias.name.partition(".")[0]
                lines += [f"__beside__({alias.name!r})", f"import {self.prefix}{bound} as {alias.asname or bound}"]
            else:
                lines += [f"import {ast.unparse(alias)}"]
        return _in_place_of(node, lines)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> list[ast.stmt]:
        name = self.source.absolute(node)
        if not (name and (node.level or self._is_beside(name))):
            return [node]
        call = f"__beside__{(name, *(alias.name for alias in node.names))}"
        return _in_place_of(node, [call, ast.unparse(ast.ImportFrom(self.prefix + name, node.names, 0))])

    def visit_Name(self, node: ast.Name) -> ast.Name:
        if self.beside and node.id in ("__import__", "exec"):
            message = f"a module that {node.id}() imports keeps its state between replicates. Use an import statement."
            warnings.warn(f"{self.source.file}, line {node.lineno}: {message}", InputWarning, stacklevel=2)
        return node

    def _is_beside(self, name: str) -> bool:
        top = name.partition(".")[0]
        return top in self.beside and (name == top or bool(self.beside[top].folders))


def _in_place_of(node: ast.stmt, lines: list[str]) -> list[ast.stmt]:
    """On the statement's own line, which an error must name."""
    tree = ast.parse("\n".join(lines))
    for inner in ast.walk(tree):
        ast.copy_location(inner, node)
    return tree.body
