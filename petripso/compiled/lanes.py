"""Sums of rows of 32-bit integers, kept in vector registers. numba would add them one element at a time."""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

LANES = 32
_INT = ir.IntType(32)
_VECTOR = ir.VectorType(_INT, LANES)


def _zero(_typing: Any) -> Any:
    """zero(): an empty sum."""
    return _SUM(), lambda *_: _VECTOR([0] * LANES)


def _plus(_typing: Any, _sum: Any, row: Any, _factor: Any) -> Any:
    """plus(sum, row, factor): that sum and `factor` times a contiguous row of LANES elements."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(context.make_array(row)(context, builder, arguments[1]).data, _VECTOR.as_pointer())
        factor = builder.insert_element(_VECTOR(None), arguments[2], _INT(0))
        factors = builder.shuffle_vector(factor, factor, _VECTOR([0] * LANES))
        return builder.add(arguments[0], builder.mul(builder.load(address, align=4), factors))

    return _SUM(_SUM, row, types.int32), generate


def _largest(_typing: Any, _sum: Any) -> Any:
    """largest(sum): over its lanes."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        name = f"llvm.vector.reduce.smax.v{LANES}i32"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, ir.FunctionType(_INT, [_VECTOR]), name), arguments
        )

    return types.int32(_SUM), generate


class _SumType(types.Type):  # type: ignore[misc]
    pass


class _SumModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_SUM = _SumType("lanes")
extending.register_model(_SumType)(_SumModel)
zero, plus, largest = map(extending.intrinsic, (_zero, _plus, _largest))
