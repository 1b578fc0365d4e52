"""Compiling the parts of a kernel as a C compiler would inline functions: once, inside the kernel.

By itself numba optimises every function together with all that it calls, and makes machine code of that.
For parts that only kernels call, that repeats the work at every level of nesting, and none of it is ever run.
"""

from collections.abc import Iterator
from typing import Any

from numba.core import codegen, compiler


class _NoEnvironment:
    """A code generator for code that is never loaded, and so has nowhere to keep Python's environment."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def set_env(self, *_: Any) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)


class _Part(codegen.JITCodeLibrary):
    """LLVM code that is only ever linked into a kernel."""

    @property
    def codegen(self) -> Any:
        return _NoEnvironment(self._codegen)

    def finalize(self) -> None:
        self._finalized = True


def _callees(library: Any, seen: set[Any]) -> Iterator[Any]:
    """Yield all that a library calls, directly or through parts, each after what it calls itself."""
    for callee in library._linking_libraries:
        if callee not in seen:
            seen.add(callee)
            yield from _callees(callee, seen) if isinstance(callee, _Part) else ()
            yield callee


class _Whole(codegen.JITCodeLibrary):
    """A kernel, which links all of its parts itself."""

    def finalize(self) -> None:
        # Callers come first, because the linker drops a function that nothing has called yet.
        self._linking_libraries = list(_callees(self, set()))[::-1]
        super().finalize()


class _Compiler(compiler.Compiler):
    library_class: type[codegen.JITCodeLibrary]

    def compile_extra(self, func: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class PartCompiler(_Compiler):
    """For a function that only kernels call."""

    library_class = _Part


class KernelCompiler(_Compiler):
    """For a function that Python calls."""

    library_class = _Whole
