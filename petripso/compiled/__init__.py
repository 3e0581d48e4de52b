"""What every compiled kernel is built with.

Kernels allocate nothing: they work in structs of arrays that Python made. That lets numba drop its reference counting,
which would otherwise cost more than the work in the inner loops.
"""

from petripso.compiled.arrays import NEVER, NONE, Array, blank, copy, indices, ints, signed, unsigned
from petripso.compiled.jit import announcing_compilation, direct, inline, kernel, pasted, subroutine
from petripso.compiled.structs import Flag, Struct

__all__ = [
    "NEVER",
    "NONE",
    "Array",
    "Flag",
    "Struct",
    "announcing_compilation",
    "blank",
    "copy",
    "direct",
    "indices",
    "inline",
    "ints",
    "kernel",
    "pasted",
    "signed",
    "subroutine",
    "unsigned",
]
