"""Compilation of kernels with numba: three decorators and a cache that never goes stale.

``kernel`` is for functions that Python calls. ``step`` and ``inline`` are for their parts, which only other
kernels may call; without wrappers for Python they compile much faster.

Kernels allocate nothing. That turns off numba's reference counting, which otherwise
costs two atomic operations for every array of every named tuple passed in a hot loop.

All this reaches into numba's internals. Where a release of numba has moved one, rnvrp does without it and
says so: kernels are then slower to compile or to run, or are not cached, but never stale.
"""

import hashlib
import importlib
import logging
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import event

from rnvrp.core.clock import PAUSES

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger(__name__)
_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (rnvrp[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_INTERNAL = {"no_cpython_wrapper": True}
_UNCACHED = "must compile again in every run"


def kernel(function: Function) -> Function:
    """Compile a function that Python calls and that allocates nothing."""
    # Unless told, a function is inlined if the first caller to compile it is. For a kernel, that is slow.
    return _cached(_compile(function, "KernelCompiler", _nrt=False, forceinline=False))


def step(function: Function) -> Function:
    """Compile a part of a kernel. Calling it from Python crashes the interpreter."""
    return _compile(function, "PartCompiler", _nrt=False, **_INTERNAL)


def inline(function: Function) -> Function:
    """Compile a small, hot part of a kernel into its callers. Calling it from Python crashes too."""
    return _compile(function, "PartCompiler", _nrt=False, forceinline=True, **_INTERNAL)


def is_cached(function: object) -> bool:
    """Tell whether something is a kernel whose compiled code is kept between runs."""
    return isinstance(getattr(function, "__dict__", {}).get("_cache"), _SourceKeyedCache)


def _compile(function: Function, compiler: str, **options: Any) -> Function:
    njit: Any = numba.njit
    known = {
        name: value for name, value in (options | {"no_cfunc_wrapper": True}).items() if _is_option(name)
    }
    dispatcher = njit(nogil=True, error_model="numpy", **known, **_pipeline(compiler))(function)
    if hasattr(dispatcher, "py_func") and _has(dispatcher, "get_call_template", "is slower to compile"):
        # numba would compile a callee again for each width of integer, and each constant, that it is given.
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(_widen, args)), kws)
    return cast(Function, dispatcher)


@cache
def _pipeline(compiler: str) -> dict[str, Any]:
    """Return the option that picks one of the compilers in ``linking``, if numba has what they build on."""
    needs = [
        (_internal("compiler", "Compiler"), "compile_extra"),
        *((_internal("codegen", "JITCodeLibrary"), name) for name in ("finalize", "codegen")),
        (_internal("codegen", "JITCPUCodegen"), "set_env"),
    ]
    if not all(_has(owner, name, "is slower to compile") for owner, name in needs):
        return {}
    return {"pipeline_class": getattr(importlib.import_module("rnvrp.core.linking"), compiler)}


@cache
def _is_option(name: str) -> bool:
    return _has(_internal("cpu", "CPUTargetOptions"), name, "is slower")


def _internal(module: str, name: str) -> Any:
    try:
        return getattr(importlib.import_module(f"numba.core.{module}"), name, None)
    except ImportError:
        return None


def _has(owner: Any, name: str, loss: str) -> bool:
    """Tell whether an internal of numba is where it used to be. If not, warn of what is lost."""
    if not hasattr(owner, name):
        _warn_once(loss)
    return hasattr(owner, name)


@cache
def _warn_once(loss: str) -> None:
    advice = "Installing rnvrp again brings a release of numba that suits it."
    _log.warning("With numba %s, rnvrp %s. %s", numba.__version__, loss, advice)


def _widen(argument: Any) -> Any:
    if isinstance(argument, types.Integer) and argument != types.uint64:
        return types.int64
    return types.boolean if isinstance(argument, types.Boolean) else argument


def _cached(compiled: Function) -> Function:
    dispatcher: Any = compiled
    # With the JIT off there is nothing to cache. With no writable folder, every run compiles.
    if hasattr(dispatcher, "py_func") and _has(dispatcher, "_cache", _UNCACHED):
        try:
            dispatcher._cache = _SourceKeyedCache(dispatcher.py_func)
        except RuntimeError:
            pass
        except (AttributeError, TypeError):
            _warn_once(_UNCACHED)
    return compiled


@cache
def _read(file: Path) -> tuple[bytes, tuple[Path, ...]]:
    """Return the digest of a source file and the files of the rnvrp modules that it imports."""
    source = file.read_bytes()
    imported: list[Path] = []
    for module, names in _IMPORT.findall(source.decode()):
        stem = _ROOT.joinpath(*module.split("."))
        imported += [stem.with_suffix(".py"), *(stem / f"{name}.py" for name in re.findall(r"\w+", names))]
    return hashlib.sha256(source).digest(), tuple(filter(Path.is_file, imported))


def source_stamp(file: Path) -> str:
    """Fingerprint a source file together with all that it imports from rnvrp, directly or not."""
    seen = {file}
    pending = [file]
    while pending:
        fresh = set(_read(pending.pop())[1]) - seen
        seen |= fresh
        pending.extend(fresh)
    digests = sorted(_read(source)[0] for source in seen)
    return hashlib.sha256(b"".join(digests) + os.environ.get("NUMBA_BOUNDSCHECK", "").encode()).hexdigest()


_FunctionCache: Any = _internal("caching", "FunctionCache") or object


class _SourceKeyedCache(_FunctionCache):  # type: ignore[misc]
    """numba's cache, which by itself misses an edit to a callee in another file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        del self._cache_file._source_stamp  # This fails if numba now keeps it elsewhere.
        self._cache_file._source_stamp = source_stamp(Path(function.__code__.co_filename))
        _label_entries(self._cache_file)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba would first import all that it needs to compile, which takes half a second.
            runtime = _internal("runtime", "rtsys")
            if hasattr(runtime, "initialize") and hasattr(self, "_load_overload"):
                runtime.initialize(target_context)
                return self._load_overload(sig, target_context)
            return super().load_overload(sig, target_context)
        except Exception:  # A damaged cache file can fail in any way, and compiling again mends it.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def _label_entries(files: Any) -> None:
    """Make each file of compiled code say what it holds, and pass over one that holds something else.

    numba writes its index first and takes no lock. So while processes compile side by side, the index may
    name a file of older code, or of another signature.
    """
    save, load = files.save, files.load

    def load_if_labelled(key: Any) -> Any:
        label, data = load(key) or (None, None)
        return data if label == (files._source_stamp, key) else None

    files.save = lambda key, data: save(key, ((files._source_stamp, key), data))
    files.load = load_if_labelled


class _PauseClock(event.Listener):
    def on_start(self, _: event.Event) -> None:
        PAUSES.begin()

    def on_end(self, _: event.Event) -> None:
        PAUSES.end()


class _Announce(event.Listener):
    announced = False

    def on_start(self, compiling: event.Event) -> None:
        function = getattr(compiling.data.get("dispatcher"), "py_func", None)
        module = getattr(function, "__module__", None) or ""
        if not self.announced and module.startswith("rnvrp."):
            self.announced = True
            _log.info("Compiling for this machine. This is done once, and no time limit counts it.")

    def on_end(self, _: event.Event) -> None:
        pass


try:
    event.register("numba:compiler_lock", _PauseClock())
    event.register("numba:compile", _Announce())
except ValueError:  # numba knows no such event.
    _warn_once("counts compiling in its time limits")
