"""Several numbers that a kernel treats as one, so that the processor works on them together.

numba vectorises a plain loop, but not a recursion. With lanes, a kernel runs several recursions side by side. It is
written as for one number, with ``where`` in place of a branch. Lanes have ``+ - * /``, ``< > ==`` and their kin, but
no ``+=``. A plain number stands for itself in every lane. A single lane compiles to ordinary arithmetic.

Each function's body is its plain twin, on NumPy arrays, which runs under ``NUMBA_DISABLE_JIT=1``. Compiled, it is the
few instructions at the foot of this file, on an LLVM vector. LLVM splits those to suit any processor.

Arrays must be contiguous doubles, and are read as flat; positions are not checked. Declare a kernel that uses lanes with
``kernel(watches=lanes)``, so that an edit here renews its cache.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from .types import Floats

WIDTH = 8  # two of AVX2's registers, so that one can work while the other waits
ROOM = 128  # the entries of a scratch
Lanes: TypeAlias = Any


def of(values: tuple[float, ...]) -> Lanes:
    return np.array(values)


def full(like: Lanes, value: float) -> Lanes:
    return np.full_like(like, value)


def scratch(like: Lanes) -> list[Lanes]:
    """``ROOM`` entries on the stack, not yet set. Unlike an array's, the compiler can keep them in registers."""
    return [np.full_like(like, np.nan)] * ROOM


def where(mask: Lanes, yes: Lanes, no: Lanes) -> Lanes:
    return np.where(mask, yes, no)


def any_of(mask: Lanes) -> bool:
    return bool(mask.any())


def floor(x: Lanes) -> Lanes:
    return np.floor(x)


def sqrt(x: Lanes) -> Lanes:
    return np.sqrt(x)


def log(x: Lanes) -> Lanes:
    """No faster than one at a time."""
    return np.log(x)


def load(array: Floats, row: int) -> Lanes:
    """A row of an array that has ``WIDTH`` columns."""
    return array.reshape(-1, WIDTH)[row].copy()


def store(array: Floats, row: int, values: Lanes) -> None:
    """In an array with a column for each lane."""
    array.reshape(-1, len(values))[row] = values


def take(array: Floats, positions: Lanes, offset: int) -> Lanes:
    """Each lane from its own position, a whole number, plus the offset."""
    return array.reshape(-1)[positions.astype(int) + offset]


def put(array: Floats, positions: Lanes, values: Lanes) -> None:
    array.reshape(-1)[positions.astype(int)] = values


