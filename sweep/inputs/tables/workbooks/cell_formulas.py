"""What little must be known of a spreadsheet's formulas: which sum up a column, and which can give 0."""

import ast
import operator
import re
from collections.abc import Callable

_ADDRESS = re.compile(r"\b[A-Z]{1,3}\d+\b")
_STATISTIC = re.compile(r"\b(?:SUM|SUBTOTAL|AGGREGATE|AVERAGE|MEDIAN|MIN|MAX|COUNT|STDEV|VAR)[A-Z.]*\((.*)")
_OPERATIONS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


def sums_up(formula: str, column: str) -> bool:
    """Whether a formula is a sum, a mean or the like over other rows of its own column.

    >>> [sums_up(text, "B") for text in ("SUBTOTAL(109,$B$2:$B$9)", "SUM(C9:D9)", "MAX(B2:B8)+500")]
    [True, False, False]
    """
    call = _STATISTIC.match(
        re.sub(r"^[=+]*(?:ROUND\(|IFERROR\()*(?:_XLFN\.)?", "", formula.upper().replace("$", ""))
    )
    if not call or re.search(r"\)\s*[-+*^]|!", call[1]):
        return False
    rows = rf"\b{column}(\d+)[:,;]{column}(?!\1\b)\d+"
    return bool(re.search(rf"{rows}|^\d+,\w*\[[^@\[\]]+\]|^\w*\[[^@\[\]]+\]\)", call[1]))


def gives_zero(formula: str, value_at: Callable[[str], object]) -> bool | None:
    """Whether plain arithmetic on numbers and cells gives 0. None for any other formula.

    >>> [gives_zero(text, {"A1": 2}.get) for text in ("A1-2", "3*$A$1", "SIN(A1)")]
    [True, False, None]
    """

    def size(node: ast.expr) -> float:
        if isinstance(node, ast.BinOp):
            left, right = size(node.left), size(node.right)
            result = _OPERATIONS[type(node.op)](left, right)
            # Spreadsheets round a difference of nearly equal numbers to 0.
            return 0 if isinstance(node.op, ast.Add | ast.Sub) and abs(result) < 1e-14 * abs(left) else result
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
            return -size(node.operand) if isinstance(node.op, ast.USub) else size(node.operand)
        is_cell = isinstance(node, ast.Name) and _ADDRESS.fullmatch(node.id)
        value = (
            value_at(ast.unparse(node)) if is_cell else node.value if isinstance(node, ast.Constant) else None
        )
        if not isinstance(value, int | float):
            raise ValueError(value)
        return float(value)

    text = formula.upper().replace("$", "").lstrip("= ")
    if len(text) > 200 or not re.fullmatch(r"[\w.+\-*/() ]+", text) or re.search(r"\b\d+[A-DF-Z]", text):
        return None
    try:
        return size(ast.parse(text, mode="eval").body) == 0
    except (SyntaxError, ValueError, KeyError, ArithmeticError):
        return None
