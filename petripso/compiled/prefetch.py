"""A hint to the processor that numba does not offer."""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

_INT = ir.IntType(32)
_READ = _INT(0)
_KEEP_CLOSE = _INT(3)
_DATA = _INT(1)


def _prefetch(_typing: Any, array: Any, _index: Any) -> Any:
    """prefetch(array, index): start loading that element into the cache, without waiting for it."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        element = builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
        hint = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        builder.call(hint, [builder.bitcast(element, cgutils.voidptr_t), _READ, _KEEP_CLOSE, _DATA])

    return types.void(array, types.intp), generate


prefetch = extending.intrinsic(_prefetch)
