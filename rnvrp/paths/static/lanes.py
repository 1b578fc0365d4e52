"""Relaxing an edge for every sample at once, in the processor's vector registers.

numba leaves such short loops scalar, so this one step is written in LLVM's own terms.
"""

from collections.abc import Callable
from typing import Any, Final

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from rnvrp.core.arrays import Int64s
from rnvrp.paths.static.samples import SAMPLES

ORIGINS: Final = 8
"""How many origins share a sweep, and so one reading of each edge."""
_CACHE_LINE: Final = 8
"""In keys."""


def new_keys(*shape: int) -> Int64s:
    """Make room for the samples of each node, or of each node and origin, aligned with the cache's lines."""
    size = int(np.prod(shape)) * SAMPLES
    room = np.empty(size + _CACHE_LINE, np.int64)
    skipped = -room.ctypes.data // room.itemsize % _CACHE_LINE
    return room[skipped : skipped + size].reshape(*shape, SAMPLES)


def relax(keys: Int64s, node: int, source: int, edges: Int64s, link: int) -> None:
    """Lower the keys of a node to those by an edge from another, for one origin or for ``ORIGINS``."""
    keys[node] = np.minimum(keys[node], keys[source] + edges[link])


@type_callable(relax)
def _type_relax(_: Any) -> Callable[..., Any]:
    def result(keys: Any, _node: Any, _source: Any, edges: Any, _link: Any) -> Any:
        return types.void if keys.layout == edges.layout == "C" else None

    return result


@lower_builtin(relax, types.Array, types.Integer, types.Integer, types.Array, types.Integer)  # type: ignore[untyped-decorator]
def _lower_relax(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    origins = 1 if signature.args[0].ndim == 2 else ORIGINS
    lanes = origins * SAMPLES

    def row(array: int, index: int, width: int) -> Any:
        data = context.make_array(signature.args[array])(context, builder, arguments[array]).data
        number = context.cast(builder, arguments[index], signature.args[index], types.intp)
        start = builder.gep(data, [builder.mul(number, number.type(width))])
        return builder.bitcast(start, ir.VectorType(ir.IntType(64), width).as_pointer())

    node = row(0, 1, lanes)
    known, before, edge = (builder.load(at, align=8) for at in (node, row(0, 2, lanes), row(3, 4, SAMPLES)))
    repeated = ir.Constant(ir.VectorType(ir.IntType(32), lanes), list(range(SAMPLES)) * origins)
    offered = builder.add(before, builder.shuffle_vector(edge, edge, repeated))
    builder.store(builder.select(builder.icmp_signed("<", offered, known), offered, known), node, align=8)
    return context.get_dummy_value()
