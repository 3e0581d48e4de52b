"""numba's usual compiler, told to keep helper functions small.

numba optimises a function again inside each of its callers. Left alone, LLVM unrolls and inlines at every level, and
the first compile takes a minute. Our inner loops are short, so compact helpers also run no slower.
"""

from typing import Any

from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _CompactLower(Lower):  # type: ignore[misc]
    def pre_lower(self) -> None:
        super().pre_lower()
        if not self.flags.release_gil:  # a helper; kernels are optimised for speed, with the helpers inlined in them
            self.function.attributes.add("optsize")
        if not self.flags.forceinline:
            self.function.attributes.add("noinline")


class _CompactLowering(NativeLowering):  # type: ignore[misc]
    _name = "petripso_lowering"
    lowering_class = _CompactLower


class CompactCompiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_CompactLowering if step is NativeLowering else step, note) for step, note in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


register_pass(mutates_CFG=True, analysis_only=False)(_CompactLowering)
