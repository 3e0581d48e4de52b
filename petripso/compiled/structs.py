"""Frozen dataclasses of arrays that kernels receive by reference.

numba passes a named tuple by value, seven words an array. With tuples nested as deep as a decoder and its policy,
that tripled the compile time and made each call dear. numba's own structref needs the reference counting that the
kernels do without.
"""

import dataclasses
import enum
import zlib
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.np.arrayobj import populate_array

_WORD = ir.IntType(64)


class Flag(enum.Enum):
    """A field that is known when a kernel is compiled, so that code under `if struct.flag:` costs others nothing."""

    OFF = False
    ON = True

    def __bool__(self) -> bool:
        return bool(self.value)


@dataclasses.dataclass(frozen=True)
class Struct:
    """Base of a frozen dataclass whose fields are C-ordered arrays, integers, floats, flags or other structs."""

    @cached_property
    def _numba_type_(self) -> Any:
        fields = tuple(
            (name, types.literal(bool(value)) if isinstance(value, Flag) else numba.typeof(value))
            for name, value in self._fields()
        )
        return _StructType(type(self).__name__, fields)

    @cached_property
    def _words(self) -> np.ndarray[Any, Any]:
        """What a kernel reads: for each array its address and shape, for each struct its address, else the value."""
        words: list[int] = []
        for name, value in self._fields():
            if isinstance(value, np.ndarray):
                if not value.flags.c_contiguous:
                    raise ValueError(f"{name} must be contiguous")
                words += [value.ctypes.data, *value.shape]
            elif isinstance(value, Struct):
                words.append(value._address)
            elif isinstance(value, Flag):
                words.append(0)  # it is part of the type
            else:
                words.append(int(np.float64(value).view(np.int64) if isinstance(value, float) else value))
        return np.array(words, dtype=np.int64)

    @cached_property
    def _address(self) -> int:
        return self._words.ctypes.data

    def __getstate__(self) -> dict[str, Any]:
        """A copy has other arrays, so it must work out its own addresses."""
        return dict(self._fields())

    def _fields(self) -> list[tuple[str, Any]]:
        return [(field.name, getattr(self, field.name)) for field in dataclasses.fields(self)]


class _StructType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: tuple[tuple[str, Any], ...]) -> None:
        # The name tells signatures apart in the cache, so it must differ wherever the layout does.
        super().__init__(f"{name}_{zlib.crc32(repr(fields).encode()):x}")
        self.fields = fields

    @property
    def key(self) -> object:
        return self.name, self.fields

    def first_word(self, wanted: str) -> int:
        before = self.fields[: list(dict(self.fields)).index(wanted)]
        return sum(1 + getattr(kind, "ndim", 0) for _, kind in before)


def flags_in(kinds: Iterable[Any]) -> dict[str, bool]:
    """The flags of the structs among these numba types, to any depth."""
    flags: dict[str, bool] = {}
    for name, kind in (field for each in kinds if isinstance(each, _StructType) for field in each.fields):
        flags |= {name: kind.literal_value} if isinstance(kind, types.BooleanLiteral) else flags_in([kind])
    return flags


class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        return dict(struct.fields).get(name)


def _unbox(_: _StructType, struct: Any, boxing: Any) -> Any:
    address = boxing.pyapi.object_getattr_string(struct, "_address")
    pointer = boxing.pyapi.long_as_voidptr(address)
    boxing.pyapi.decref(address)
    return extending.NativeValue(pointer, is_error=boxing.pyapi.c_api_error())


def _load_field(context: Any, builder: Any, struct: _StructType, pointer: Any, name: str) -> Any:
    def word(offset: int, kind: Any = _WORD) -> Any:
        words = builder.bitcast(pointer, kind.as_pointer())
        value = builder.load(builder.gep(words, [_WORD(struct.first_word(name) + offset)]))
        # The struct is frozen, so the compiler may keep the word in a register across stores to the arrays.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    kind = dict(struct.fields)[name]
    if isinstance(kind, _StructType | types.Float):
        return word(0, context.get_value_type(kind))
    if not isinstance(kind, types.Array):
        return context.cast(builder, word(0), types.int64, kind)
    array = context.make_array(kind)(context, builder)
    shape = [word(1 + axis) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    populate_array(array, word(0, array.data.type), shape, strides, strides[-1], meminfo=None)
    return array._getvalue()


extending.register_model(_StructType)(extending.models.OpaqueModel)
extending.infer_getattr(_FieldTypes)
extending.unbox(_StructType)(_unbox)
lower_getattr_generic(_StructType)(_load_field)
