"""The decorators that compile every kernel."""

import contextlib
import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numba import config, njit

from ..errors import InputError

if config.DISABLE_JIT:
    raise InputError("spacy_induce cannot run without compiling. Unset NUMBA_DISABLE_JIT.")

Function = TypeVar("Function", bound=Callable[..., Any])

# As arguments, Python's own would be literals, and compile a subroutine once for each.
TRUE: Any = np.True_
FALSE: Any = np.False_

# Kernels allocate nothing, so they can do without reference counts, which are slow to compile.
_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def subroutine(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def small_subroutine(function: Function) -> Function:
    """Compile a subroutine that LLVM must inline, since passing its arrays would cost the most."""
    return njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Paste a function into its callers. Without reference counts, only such can return a view."""
    return njit(inline="always", **_OPTIONS)(function)


def reordering_subroutine(function: Function) -> Function:
    """Compile a subroutine whose sums may be regrouped, which lets LLVM vectorise them."""
    return njit(no_cpython_wrapper=True, fastmath={"reassoc", "contract"}, **_OPTIONS)(function)


def kernel(function: Function) -> Function:
    """Compile an entry point on first use, and keep it on disk where that is possible."""
    compiled = njit(nogil=True, **_OPTIONS)(function)
    # RuntimeError: no folder is writable. AttributeError: numba's internals have moved.
    with contextlib.suppress(RuntimeError, AttributeError):
        compiled.enable_caching()
        files = compiled._cache._cache_file
        # numba watches only a kernel's own file, and would run stale subroutines from others.
        files._source_stamp = _digest_of_sources()
        # A cache that is damaged or cannot be written is as good as none.
        files._load_index = _forgiving(files._load_index, dict)
        compiled._cache.load_overload = _forgiving(compiled._cache.load_overload)
        compiled._cache.save_overload = _forgiving(compiled._cache.save_overload)
    return compiled


def _forgiving(method: Callable[..., Any], otherwise: Callable[[], Any] = lambda: None) -> Any:
    def call(*arguments: Any) -> Any:
        try:
            return method(*arguments)
        except Exception:  # Unpickling can raise anything.
            return otherwise()

    return call


@cache
def _digest_of_sources() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
