"""Functions and methods that kernels can call at no cost: each is compiled into its caller."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit, types
from numba.extending import overload_method

from .inlining import InliningCompiler

OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INLINED = {
    **OPTIONS,
    "forceinline": True,
    "no_cpython_wrapper": True,
    "pipeline_class": InliningCompiler,
}

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

_METHODS: dict[str, dict[type, Callable[..., Any]]] = {}


def inline(function: Function) -> Function:
    """Makes a function callable in kernels, and only there."""
    return cast(Function, njit(**_INLINED)(function))


def out_of_line(function: Function) -> Function:
    """Like `inline`, for a long computation with several callers: it is compiled only once."""
    return cast(Function, njit(**OPTIONS, no_cpython_wrapper=True)(function))


def component(cls: Class) -> Class:
    """Makes a NamedTuple's methods callable in kernels, chosen by type when they compile.

    Methods of one name must name their parameters alike, and they hide any field of that name.
    A component needs at least one field, since numba loses an empty tuple as `self`.
    """
    for name, method in vars(cls).items():
        if inspect.isfunction(method) and not name.startswith("_"):
            if name not in _METHODS:
                _METHODS[name] = {}
                _dispatch(name, inspect.signature(method))
            method.__signature__ = _bare(inspect.signature(method))  # type: ignore[attr-defined]
            _METHODS[name][cls] = method
    return cls


def _bare(signature: inspect.Signature) -> inspect.Signature:
    """numba compares signatures with their annotations, which differ between classes."""
    parameters = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    return inspect.Signature(parameters)


def _dispatch(name: str, signature: inspect.Signature) -> None:
    def choose(self: Any, *_: Any) -> Callable[..., Any] | None:
        return _METHODS[name].get(self.instance_class)

    choose.__signature__ = _bare(signature)  # type: ignore[attr-defined]
    overload_method(types.BaseNamedTuple, name, jit_options=_INLINED)(choose)
