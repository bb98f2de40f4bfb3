"""Watches every arithmetic result of the firmware, as the RP2040 would hold it."""

import ast
import builtins
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

from benchmarks.instruments.thumb import is_kernel

_SMALL_INT_BITS, _KERNEL_BITS = 30, 31  # beside the sign


class Audit(ast.NodeTransformer):
    """`offences` are the lines that made a float, or an int that would allocate or overflow."""

    def __init__(self, firmware: Path) -> None:
        self.offences: set[str] = set()
        self.checks = 0
        self._file, self._bits = "", _SMALL_INT_BITS
        compile_source = SourceFileLoader.get_code

        def get_code(loader: Any, name: str) -> Any:
            path = Path(loader.path).resolve()
            if firmware not in path.parents:
                return compile_source(loader, name)
            self._file = path.name
            tree = ast.fix_missing_locations(self.visit(ast.parse(path.read_text())))
            return compile(tree, path, "exec")

        SourceFileLoader.get_code = get_code  # pyright: ignore
        builtins._audited = self._check  # pyright: ignore

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self._bits = _KERNEL_BITS if is_kernel(node) else _SMALL_INT_BITS
        return self.generic_visit(node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        return self._checked(node, node.lineno)

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.AST]:
        result = ast.parse(ast.unparse(node.target), mode="eval").body
        return [self.generic_visit(node), ast.Expr(self._checked(result, node.lineno))]

    def _checked(self, value: ast.expr, line: int) -> ast.expr:
        where = (ast.Constant(self._bits), ast.Constant(f"{self._file}:{line}"))
        return ast.Call(ast.Name("_audited", ast.Load()), [value, *where], [])

    def _check(self, value: Any, bits: int, where: str) -> Any:
        self.checks += 1
        if type(value) is float or (type(value) is int and not -1 << bits <= value < 1 << bits):
            self.offences.add(where)
        return value
