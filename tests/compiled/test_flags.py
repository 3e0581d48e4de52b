from dataclasses import dataclass

import numba
import pytest

from petripso.compiled import Flag, Struct, kernel


@dataclass(frozen=True)
class Inner(Struct):
    is_odd: Flag
    number: int


@dataclass(frozen=True)
class Outer(Struct):
    inner: Inner


@kernel
def read(outer):
    if outer.inner.is_odd and outer.inner.number:
        return outer.no_such_field
    return outer.inner.number


def test_code_under_a_flag_that_is_off_is_never_compiled():
    assert read(Outer(Inner(Flag.OFF, 7))) == 7
    with pytest.raises(numba.TypingError, match="no_such_field"):
        read(Outer(Inner(Flag.ON, 7)))
