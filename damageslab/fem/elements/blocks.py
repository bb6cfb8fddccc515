"""Elements in blocks of one size. A block's temporaries stay in cache, and one compilation serves every mesh."""

from functools import partial
from typing import Any

import jax
import numpy as np

from damageslab.fem.elements.kernels import Hexahedra
from damageslab.fem.elements.link import LinkSet
from damageslab.runtime.arrays import Floats


def split(arrays: Any, count: int, size: int, pad_with_zeros: bool = False) -> list[Any]:
    """Cut a tree of arrays over `count` elements into blocks of `size`, along the last axis.

    The last block is filled up with copies of its last element, or with zeros.
    """

    def block(start: int, array: Floats) -> Floats:
        part = array[..., start : start + size]
        missing = size - part.shape[-1]
        if not missing:
            return part
        filling = np.zeros_like(part[..., -1:]) if pad_with_zeros else part[..., -1:]
        return np.concatenate([part, filling.repeat(missing, axis=-1)], axis=-1)

    return [jax.tree.map(partial(block, start), arrays) for start in range(0, count, size)]


def joined(blocks: list[Any], count: int, xp: Any = np) -> Any:
    """Join blocks into one tree of arrays over `count` elements, without the padding and by default on the host."""
    return jax.tree.map(lambda *parts: xp.concatenate(parts, axis=-1)[..., :count], *blocks)


def hexahedra_blocks(hexahedra: Hexahedra, size: int) -> list[Hexahedra]:
    """Cut the hexahedra into blocks of `size`. The elements that fill the last one up have no volume."""
    count = hexahedra.geometry.volume.shape[-1]
    volumes = split(hexahedra.geometry.volume, count, size, pad_with_zeros=True)
    blocks = zip(split(hexahedra, count, size), volumes, strict=True)
    return [block._replace(geometry=block.geometry._replace(volume=volume)) for block, volume in blocks]


def link_blocks(links: LinkSet, size: int) -> list[LinkSet]:
    """Cut the links into blocks of `size`. The links that fill the last one up have no volume."""
    count = len(links.volume)
    volumes = split(links.volume, count, size, pad_with_zeros=True)
    return [block._replace(volume=volume) for block, volume in zip(split(links, count, size), volumes, strict=True)]
