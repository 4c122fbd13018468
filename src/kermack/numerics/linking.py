"""A Numba pipeline for functions that are only ever linked into others.

Numba optimises every function, with all that it calls, and turns it into machine code; a callee
six levels down is put through that six times. Doing it once, for the outermost function, cuts the
first run's wait to a third. Where Numba's internals differ from these, it compiles as usual.
"""

from typing import Any

from numba.core import codegen, compiler

_OVERRIDDEN = ("_optimize_final_module", "_finalize_final_module")


class _Unoptimised(codegen.JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        for value in module.global_values:
            if value.name.startswith(".const.array.data"):
                value.align = 64  # a vector then loads from one cache line, not two
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        """Left to the library that links this one in."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class LinkOnly(compiler.Compiler):  # type: ignore[misc]
    """Pass it to `numba.njit` as `pipeline_class`."""

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        if not all(hasattr(codegen.JITCodeLibrary, name) for name in _OVERRIDDEN):
            return super().compile_extra(function)
        state.library = _Unoptimised(state.targetctx.codegen(), function.__qualname__)
        state.flags.no_compile = True
        result = super().compile_extra(function)
        # Numba files a function under its entry point, which must be a built-in. This one raises
        # KeyError("... is for compiled code only") if Python ever calls it.
        entry = f"{{{function.__name__} is for compiled code only}}".format
        state.targetctx.insert_user_function(entry, result.fndesc, [result.library])
        return result._replace(entry_point=entry)
