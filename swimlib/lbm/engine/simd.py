"""An LLVM vector as a numba type, with + − × / and indexing, and the other LLVM instructions.

The collision uses it to update a register's worth of cells at once, which numba's own
vectoriser will not do in place. The beads use it, with three lanes, for points in space.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import config, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

intp, none = types.intp, types.none
_HOST = config.CPU_FEATURES is None
_CPU = binding.get_host_cpu_features().flatten() if _HOST else config.CPU_FEATURES
REGISTER_BYTES = 64 if "+avx512f" in _CPU else 32 if "+avx" in _CPU else 16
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
        self.element, self.lanes, self.suffix = element, lanes, f"v{lanes}f{element.bitwidth}"
        super().__init__(name=f"Lanes({element}, {lanes})")

    @classmethod
    def like(cls, array: Any) -> "Lanes":
        """As many of the array's elements as one register holds."""
        return cls(array.dtype, 8 * REGISTER_BYTES // array.dtype.bitwidth)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Lanes) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


class Code:
    """Writes the LLVM code of one call. `kinds` are the numba types of its arguments."""

    def __init__(self, context: Any, builder: Any, signature: Any) -> None:
        self.context, self.builder = context, builder
        self.kinds, self.result = signature.args, signature.return_type

    def view(self, array: Any, n: int = 0) -> Any:
        return self.context.make_array(self.kinds[n])(self.context, self.builder, array)

    def pointer(self, array: Any, kind: Any, index: Any = _I32(0), n: int = 0) -> Any:  # noqa: B008
        """To a value of this kind, at an index of the array that is argument n."""
        element = self.builder.gep(self.view(array, n).data, [index])
        return self.builder.bitcast(element, self.context.get_value_type(kind).as_pointer())

    def places(self, array: Any, addresses: Any) -> list:
        """A pointer for each lane."""
        b, first, data = self.builder, self.view(addresses, 1).data, self.view(array).data
        found = [b.load(b.gep(first, [_I32(n)])) for n in range(Lanes.like(self.kinds[0]).lanes)]
        return [b.gep(data, [b.zext(each, ir.IntType(64))]) for each in found]

    def assemble(self, items: list) -> Any:
        result = ir.Constant(ir.VectorType(items[0].type, len(items)), ir.Undefined)
        for lane, item in enumerate(items):
            result = self.builder.insert_element(result, item, _I32(lane))
        return result

    def call(self, name: str, arguments: list, result: Any = None) -> Any:
        kind = ir.FunctionType(result or ir.VoidType(), [each.type for each in arguments])
        known = self.builder.module.globals.get(name)
        return self.builder.call(known or ir.Function(self.builder.module, kind, name), arguments)

    def borrowed(self, kind: Any, value: Any, data: Any = None) -> Any:
        """The same value with arrays that own no memory, in case numba counts references."""
        if isinstance(kind, types.Array):
            view = self.context.make_array(kind)(self.context, self.builder, value)
            view.meminfo, view.data = view.meminfo.type(None), data or view.data
            return view._getvalue()
        for n, part in enumerate(kind if isinstance(kind, types.BaseTuple) else ()):
            inner = self.borrowed(part, self.builder.extract_value(value, n))
            value = self.builder.insert_value(value, inner, n)
        return value


def _instruction(signature: Callable, literal: bool = False) -> Callable:
    """Make `write(code, *values)` a function for kernels, with `signature(*their types)`."""

    def decorate(write: Callable) -> Callable:
        def build(context: Any, builder: Any, found: Any, values: Any) -> Any:
            return write(Code(context, builder, found), *values)

        typed = functools.wraps(write)(lambda _, *kinds: (signature(*kinds), build))
        return intrinsic(prefer_literal=literal)(typed)

    return decorate


@_instruction(lambda array: intp(array))
def lanes_of(code: Code, array: Any) -> Any:
    """How many of the array's elements one register holds, as a constant."""
    return code.context.get_constant(intp, Lanes.like(code.kinds[0]).lanes)


@_instruction(lambda array, _: array(array, intp))
def onward(code: Code, array: Any, index: Any) -> Any:
    """A flat array from `index` on, without the checks of a slice. Its length is not renewed."""
    return code.borrowed(code.result, array, code.builder.gep(code.view(array).data, [index]))


@_instruction(lambda array, size: array(array, size), literal=True)
def scratch(code: Code, array: Any, size: Any) -> Any:
    """A flat array like this one on the thread's stack, for `load` and `store`."""
    element = code.context.get_data_type(code.result.dtype)
    with code.builder.goto_entry_block():
        memory = code.builder.alloca(element, code.kinds[1].literal_value)
    memory.align = 64
    return code.borrowed(code.result, array, memory)


@_instruction(lambda array, _: Lanes.like(array)(array, intp))
def load(code: Code, array: Any, index: Any) -> Any:
    return code.builder.load(code.pointer(array, code.result, index), align=1)


@_instruction(lambda array, _, vector, count: none(array, intp, vector, count))
def store(code: Code, array: Any, index: Any, value: Any, count: Any) -> None:
    """Write the first `count` lanes, or all for None. Another thread may own the others."""
    vector, pointer = code.kinds[2], code.pointer(array, code.kinds[2], index)
    if code.kinds[3] is none:
        code.builder.store(value, pointer, align=1)
    else:
        lanes = code.assemble([count.type(lane) for lane in range(vector.lanes)])
        wanted = code.builder.icmp_signed("<", lanes, code.assemble([count] * vector.lanes))
        code.call(f"llvm.masked.store.{vector.suffix}.p0", [value, pointer, _I32(1), wanted])


@_instruction(lambda like, integers: Lanes.like(like)(like, integers))
def load_like(code: Code, like: Any, integers: Any) -> Any:
    """Small integers, as one register of the numbers that `like` holds."""
    pointer = code.pointer(integers, Lanes(code.kinds[1].dtype, code.result.lanes), n=1)
    wide = code.context.get_value_type(code.result)
    return code.builder.sitofp(code.builder.load(pointer, align=1), wide)


@_instruction(lambda like, _: Lanes.like(like)(like, like.dtype))
def repeated(code: Code, like: Any, number: Any) -> Any:
    return code.assemble([number] * code.result.lanes)


@_instruction(lambda array, addresses: Lanes.like(array)(array, addresses))
def gather(code: Code, array: Any, addresses: Any) -> Any:
    """One register of a flat array, from an unsigned address for each lane."""
    return code.assemble([code.builder.load(place) for place in code.places(array, addresses)])


@_instruction(none)
def scatter(code: Code, array: Any, addresses: Any, vector: Any) -> None:
    for lane, place in enumerate(code.places(array, addresses)):
        code.builder.store(code.builder.extract_element(vector, _I32(lane)), place)


@_instruction(lambda array, _: none(array, intp))
def prefetch(code: Code, array: Any, index: Any) -> None:
    """Ask the nearest cache for an element. An index beyond the array does no harm."""
    code.call("llvm.prefetch.p0", [code.pointer(array, types.int8, index), *map(_I32, (0, 3, 1))])


@_instruction(lambda vector: vector(vector))
def root(code: Code, vector: Any) -> Any:
    return code.call(f"llvm.sqrt.{code.result.suffix}", [vector], vector.type)


@_instruction(lambda vector, _: vector(vector, vector.element))
def at_least(code: Code, vector: Any, least: Any) -> Any:
    floor = code.assemble([least] * code.result.lanes)
    return code.builder.select(code.builder.fcmp_ordered("<", vector, floor), floor, vector)


@_instruction(lambda vector: vector.element(vector))
def total(code: Code, vector: Any) -> Any:
    lanes = (code.builder.extract_element(vector, _I32(n)) for n in range(vector.type.count))
    return functools.reduce(code.builder.fadd, lanes)


@_instruction(lambda *_: Lanes(types.float64, 3)(*[types.float64] * 3))
def point(code: Code, x: Any, y: Any, z: Any) -> Any:
    return code.assemble([x, y, z])


@_instruction(lambda bits: bits(bits))
def trailing_zeros(code: Code, bits: Any) -> Any:
    return code.builder.cttz(bits, ir.IntType(1)(0))


@_instruction(none)
def write_tuple(code: Code, row: Any, item: Any) -> None:
    if code.context.get_abi_sizeof(item.type) > 8 * TUPLE_WORDS:
        raise TypeError(f"{code.kinds[1]} is too large for a row")
    code.builder.store(code.borrowed(code.kinds[1], item), code.pointer(row, code.kinds[1]))


@_instruction(lambda row, like: like(row, like))
def read_tuple(code: Code, row: Any, like: Any) -> Any:
    return code.builder.load(code.pointer(row, code.result))


@_instruction(lambda row, _: none(row, intp))
def atomic_store(code: Code, row: Any, value: Any) -> None:
    code.builder.store_atomic(value, code.view(row).data, "release", 8)


@_instruction(lambda row: intp(row))
def atomic_load(code: Code, row: Any) -> Any:
    return code.builder.load_atomic(code.view(row).data, "acquire", 8)


@_instruction(lambda *_: none(intp, intp))
def call(code: Code, address: Any, number: Any) -> None:
    """Call the C function at this address with an integer."""
    kind = ir.FunctionType(ir.VoidType(), [number.type]).as_pointer()
    code.builder.call(code.builder.inttoptr(address, kind), [number])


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
        code, vector, operands = Code(context, builder, signature), signature.return_type, [*args]
        for n, kind in enumerate(signature.args):
            if kind != vector:
                number = context.cast(builder, args[n], kind, vector.element)
                operands[n] = code.assemble([number] * vector.lanes)
        return getattr(builder, instruction)(*operands, flags=["contract"])


for _name, _code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _code)
