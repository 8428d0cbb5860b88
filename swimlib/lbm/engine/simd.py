"""An LLVM vector as a numba type, with + − × / and indexing, and the other LLVM instructions.

The collision uses it to update a register's worth of cells at once, which numba's own
vectoriser will not do in place. The beads use it, with three lanes, for points in space.
"""

import functools
import math
import operator
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import config, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


def _register_bytes() -> int:
    features = config.CPU_FEATURES
    if features is None:
        features = binding.get_host_cpu_features().flatten()
    return 64 if "+avx512f" in features else 32 if "+avx" in features else 16


REGISTER_BYTES = _register_bytes()
TUPLE_WORDS = 512
Register = np.ndarray  # as annotations call it, since it computes like one
_I32 = ir.IntType(32)


def aligned_zeros(shape: tuple[int, ...], kind: Any) -> np.ndarray:
    """An array that begins at a cache line, so that no register straddles two."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    memory = np.zeros(size + 64, np.uint8)
    first = -memory.ctypes.data % 64
    return memory[first : first + size].view(kind).reshape(shape)


class Lanes(types.Type):
    def __init__(self, element: Any, lanes: int) -> None:
        self.element, self.lanes = element, lanes
        super().__init__(name=f"Lanes({element}, {lanes})")

    @classmethod
    def register(cls, array: Any) -> "Lanes":
        """As many of the array's elements as one register holds."""
        return cls(array.dtype, 8 * REGISTER_BYTES // array.dtype.bitwidth)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Lanes) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Lanes) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), context.get_value_type(vector).as_pointer())


def _assemble(builder: Any, items: list[Any]) -> Any:
    result = ir.Constant(ir.VectorType(items[0].type, len(items)), ir.Undefined)
    for lane, item in enumerate(items):
        result = builder.insert_element(result, item, _I32(lane))
    return result


def _call(builder: Any, name: str, arguments: list[Any], result: Any = None) -> Any:
    kind = ir.FunctionType(result or ir.VoidType(), [argument.type for argument in arguments])
    known = builder.module.globals.get(name)
    return builder.call(known or ir.Function(builder.module, kind, name), arguments)


def _borrowed(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """The same value with arrays that own no memory, in case numba counts references."""
    if isinstance(kind, types.Array):
        view = context.make_array(kind)(context, builder, value)
        view.meminfo = view.meminfo.type(None)
        return view._getvalue()
    for n, part in enumerate(kind if isinstance(kind, types.BaseTuple) else ()):
        inner = _borrowed(context, builder, part, builder.extract_value(value, n))
        value = builder.insert_value(value, inner, n)
    return value


def _start(context: Any, builder: Any, signature: Any, args: Any, kind: Any) -> Any:
    """The first argument's memory, as a pointer to this kind."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(data, context.get_value_type(kind).as_pointer())


@intrinsic
def write_tuple(_: Any, row: Any, item: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        if context.get_abi_sizeof(context.get_value_type(item)) > 8 * TUPLE_WORDS:
            raise TypeError(f"{item} is too large for a row")
        place = _start(context, builder, signature, args, item)
        builder.store(_borrowed(context, builder, item, args[1]), place)

    return types.none(row, item), build


@intrinsic
def read_tuple(_: Any, row: Any, like: Any) -> Any:
    return like(row, like), lambda *given: given[1].load(_start(*given, like))


@intrinsic
def atomic_store(_: Any, row: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store_atomic(
            args[1], _start(context, builder, signature, args, value), "release", 8
        )

    return types.none(row, types.int64), build


@intrinsic
def atomic_load(_: Any, row: Any) -> Any:
    return types.int64(row), lambda *a: a[1].load_atomic(_start(*a, types.int64), "acquire", 8)


@intrinsic
def call(_: Any, address: Any, number: Any) -> Any:
    """Call the C function at this address with an integer."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [args[1].type]).as_pointer()
        builder.call(builder.inttoptr(args[0], kind), args[1:])

    return types.none(types.int64, types.int64), build


@intrinsic
def trailing_zeros(_: Any, bits: Any) -> Any:
    return bits(bits), lambda _, builder, __, args: builder.cttz(args[0], ir.IntType(1)(0))


@intrinsic
def lanes_of(_: Any, array: Any) -> Any:
    """How many of the array's elements one register holds, as a constant."""
    lanes = Lanes.register(array).lanes
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, lanes)


@intrinsic
def onward(_: Any, array: Any, index: Any) -> Any:
    """A flat array from `index` on, without the checks of a slice. Its length is not renewed."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        view = context.make_array(array)(context, builder, args[0])
        view.data = builder.gep(view.data, [args[1]])
        return _borrowed(context, builder, array, view._getvalue())

    return array(array, types.intp), build


@intrinsic(prefer_literal=True)
def scratch(_: Any, array: Any, size: Any) -> Any:
    """A flat array like this one on the thread's stack, for `load` and `store`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        view = context.make_array(array)(context, builder, args[0])
        with builder.goto_entry_block():
            memory = builder.alloca(context.get_data_type(array.dtype), size.literal_value)
        memory.align = 64
        view.data = memory
        return _borrowed(context, builder, array, view._getvalue())

    return array(array, size), build


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """One register of a flat array, from `index` on."""
    vector = Lanes.register(array)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, array, args[0], args[1], vector), align=1)

    return vector(array, types.intp), build


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any, count: Any) -> Any:
    """Write a vector into a flat array: its first `count` lanes, or all of them for None."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer, value = _pointer(context, builder, array, args[0], args[1], vector), args[2]
        if count is types.none:
            builder.store(value, pointer, align=1)
            return
        # The other lanes must not even be rewritten, as another thread may own them.
        lanes = _assemble(builder, [args[3].type(lane) for lane in range(vector.lanes)])
        wanted = builder.icmp_signed("<", lanes, _assemble(builder, [args[3]] * vector.lanes))
        name = f"llvm.masked.store.v{vector.lanes}f{vector.element.bitwidth}.p0"
        _call(builder, name, [value, pointer, _I32(1), wanted])

    return types.none(array, types.intp, vector, count), build


@intrinsic
def load_like(_: Any, like: Any, integers: Any) -> Any:
    """Small integers, as one register of the numbers that `like` holds."""
    vector = Lanes.register(like)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        narrow = Lanes(integers.dtype, vector.lanes)
        pointer = _pointer(context, builder, integers, args[1], _I32(0), narrow)
        return builder.sitofp(builder.load(pointer, align=1), context.get_value_type(vector))

    return vector(like, integers), build


@intrinsic
def repeated(_: Any, like: Any, number: Any) -> Any:
    """One number in every lane of a register of the numbers that `like` holds."""
    vector = Lanes.register(like)
    return vector(like, vector.element), lambda _, builder, __, args: _assemble(
        builder, [args[1]] * vector.lanes
    )


def _places(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """A pointer for each lane, from the first two arguments: an array, and addresses in it."""
    array, addresses = (
        context.make_array(signature.args[n])(context, builder, args[n]).data for n in (0, 1)
    )
    lanes = range(Lanes.register(signature.args[0]).lanes)
    found = [builder.load(builder.gep(addresses, [_I32(lane)])) for lane in lanes]
    return [builder.gep(array, [builder.zext(each, ir.IntType(64))]) for each in found]


@intrinsic
def gather(_: Any, array: Any, addresses: Any) -> Any:
    """One register of a flat array, from an unsigned address for each lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = _places(context, builder, signature, args)
        return _assemble(builder, [builder.load(place) for place in places])

    return Lanes.register(array)(array, addresses), build


