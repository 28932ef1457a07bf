"""Splitting cells into triangles or tetrahedra that fit their neighbours.

Every four-sided face is cut through its lowest-numbered vertex, unless that would fold it. A
solid is then filled with tetrahedra from its own lowest-numbered vertex to the triangles of its
surface. Where that vertex cannot see them all, a new point at the cell's centre takes its place.
"""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Bools, Floats, InputError, Ints
from ddflux.core.messages import counted, position
from ddflux.io.mesh.raw import Block
from ddflux.mesh.geometry import negligible_measures, signed_measures

_CHUNK = 50_000  # cells split at once, to bound the memory


@dataclass(frozen=True)
class Pieces:
    points: Floats  # the given points, then any new ones
    simplices: Ints
    elements: Ints  # the number of the element that each simplex is a part of


def split(points: Floats, block: Block) -> Pieces:
    if block.shape.corners == block.shape.dimension + 1:
        sizes = abs(signed_measures(points, block.corners))
        _refuse(points, block, sizes <= negligible_measures(points, block.corners))
        return Pieces(points, block.corners, block.numbers)
    simplices, elements = [], []
    for start in range(0, len(block.corners), _CHUNK):
        rows = slice(start, start + _CHUNK)
        chunk = Block(block.shape, block.corners[rows], block.numbers[rows])
        if block.shape.dimension == 2:
            candidates = _halve(points, chunk.corners)
        else:
            points, candidates = _fill(points, chunk)
        _refuse(points, chunk, ~_is_sound(points, candidates))
        real = _is_real(candidates)
        simplices.append(candidates[real])
        elements.append(np.repeat(chunk.numbers, real.sum(axis=1)))
    return Pieces(points, np.concatenate(simplices), np.concatenate(elements))


def _halve(points: Floats, quads: Ints) -> Ints:
    """Cut along the diagonal that gives the better triangles; a concave cell has only one."""
    cuts = [quads[:, [[0, 1, 2], [0, 2, 3]]], quads[:, [[1, 2, 3], [1, 3, 0]]]]
    first, second = (_quality(points, cut) for cut in cuts)
    # The margin keeps rounding, and so the units, from deciding a tie.
    return np.where((second > 1.001 * first)[:, None, None], cuts[1], cuts[0])


def _quality(points: Floats, halves: Ints) -> Floats:
    triangles = halves.reshape(-1, 3)
    corners = points[triangles]
    squares = ((corners - np.roll(corners, 1, axis=1)) ** 2).sum(axis=(1, 2))
    ratios = abs(signed_measures(points, triangles)) / np.where(squares > 0, squares, 1)
    return np.where(_is_sound(points, halves), ratios.reshape(-1, 2).min(axis=1), -1)


def _fill(points: Floats, block: Block) -> tuple[Floats, Ints]:
    triangles = []
    for face in block.shape.faces:
        corners = block.corners[:, face]
        if len(face) == 4:
            corners = _turned_for_cut(points, corners)
            triangles.append(corners[:, [0, 2, 3]])
        triangles.append(corners[:, :3])
    candidates = np.empty((len(block.corners), len(triangles), 4), np.int64)
    candidates[..., 0] = block.corners.min(axis=1)[:, None]
    candidates[..., 1:] = np.stack(triangles, axis=1)

    # A sliver is sound, but would spoil the solution more than a further point does.
    poor = np.flatnonzero(~_is_sound(points, candidates, least_share=1e-3))
    if len(poor):
        candidates[poor, :, 0] = len(points) + np.arange(len(poor))[:, None]
        points = np.concatenate([points, points[block.corners[poor]].mean(axis=1)])
    return points, candidates


def _turned_for_cut(points: Floats, faces: Ints) -> Ints:
    """Each face, starting at an end of its cut. Only the face decides, so both its cells agree."""
    faces = np.take_along_axis(faces, (faces.argmin(axis=1)[:, None] + np.arange(4)) % 4, axis=1)
    left, cut, right = (points[column] - points[faces[:, 0]] for column in faces.T[1:])
    one, other = np.cross(left, cut), np.cross(cut, right)
    folded = (one * other).sum(axis=1) <= 1e-3 * (one**2 + other**2).sum(axis=1)
    return np.where(folded[:, None], np.roll(faces, 1, axis=1), faces)


def _is_real(candidates: Ints) -> Bools:
    """A candidate that repeats a vertex lies on a face at the apex, or on a collapsed edge."""
    return np.asarray(np.diff(np.sort(candidates, axis=2), axis=2).all(axis=2))


def _is_sound(points: Floats, candidates: Ints, least_share: float = 0.0) -> Bools:
    """Whether each cell's real candidates are all oriented alike, and none is flat."""
    real = _is_real(candidates)
    measures, least = np.zeros(real.shape), np.zeros(real.shape)
    measures[real] = signed_measures(points, candidates[real])
    least[real] = negligible_measures(points, candidates[real])
    total = measures.sum(axis=1, keepdims=True)
    large = measures * np.sign(total) > np.maximum(least, least_share * abs(total))
    return (large | ~real).all(axis=1) & real.any(axis=1)


def _refuse(points: Floats, block: Block, bad: Bools) -> None:
    if bad.any():
        cells = counted(int(bad.sum()), block.shape.name, block.shape.plural)
        warped = block.shape.corners > 4
        raise InputError(
            f"it has flat or tangled cells: {cells}, the first at "
            f"{position(points[block.corners[bad][0]].mean(axis=0))}. Mesh that place again, "
            "or save the coordinates with more digits."
            + (" Thin cells with warped faces cannot be split: use tetrahedra." if warped else "")
        )