class _Vector(types.Type):
    def __init__(self, count: int, is_mask: bool = False) -> None:
        self.count = count
        self.llvm = ir.VectorType(ir.IntType(1) if is_mask else ir.DoubleType(), count)
        super().__init__(f"{'Mask' if is_mask else 'Lanes'}{count}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, kind.llvm)


class _Emitter:
    """The instructions of one call. Its methods take LLVM values, and have the names of the functions above."""

    def __init__(self, context: Any, builder: Any, signature: Any) -> None:
        self.context, self.builder, self.kinds = context, builder, signature.args
        self.count = _count(*signature.args, signature.return_type)
        self.vector = _Vector(self.count).llvm

    def _joined(self, entries: list[Any]) -> Any:
        vector = self.vector(None)
        for lane, entry in enumerate(entries):
            vector = self.builder.insert_element(vector, entry, cgutils.int32_t(lane))
        return vector

    def _split(self, vector: Any) -> list[Any]:
        return [self.builder.extract_element(vector, cgutils.int32_t(lane)) for lane in range(self.count)]

    def _spread(self, place: int, value: Any) -> Any:
        """The argument at this place, as lanes."""
        if isinstance(self.kinds[place], _Vector):
            return value
        return self._joined(
            [self.context.cast(self.builder, value, self.kinds[place], types.float64)] * self.count
        )

    def _address(self, array: Any, position: Any) -> Any:
        data = self.context.make_array(self.kinds[0])(self.context, self.builder, array).data
        return self.builder.gep(data, [position])

    def _row(self, array: Any, row: Any) -> Any:
        start = self._address(array, self.builder.mul(row, row.type(self.count)))
        return self.builder.bitcast(start, self.vector.as_pointer())

    def _addresses(self, array: Any, positions: Any) -> list[Any]:
        return [
            self._address(array, self.builder.fptosi(each, cgutils.intp_t)) for each in self._split(positions)
        ]

    def intrinsic(self, x: Any, name: str) -> Any:
        kind = ir.FunctionType(self.vector, [self.vector])
        function = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.{name}.v{self.count}f64")
        return self.builder.call(function, [x])

    def arithmetic(self, a: Any, b: Any, instruction: str) -> Any:
        # A product and a sum may be fused, and rounded once.
        return getattr(self.builder, instruction)(self._spread(0, a), self._spread(1, b), flags=["contract"])

    def compare(self, a: Any, b: Any, sign: str) -> Any:
        compare = (
            self.builder.fcmp_unordered if sign == "!=" else self.builder.fcmp_ordered
        )  # they differ on NaN
        return compare(sign, self._spread(0, a), self._spread(1, b))

    def of(self, values: Any) -> Any:
        return self._joined(cgutils.unpack_tuple(self.builder, values))

    def scratch(self, _: Any) -> Any:
        with self.builder.goto_entry_block():
            return self.builder.alloca(self.vector, ROOM)

    def full(self, _: Any, value: Any) -> Any:
        return self._spread(1, value)

    def where(self, mask: Any, yes: Any, no: Any) -> Any:
        return self.builder.select(mask, self._spread(1, yes), self._spread(2, no))

    def any_of(self, mask: Any) -> Any:
        bits = self.builder.bitcast(mask, ir.IntType(self.count))
        return self.builder.icmp_unsigned("!=", bits, bits.type(0))

    def load(self, array: Any, row: Any) -> Any:
        return self.builder.load(self._row(array, row), align=8)

    def store(self, array: Any, row: Any, values: Any) -> Any:
        self.builder.store(values, self._row(array, row), align=8)
        return self.context.get_dummy_value()

    def take(self, array: Any, positions: Any, offset: Any) -> Any:
        addresses = (self.builder.gep(each, [offset]) for each in self._addresses(array, positions))
        return self._joined([self.builder.load(address) for address in addresses])

    def put(self, array: Any, positions: Any, values: Any) -> Any:
        for value, address in zip(self._split(values), self._addresses(array, positions)):
            self.builder.store(value, address)
        return self.context.get_dummy_value()


def _count(*kinds: Any) -> int:
    """That of the first lanes among these types; 0 if there are none."""
    return next((kind.count for kind in kinds if isinstance(kind, _Vector)), 0)


def _teach(
    function: Callable[..., Any], result: Callable[..., Any], emit: Any, *signatures: tuple[Any, ...]
) -> None:
    """Tell numba the type of a call's ``result``, from those of its arguments, and how to ``emit`` it."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(_Emitter(context, builder, signature), *values)

    type_callable(function)(lambda _: result)
    for signature in signatures:
        lower_builtin(function, *signature)(lower)


def _of_operands(a: Any, b: Any, is_mask: bool) -> _Vector | None:
    return _Vector(_count(a, b), is_mask) if _count(a, b) else None  # otherwise the operator is not ours


_PAIRS = (_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _emit = partial(_Emitter.arithmetic, instruction=_instruction)
    _teach(getattr(operator, _name), lambda a, b: _of_operands(a, b, False), _emit, *_PAIRS)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _emit = partial(_Emitter.compare, sign=_sign)
    _teach(getattr(operator, _name), lambda a, b: _of_operands(a, b, True), _emit, *_PAIRS)
for _function in (floor, sqrt, log):
    _teach(_function, lambda x: x, partial(_Emitter.intrinsic, name=_function.__name__), (_Vector,))
_teach(of, lambda values: _Vector(values.count), _Emitter.of, (types.UniTuple,))
_teach(scratch, lambda like: types.CPointer(like), _Emitter.scratch, (_Vector,))
_teach(full, lambda like, value: like, _Emitter.full, (_Vector, types.Number))
_teach(where, lambda mask, yes, no: _Vector(mask.count), _Emitter.where, (_Vector, types.Any, types.Any))
_teach(any_of, lambda mask: types.boolean, _Emitter.any_of, (_Vector,))
_teach(load, lambda array, row: _Vector(WIDTH), _Emitter.load, (types.Array, types.Integer))
_teach(store, lambda array, row, values: types.none, _Emitter.store, (types.Array, types.Integer, _Vector))
_teach(take, lambda array, positions, offset: positions, _Emitter.take, (types.Array, _Vector, types.Integer))
_teach(put, lambda array, positions, values: types.none, _Emitter.put, (types.Array, _Vector, _Vector))
