"""numba's usual compiler, told to keep helper functions small and to leave their machine code to the kernels.

numba links, optimises and assembles a function again inside each of its callers, at every level of calls. Python never
calls a helper, so here that happens only once for each kernel. Our inner loops are short, so compact helpers run
no slower.
"""

from typing import Any

from numba.core import ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.core.untyped_passes import InlineInlinables

from petripso.compiled.structs import flags_in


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

    def run_pass(self, state: Any) -> bool:
        finish = _finish_kernel(state.targetctx) if state.flags.release_gil else _finish_helper
        state.targetctx = state.targetctx.subtarget(get_executable=finish)
        return bool(super().run_pass(state))


def _finish_helper(library: Any, *_: object) -> Any:
    """It stays as intermediate code, with its own callees unlinked. numba knows it by any built-in of its own."""
    library._finalized = library.is_helper = True
    return object().__sizeof__


def _finish_kernel(context: Any) -> Any:
    def finish(library: Any, *others: object) -> Any:
        library._linking_libraries = _callers_first(library)
        return context.get_executable(library, *others)

    return finish


def _callers_first(kernel: Any) -> list[Any]:
    """All the code that a kernel needs. The linker drops a function that nothing has called so far."""
    finished: dict[Any, None] = {}

    def visit(library: Any) -> None:
        for callee in library._linking_libraries if library is kernel or hasattr(library, "is_helper") else ():
            if callee not in finished:
                visit(callee)
                finished[callee] = None

    visit(kernel)
    return list(finished)[::-1]


class _FoldFlags(FunctionPass):  # type: ignore[misc]
    """Puts each flag's value in its place. numba then drops the branches that are dead before it looks at them."""

    _name = "petripso_fold_flags"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        flags = flags_in(state.args)
        blocks = state.func_ir.blocks
        reads = [
            each
            for block in blocks.values()
            for each in block.find_insts(ir.Assign)
            if getattr(each.value, "op", None) == "getattr" and each.value.attr in flags
        ]
        for each in reads:
            each.value = ir.Const(flags[each.value.attr], each.loc)
        if reads:
            state.func_ir._definitions = build_definitions(blocks)
        return bool(reads)


class CompactCompiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_CompactLowering if step is NativeLowering else step, note) for step, note in pipeline.passes
        ]
        pipeline.add_pass_after(_FoldFlags, InlineInlinables)
        pipeline.finalize()
        return [pipeline]


register_pass(mutates_CFG=True, analysis_only=False)(_CompactLowering)
register_pass(mutates_CFG=False, analysis_only=False)(_FoldFlags)
