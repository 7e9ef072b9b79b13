"""Compiles kernels with Numba, and keeps the machine code for later runs."""

import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

# A loop over scattered places asks for the one so many steps ahead.
AHEAD = 16


def compiled(function: Any) -> Callable[..., Any]:
    """A kernel that releases the GIL. Where nothing can be written, each process compiles its own."""
    try:
        if not os.path.exists(function.__code__.co_filename):
            function.__code__ = function.__code__.replace(co_filename=_copy_of_source(function))
        return numba.njit(function, nogil=True, cache=True, error_model="numpy")
    except (OSError, RuntimeError):
        return numba.njit(function, nogil=True, error_model="numpy")


def inlined(function: Any) -> Callable[..., Any]:
    """A step of a kernel that makes no array. Counting references would take longer than its work."""
    return numba.njit(function, error_model="numpy", forceinline=True, _nrt=False)  # type: ignore[call-overload]


@intrinsic
def _prefetch(_: Any, array: Any, place: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        first = context.make_array(array)(context, builder, values[0]).data
        address = builder.gep(first, [context.cast(builder, values[1], place, numba.intp)])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        # To read, into every level of the cache, as data.
        builder.call(
            function, [builder.bitcast(address, cgutils.voidptr_t), *map(cgutils.int32_t, (0, 3, 1))]
        )

    return numba.void(array, place), emit


# In a kernel, `prefetch(array, place)` starts to fetch that place from memory. It may lie outside the array.
prefetch: Any = _prefetch


def _copy_of_source(function: Any) -> str:
    """Numba files its cache by the path of the source, and an executor's archive moves in each run.

    The copy has the modules of any imported steps too, since they are compiled into the kernel.
    """
    steps = [each.py_func for each in function.__globals__.values() if hasattr(each, "py_func")]
    modules = dict.fromkeys(sys.modules[each.__module__] for each in (function, *steps))
    source = "".join(map(inspect.getsource, modules)).encode()
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "score-spark")
    path = cache / f"kernels_{hashlib.sha256(source).hexdigest()[:16]}.py"
    if not path.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=cache, delete=False) as draft:
            draft.write(source)
        os.replace(draft.name, path)
    return str(path)
