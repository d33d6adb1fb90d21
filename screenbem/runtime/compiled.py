"""Numba decorators with the options that all our kernels share."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# All of fast-math but the promise that NaN and infinity never occur.
FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}
INLINE_OPTIONS = {
    **_OPTIONS,
    "no_cpython_wrapper": True,
    "fastmath": FAST_MATH,
    "forceinline": True,
}


@cache
def _digest(package: Path) -> str:
    sources = (path.read_bytes() for path in sorted(package.rglob("*.py")))
    return hashlib.sha256(b"".join(s for s in sources if b"runtime.compiled" in s)).hexdigest()


class _PackageCache(FunctionCache):
    """Numba's disk cache, but stale as soon as any of our kernels changes.

    Numba itself watches only a function's own file, and would go on running an outdated
    copy of a kernel that it calls in another.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import its whole compiler, a quarter of a second; loading needs only
        # the allocator.
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        return *super()._index_key(sig, codegen), _digest(Path(__file__).parents[1])


def _cached(function: Function, **options: Any) -> Function:
    dispatcher: Any = numba.njit(**_OPTIONS, **options)(function)
    # Where no folder is writable, not even the user's cache, every process compiles anew.
    with suppress(RuntimeError):
        dispatcher._cache = _PackageCache(function)
    return cast(Function, dispatcher)


def compiled(function: Function) -> Function:
    """Compile with exact IEEE arithmetic, without the GIL, and cache on disk."""
    return _cached(function, fastmath=False)


def vectorised(function: Function) -> Function:
    """Like `compiled`, but free to reorder arithmetic so that loops use SIMD."""
    return _cached(function, fastmath=FAST_MATH)


def internal(function: Function) -> Function:
    """A large helper that only compiled code calls: sparing it a Python entry saves compiling."""
    options = {**_OPTIONS, "fastmath": FAST_MATH, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def inlined(function: Function) -> Function:
    """A small helper that must melt into its caller's loop for that loop to use SIMD."""
    return cast(Function, numba.njit(**INLINE_OPTIONS)(function))


@intrinsic
def borrowed(_: Any, value: Any) -> Any:
    """The same arrays, or tuples of them, without reference counts; for a kernel's arguments.

    Counting is atomic, so threads that pass the same arrays around slow each other down. The
    caller must keep the arrays alive, and the kernel must not return them.
    """

    def strip(context: Any, builder: Any, kind: Any, item: Any) -> Any:
        if isinstance(kind, numba.types.Array):
            array = context.make_array(kind)(context, builder, item)
            array.meminfo, array.parent = array.meminfo.type(None), array.parent.type(None)
            return array._getvalue()
        for index, member in enumerate(kind if isinstance(kind, numba.types.BaseTuple) else ()):
            stripped = strip(context, builder, member, builder.extract_value(item, index))
            item = builder.insert_value(item, stripped, index)
        return item

    return value(value), lambda context, builder, _, args: strip(context, builder, value, args[0])
