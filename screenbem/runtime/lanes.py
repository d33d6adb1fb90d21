"""Explicit SIMD for Numba: a few floats that take part in arithmetic as one number.

Numba unrolls a short loop into scalar code before it thinks of vectorising it. LLVM's vector
types leave nothing to chance, and are split to fit whatever registers the processor has.
A plain number in an expression takes the precision of the lanes.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from screenbem.runtime.compiled import FAST_MATH

_FLAGS = sorted(FAST_MATH)
_INT = ir.IntType(32)

# A value of the type `Lanes`. It exists only in compiled code, so mypy can know nothing of it.
Vector = Any


class Lanes(types.Type):
    """The Numba type of `count` floats of the type `dtype`."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype}, {count})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        number = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(number, lanes.count))


def _convert(context: Any, builder: Any, value: Any, source: Any, target: Lanes) -> Any:
    vector = context.get_value_type(target)
    if source == target:
        return value
    if isinstance(source, Lanes):
        return (builder.fpext if target.dtype == types.float64 else builder.fptrunc)(value, vector)
    number = context.cast(builder, value, source, target.dtype)
    first = builder.insert_element(vector(ir.Undefined), number, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, target.count)(None))


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    @type_callable(symbol)
    def typing(_: Any) -> Any:
        def result(a: Any, b: Any) -> Any:
            lanes = [side for side in (a, b) if isinstance(side, Lanes)]
            return max(lanes, key=lambda side: side.dtype.bitwidth, default=None)

        return result

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        sides = (_convert(context, builder, *pair, signature.return_type) for pair in pairs)
        return getattr(builder, instruction)(*sides, flags=_FLAGS)

    for sides in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(symbol, *sides)(generate)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, lanes: Lanes) -> Any:
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    pairs = zip(cgutils.unpack_tuple(builder, arguments[1]), index_type, strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in pairs]
    index += [context.get_constant(types.intp, 0)] * (array_type.ndim - len(index))
    item = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(item, context.get_value_type(lanes).as_pointer())


def loader(count: int) -> Any:
    """`load(array, index)`: `count` numbers of a C-ordered array, from the tuple `index` on.

    Indices left out at the end are 0. Nothing is checked.
    """

    @intrinsic
    def load(_: Any, array: Any, index: Any) -> Any:
        lanes = Lanes(array.dtype, count)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(_address(context, builder, signature, arguments, lanes), align=4)

        return (lanes(array, index), generate) if array.layout == "C" else None

    return load


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """The inverse of `load`, converting to the array's precision."""
    lanes = Lanes(array.dtype, value.count)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        converted = _convert(context, builder, arguments[2], value, lanes)
        builder.store(converted, _address(context, builder, signature, arguments, lanes), align=4)
        return context.get_dummy_value()

    return (types.none(array, index, value), generate) if array.layout == "C" else None


@intrinsic
def like(_: Any, value: Any, model: Any) -> Any:
    """A number, or other lanes, as lanes of the type of `model`."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return _convert(context, builder, arguments[0], value, model)

    return model(value, model), generate


def _call(builder: Any, name: str, lanes: Lanes, result: Any, arguments: list[Any]) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    name = f"llvm.{name}.v{lanes.count}f{lanes.dtype.bitwidth}"
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, arguments, fastmath=_FLAGS)


def _each_lane(name: str) -> Any:
    @intrinsic
    def apply(_: Any, value: Any) -> Any:
        def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
            return _call(builder, name, value, arguments[0].type, arguments)

        return value(value), generate

    return apply


sqrt, rint = _each_lane("sqrt"), _each_lane("rint")


def _over_lanes(name: str) -> Any:
    @intrinsic
    def reduce(_: Any, value: Any) -> Any:
        def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
            number = arguments[0].type.element
            return _call(builder, f"vector.reduce.{name}", value, number, arguments)

        return value.dtype(value), generate

    return reduce


least, most = _over_lanes("fmin"), _over_lanes("fmax")


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        zero = context.get_constant(value.dtype, 0.0)
        return _call(builder, "vector.reduce.fadd", value, zero.type, [zero, arguments[0]])

    return value.dtype(value), generate


@intrinsic
def unless_negative(_: Any, test: Any, value: Any) -> Any:
    """`value`, with 0 in the lanes where `test` is negative."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        zero = arguments[0].type(None)
        return builder.select(builder.fcmp_ordered("<", arguments[0], zero), zero, arguments[1])

    return value(test, value), generate


@intrinsic
def where_negative(_: Any, test: Any, value: Any, other: Any) -> Any:
    """`value` in the lanes where `test` is negative, and `other` in the rest."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        is_negative = builder.fcmp_ordered("<", arguments[0], arguments[0].type(None))
        return builder.select(is_negative, *arguments[1:])

    return value(test, value, other), generate


@intrinsic
def split_exponent(_: Any, value: Any) -> Any:
    """Positive, normal doubles as m·2ᵉ, with m from √½ to √2: the lanes of m and of e."""
    both = types.UniTuple(value, 2)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        doubles, integers = arguments[0].type, ir.VectorType(ir.IntType(64), value.count)
        root_half, shift = (integers([n] * value.count) for n in (0x3FE6A09E667F3BCD, 52))
        bits = builder.bitcast(arguments[0], integers)
        exponent = builder.ashr(builder.sub(bits, root_half), shift)
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), doubles)
        exponent = builder.trunc(exponent, ir.VectorType(_INT, value.count))
        return context.make_tuple(builder, both, [mantissa, builder.sitofp(exponent, doubles)])

    return both(value), generate


@intrinsic
def power_of_two(_: Any, value: Any) -> Any:
    """2ⁿ for lanes of whole numbers n, which must be within the range of normal numbers."""
    bias, shift = (1023, 52) if value.dtype == types.float64 else (127, 23)

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        integers = ir.VectorType(ir.IntType(value.dtype.bitwidth), value.count)
        exponent = builder.fptosi(arguments[0], ir.VectorType(_INT, value.count))
        biased = builder.add(builder.sext(exponent, integers), integers([bias] * value.count))
        bits = builder.shl(biased, integers([shift] * value.count))
        return builder.bitcast(bits, arguments[0].type)

    return value(value), generate
