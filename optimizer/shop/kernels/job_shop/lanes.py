"""Vector instructions for rows that hold a path length for each goal. numba does not vectorise loops this short."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16
NO_PATH = -1e30

_FLOAT = ir.FloatType()
_VECTOR = ir.VectorType(_FLOAT, LANES)
_WORD = ir.IntType(64)


class _Rows:
    """Emits the loads and stores of a C-ordered float32 matrix whose width is a multiple of LANES."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        array = context.make_array(kind)(context, builder, value)
        self._builder = builder
        self._data = builder.bitcast(array.data, _VECTOR.as_pointer())
        self.blocks = builder.udiv(builder.extract_value(array.shape, 1), _WORD(LANES))

    def address(self, row: Any, block: Any) -> Any:
        return self._builder.gep(self._data, [self._builder.add(self._builder.mul(row, self.blocks), block)])

    def load(self, row: Any, block: Any) -> Any:
        return self._builder.load(self.address(row, block), align=4)


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), value, _WORD(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _maximum(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", one, other), one, other)


@intrinsic  # type: ignore[untyped-decorator]
def max_plus(
    _: Any,
    target: Any,
    row: Any,
    one: Any,
    one_row: Any,
    one_length: Any,
    other: Any,
    other_row: Any,
    other_length: Any,
) -> Any:
    """Sets `target[row]` to the larger of `one[one_row] + one_length` and `other[other_row] + other_length`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        rows = _Rows(context, builder, target, values[0])
        sources = [
            (_Rows(context, builder, one, values[at]), values[at + 1], _spread(builder, values[at + 2]))
            for at in (2, 5)
        ]
        with cgutils.for_range(builder, rows.blocks) as loop:
            sums = [builder.fadd(source.load(index, loop.index), length) for source, index, length in sources]
            builder.store(_maximum(builder, *sums), rows.address(values[1], loop.index), align=4)

    return types.void(target, types.int64, one, types.int64, types.float32, other, types.int64, types.float32), emit


@intrinsic  # type: ignore[untyped-decorator]
def weighted_lateness(_: Any, goals: Any) -> Any:
    """Estimates the cost after a move. A goal can end sooner only if its longest path led through what was moved."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        rows = _Rows(context, builder, goals, values[0])
        zero = _VECTOR(None)
        total = cgutils.alloca_once_value(builder, zero)
        with cgutils.for_range(builder, rows.blocks) as loop:
            due, weight, tardy, end, old_via, new_via = (rows.load(_WORD(row), loop.index) for row in range(6))
            stays = builder.fcmp_ordered("<", old_via, end)
            lateness = builder.fsub(builder.select(stays, _maximum(builder, end, new_via), new_via), due)
            cost = builder.fadd(builder.fmul(weight, lateness), tardy)
            cost = builder.select(builder.fcmp_ordered(">", lateness, zero), cost, zero)
            builder.store(builder.fadd(builder.load(total), cost), total)
        kind = ir.FunctionType(_FLOAT, [_FLOAT, _VECTOR])
        add_up = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{LANES}f32")
        return builder.fpext(
            builder.call(add_up, [_FLOAT(0), builder.load(total)], fastmath=["reassoc"]), ir.DoubleType()
        )

    return types.float64(goals), emit