@intrinsic
def scatter(_: Any, array: Any, addresses: Any, vector: Any) -> Any:
    """The reverse of `gather`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for lane, place in enumerate(_places(context, builder, signature, args)):
            builder.store(builder.extract_element(args[2], _I32(lane)), place)

    return types.none(array, addresses, vector), build


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask the cache for an element ahead of its use. An index beyond the array does no harm."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        pointer = builder.bitcast(builder.gep(data, [args[1]]), ir.IntType(8).as_pointer())
        _call(builder, "llvm.prefetch.p0", [pointer, _I32(0), _I32(3), _I32(1)])  # read, near, data

    return types.none(array, types.intp), build


@intrinsic
def root(_: Any, vector: Any) -> Any:
    name = f"llvm.sqrt.v{vector.lanes}f{vector.element.bitwidth}"
    return vector(vector), lambda _, builder, __, args: _call(builder, name, args, args[0].type)


@intrinsic
def at_least(_: Any, vector: Any, least: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        floor = _assemble(builder, [args[1]] * vector.lanes)
        return builder.select(builder.fcmp_ordered("<", args[0], floor), floor, args[0])

    return vector(vector, vector.element), build


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = (builder.extract_element(args[0], _I32(lane)) for lane in range(vector.lanes))
        return functools.reduce(builder.fadd, lanes)

    return vector.element(vector), build


@intrinsic
def point(_: Any, x: Any, y: Any, z: Any) -> Any:
    """Three numbers as a vector."""
    signature = Lanes(types.float64, 3)(types.float64, types.float64, types.float64)
    return signature, lambda context, builder, signature, args: _assemble(builder, list(args))


@type_callable(operator.getitem)
def _lane_type(_: Any) -> Any:
    return lambda vector, lane: vector.element if isinstance(vector, Lanes) else None


@lower_builtin(operator.getitem, Lanes, types.Integer)
def _lane(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_element(*args)


def _define(operation: Any, instruction: str) -> None:
    """Give an operator to two vectors, or to a vector and a number."""

    @type_callable(operation)
    def result_type(_: Any) -> Any:
        return lambda a, b: next((kind for kind in (a, b) if isinstance(kind, Lanes)), None)

    @lower_builtin(operation, Lanes, Lanes)
    @lower_builtin(operation, Lanes, types.Number)
    @lower_builtin(operation, types.Number, Lanes)
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = signature.return_type
        operands = [
            value
            if kind == vector
            else _assemble(
                builder, [context.cast(builder, value, kind, vector.element)] * vector.lanes
            )
            for value, kind in zip(args, signature.args, strict=True)
        ]
        return getattr(builder, instruction)(*operands, flags=["contract"])


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
