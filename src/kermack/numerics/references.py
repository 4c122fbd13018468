"""Passing named tuples of arrays by reference in compiled code.

Numba passes a tuple as all the words of all its arrays. For the solver's working state that is
hundreds of arguments to every call: slow to run, and slower to compile. A reference is one word.
Fields read as usual. Its arrays must be C-contiguous; they have `len`, `shape`, and elements by
indices that are unchecked and not negative.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


class Reference(types.Type):  # type: ignore[misc]
    """The Numba type of a pointer to a named tuple, or to an array."""

    def __init__(self, target: Any) -> None:
        self.target = target
        name = getattr(target, "instance_class", None)
        super().__init__(name=f"&{name.__name__ if name else target}")

    @property
    def key(self) -> Any:
        return self.target


@register_model(Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def _refer(context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return None if value == types.none else (Reference(value)(value), generate)


@intrinsic  # type: ignore[untyped-decorator]
def _keep(context: Any, values: Any) -> Any:
    return types.void(values), lambda context, *_: context.get_dummy_value()


refer: Any = _refer
"""`refer(value)`: a reference, valid in the calling function for as long as the value is kept."""
keep: Any = _keep
"""`keep(values)`: a use of the values, so that Numba does not free them earlier."""


def _field(kind: Reference, name: str) -> Any:
    if isinstance(kind.target, types.Array):
        return types.UniTuple(types.intp, kind.target.ndim) if name == "shape" else None
    if name not in kind.target.fields:
        return None
    field = kind.target[kind.target.fields.index(name)]
    return Reference(field) if isinstance(field, types.Array | types.BaseNamedTuple) else field


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return _field(kind, name)


def tagged(builder: Any, access: Any, what: object = "field") -> Any:
    """Tell LLVM that a load or store touches only fields, or only elements of one type.

    It may then keep an array's address in a register while the elements are written.
    """
    node, zero = builder.module.add_metadata, ir.IntType(64)(0)
    kind = node([str(what), node(["kermack"]), zero])
    access.set_metadata("tbaa", node([kind, kind, zero]))
    return access


def array_part(context: Any, builder: Any, kind: Reference, pointer: Any, *path: Any) -> Any:
    """Load `data`, `shape` or one entry of `shape` through a reference to an array."""
    position = context.data_model_manager[kind.target].get_field_position(path[0])
    address = cgutils.gep_inbounds(builder, pointer, 0, position, *path[1:])
    return tagged(builder, builder.load(address))


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _get_field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    if isinstance(kind.target, types.Array):
        return array_part(context, builder, kind, pointer, name)
    address = cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name))
    if isinstance(_field(kind, name), Reference):
        return address
    return tagged(builder, builder.load(address))


def _element(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (kind, index_kind, *_), (pointer, index, *_) = signature.args, values
    several = isinstance(index_kind, types.BaseTuple)
    indices = cgutils.unpack_tuple(builder, index) if several else [index]
    offset = None
    for axis, (value, given) in enumerate(
        zip(indices, index_kind if several else [index_kind], strict=True)
    ):
        value = context.cast(builder, value, given, types.intp)
        if offset is not None:
            extent = array_part(context, builder, kind, pointer, "shape", axis)
            value = builder.add(builder.mul(offset, extent), value)
        offset = value
    return builder.gep(array_part(context, builder, kind, pointer, "data"), [offset])


def _indexes(kind: Any, index: Any) -> bool:
    axes = len(index) if isinstance(index, types.BaseTuple) else 1
    return isinstance(kind, Reference) and getattr(kind.target, "ndim", 0) == axes


def _get_element(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = builder.load(_element(context, builder, signature, values))
    return tagged(builder, value, value.type)


def _set_element(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = context.cast(builder, values[2], signature.args[2], signature.args[0].target.dtype)
    tagged(builder, builder.store(value, _element(context, builder, signature, values)), value.type)
    return context.get_dummy_value()


type_callable(len)(lambda context: lambda kind: types.intp if isinstance(kind, Reference) else None)
type_callable(operator.getitem)(
    lambda context: lambda kind, index: kind.target.dtype if _indexes(kind, index) else None
)
type_callable(operator.setitem)(
    lambda context: lambda kind, index, value: types.void if _indexes(kind, index) else None
)
lower_builtin(len, Reference)(
    lambda context, builder, signature, values: array_part(
        context, builder, signature.args[0], values[0], "shape", 0
    )
)
lower_builtin(operator.getitem, Reference, types.Any)(_get_element)
lower_builtin(operator.setitem, Reference, types.Any, types.Any)(_set_element)
