"""Arrays that kernels borrow from numpy, with no reference counts and no negative indices.

Those two conveniences are what make numba's own arrays slow in tuples and in short loops.
"""

import functools
import math
import operator
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.core import cgutils
from numba.extending import NativeValue, lower_builtin, models, register_model, unbox
from numba.np.arrayobj import make_array, populate_array
from numpy.typing import ArrayLike

from .lanes import Lanes
from .precision import current_precision

_CACHE_LINE = 64


class _BorrowedType(types.Array):
    pass


@register_model(_BorrowedType)
class _BorrowedModel(models.ArrayModel):
    """It is passed whole. numba would take it apart at each call, which is slow to compile."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


@functools.cache  # making a numba type takes as long as many moves
def _array_type(element: Any, axes: int) -> _BorrowedType:
    return _BorrowedType(element, axes, "C", aligned=False)


class _Borrowed:
    """Python uses `data`. Kernels index the array itself, one element at a time."""

    data: np.ndarray
    _numba_type_: _BorrowedType

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape[: self._numba_type_.ndim]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __getitem__(self, index: Any) -> Any:
        raise TypeError("Only kernels index this array; in Python, index its `data`.")

    def __setitem__(self, index: Any, value: Any) -> None:
        self[index]

    def _view(self, data: np.ndarray, axes: int) -> Any:
        view = object.__new__(type(self))
        view.data = data
        view._numba_type_ = _array_type(self._numba_type_.dtype, axes)
        return view

    def reshaped(self, *shape: int) -> Any:
        """The same memory, with other indices."""
        element = self.data.shape[len(self.shape) :]
        return self._view(self.data.reshape(*shape, *element), len(shape))

    def part(self, start: int, stop: int) -> Any:
        """The same memory, for a range of the first index."""
        return self._view(self.data[start:stop], len(self.shape))


class Table(_Borrowed):
    """Plain numbers, the same for every walker. By default they have the current precision."""

    def __init__(self, values: ArrayLike, dtype: type | None = None) -> None:
        bits = current_precision().bits
        usual = f"complex{2 * bits}" if np.iscomplexobj(values) else f"float{bits}"
        self.data = np.ascontiguousarray(values, dtype or usual)
        element = from_dtype(self.data.dtype)
        self._numba_type_ = _array_type(element, self.data.ndim)


class LaneArray(_Borrowed):
    """Numbers on lanes; with `of=(3,)` vectors, with `of=(3, 3)` matrices. Walkers come last.

    They have the current precision, except that `bits` and `wide` numbers always take 64 bits.
    The `data` of complex ones has an axis for the two parts, just before the walkers'.
    """

    def __init__(
        self,
        *shape: int,
        of: tuple[int, ...] = (),
        bits: bool = False,
        wide: bool = False,
        is_complex: bool = False,
    ) -> None:
        precision = current_precision().wide if bits or wide else current_precision()
        element = Lanes("bits" if bits else "complex" if is_complex else "real", of, precision)
        whole = shape + element.axes
        raw = np.zeros(math.prod(whole) + _CACHE_LINE, str(element.scalar))
        start = -raw.ctypes.data % _CACHE_LINE // raw.itemsize
        self.data = raw[start : start + math.prod(whole)].reshape(whole)
        self._numba_type_ = _array_type(element, len(shape))

    def grouped(self, axes: int) -> "LaneArray":
        """The same numbers, with their last one or two indices inside a vector or matrix."""
        view, outside = self.part(0, len(self.data)), len(self.shape) - axes
        view._numba_type_ = _array_type(
            self._numba_type_.dtype.shaped(*self.shape[outside:]), outside
        )
        return view


def address(context: Any, builder: Any, kind: Any, array: Any, indices: list[Any]) -> Any:
    fields = make_array(kind)(context, builder, array)
    return cgutils.get_item_pointer(context, builder, kind, fields, indices)


def _element_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, index = signature.args[:2]
    if isinstance(index, types.Integer):
        parts = [(values[1], index)]
    else:
        parts = list(zip(cgutils.unpack_tuple(builder, values[1]), index, strict=True))
    indices = [context.cast(builder, value, given, types.intp) for value, given in parts]
    return address(context, builder, kind, values[0], indices)


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_element_address(context, builder, signature, values), align=4)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = context.cast(builder, values[2], signature.args[2], signature.args[0].dtype)
    builder.store(value, _element_address(context, builder, signature, values), align=4)
    return context.get_dummy_value()


for _index in (types.Integer, types.BaseTuple):
    lower_builtin(operator.getitem, _BorrowedType, _index)(_load)
    lower_builtin(operator.setitem, _BorrowedType, _index, types.Any)(_store)


@unbox(_BorrowedType)
def _borrow(kind: Any, python_object: Any, c: Any) -> NativeValue:
    element, axes = kind.dtype, kind.ndim
    if isinstance(element, Lanes):
        element, axes = element.scalar, axes + len(element.axes)
    plain = types.Array(element, axes, "C")
    data = c.pyapi.object_getattr_string(python_object, "data")
    source = make_array(plain)(c.context, c.builder, c.unbox(plain, data).value)
    c.pyapi.decref(data)
    view = make_array(kind)(c.context, c.builder)
    populate_array(
        view,
        data=c.builder.bitcast(source.data, view.data.type),
        meminfo=None,
        shape=cgutils.unpack_tuple(c.builder, source.shape)[: kind.ndim],
        strides=cgutils.unpack_tuple(c.builder, source.strides)[: kind.ndim],
        itemsize=c.context.get_abi_sizeof(c.context.get_data_type(kind.dtype)),
    )
    return NativeValue(view._getvalue())
