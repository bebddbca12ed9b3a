"""A bin's holes, kept up to date as balls arrive.

The holes are the vertices of the Voronoi diagram of the balls and walls, so an item fits the bin
exactly when some hole is as large. A new ball ends the holes that it cuts into. Each new hole
touches the ball and all but one of the things that an ended hole touched: an edge of the diagram.

Holes only suggest places. Every placement is checked against the balls themselves, so a hole that
rounding has lost or misplaced can cost space, and can never cause an overlap.
"""

from roundpack.packing.kernel.grid import balls_near, enter, holes_near, leave
from roundpack.packing.kernel.memory import (
    BALL_BYTES,
    HOLE_BYTES,
    SIZE_NEXT,
    TOUCHING,
    WORD,
    ball_at,
    compiled,
    float_at,
    header_at,
    hole_at,
    inlined,
    read,
    scratch,
    write,
)
from roundpack.packing.kernel.tangency import Ball, clearance, tangent_balls, touching

OCTAVES = 12
"""Holes are listed by size, down to this many halvings of the bin's inradius."""
SIZES = 16 * OCTAVES + 1

_ROUNDING = 1e-12
_MOST_THINGS = 128
"""A new ball with this many neighbours has its holes checked against the whole bin."""
_MOST_REMEMBERED = 64


@inlined
def size_of(arena: int, radius: float) -> int:
    """The exponent and first four bits of a float make 16 sizes to an octave."""
    bits = scratch(1)
    float_at(bits).value = radius / header_at(arena).inradius
    return max(0, min(SIZES - 1, (read(bits, 0) >> 48) - 16 * (1023 - OCTAVES)))


@inlined
def edge_of(hole: int, dropped: int) -> tuple[int, int, int]:
    """What a hole touches, less the thing at index `dropped`."""
    things = hole + TOUCHING
    return (
        read(things, int(dropped <= 0)),
        read(things, 1 + (dropped <= 1)),
        read(things, 2 + (dropped <= 2)),
    )


@compiled
def add_hole(arena: int, shape: Ball, first: int, second: int, third: int, fourth: int) -> int:
    """Returns its address, or 0 if the arena has no room for it."""
    header = header_at(arena)
    if header.spare_holes:
        hole = header.spare_holes
        header.spare_holes = hole_at(hole).size_next
    elif header.holes_end < header.holes_limit:
        hole = header.holes_end
        header.holes_end += HOLE_BYTES
    else:
        return 0
    it = hole_at(hole)
    it.x, it.y, it.z, it.r = shape
    it.first, it.second, it.third, it.fourth = first, second, third, fourth
    size = size_of(arena, it.r)
    header.top_size = max(header.top_size, size)
    it.size_back = header.sizes + WORD * size
    it.size_next = read(it.size_back, 0)
    if it.size_next:
        hole_at(it.size_next).size_back = hole + SIZE_NEXT
    write(it.size_back, 0, hole)
    if header.hole_cells:
        enter(arena, header.hole_cells, hole)
    return int(hole)


@inlined
def _end_hole(arena: int, hole: int) -> None:
    it = hole_at(hole)
    write(it.size_back, 0, it.size_next)
    if it.size_next:
        hole_at(it.size_next).size_back = it.size_back
    if header_at(arena).hole_cells:
        leave(hole)
    it.r = -4.0


@inlined
def _note_things(hole: int, things: int, count: int) -> int:
    """Add what a hole touches to a list without repeats. Returns its new length."""
    for index in range(4):
        thing = read(hole + TOUCHING, index)
        known = (thing == 0) | (count == _MOST_THINGS)
        for other in range(count):
            known |= read(things, other) == thing
        if not known:
            write(things, count, thing)
            count += 1
    return count


@compiled
def is_clear(arena: int, x: float, y: float, z: float, radius: float) -> bool:
    """Whether a ball is inside the walls and apart from every other."""
    header = header_at(arena)
    for wall in range(header.walls, header.balls, BALL_BYTES):
        if not clearance(wall, x, y, z) >= radius:
            return False
    return balls_near(arena, x, y, z, radius) == 0


@compiled
def _split_edge(arena: int, ball: int) -> None:
    """A small ball may cut no hole. It then splits the edge of the things nearest to it."""
    header, it = header_at(arena), ball_at(ball)
    near = balls_near(arena, it.x, it.y, it.z, 2 * it.r)
    for wall in range(header.walls, header.balls, BALL_BYTES):
        write(header.found, near, wall)
        near += 1
    a = b = c = 0
    for _ in range(header.dimension):
        nearest, least = 0, 4.0
        for index in range(near):
            thing = read(header.found, index)
            distance = clearance(thing, it.x, it.y, it.z)
            if distance < least and thing != b and thing != c:
                nearest, least = thing, distance
        a, b, c = min(b, nearest), max(b, min(c, nearest)), max(c, nearest)
    for shape in tangent_balls(ball, touching(a, ball), touching(b, ball), touching(c, ball)):
        if shape[3] > 0 and is_clear(arena, shape[0], shape[1], shape[2], shape[3] - _ROUNDING):
            add_hole(arena, shape, a, b, c, ball)


@inlined
def _is_empty(arena: int, shape: Ball, things: int, count: int) -> bool:
    """Only the new ball's neighbours can be in the way of a hole that touches it."""
    x, y, z, radius = shape
    for index in range(count):
        if not clearance(read(things, index), x, y, z) > radius - _ROUNDING:
            return False
    return count < _MOST_THINGS or is_clear(arena, x, y, z, radius - _ROUNDING)


@compiled
def _replace_holes(arena: int, ball: int, ended: int, things: int, count: int) -> None:
    """Make the holes where the ball meets the edges of a chain of ended ones, and free those."""
    header, made, made_count = header_at(arena), scratch(_MOST_REMEMBERED), 0
    while ended:
        for dropped in range(3 - header.dimension, 4):
            a, b, c = edge_of(ended, dropped)
            beyond = read(ended + TOUCHING, dropped)
            for shape in tangent_balls(
                ball, touching(a, ball), touching(b, ball), touching(c, ball)
            ):
                x, y, z, radius = shape
                if not (
                    0 < radius < header.inradius + _ROUNDING
                    and clearance(beyond, x, y, z) > radius - _ROUNDING
                ):
                    continue
                fresh = _is_empty(arena, shape, things, count)
                for index in range(min(made_count, _MOST_REMEMBERED) if fresh else 0):
                    it = hole_at(read(made, index))  # An edge has two ends, so may come twice.
                    fresh &= (it.first, it.second, it.third, it.x, it.y) != (
                        a,
                        b,
                        c,
                        x,
                        y,
                    ) or it.z != z
                hole = add_hole(arena, shape, a, b, c, ball) if fresh else 0
                if hole:
                    write(made, made_count % _MOST_REMEMBERED, hole)
                    made_count += 1
        following = hole_at(ended).size_next
        hole_at(ended).size_next, header.spare_holes = header.spare_holes, ended
        ended = following


@compiled
def add_ball(arena: int, x: float, y: float, z: float, radius: float) -> None:
    """The arena must have room for it. The result depends only on the balls, in their order."""
    header = header_at(arena)
    ball = header.balls_end
    it = ball_at(ball)
    it.x, it.y, it.z, it.r, it.back = x, y, z, radius, 0

    things, count, ended = scratch(_MOST_THINGS), 0, 0
    for index in range(holes_near(arena, x, y, z, radius - _ROUNDING)):
        hole = read(header.found, index)
        if hole_at(hole).r > 0:
            count = _note_things(hole, things, count)
            _end_hole(arena, hole)
            hole_at(hole).size_next, ended = ended, hole
    if ended:
        _replace_holes(arena, ball, ended, things, count)
    else:
        _split_edge(arena, ball)

    while header.top_size and not read(header.sizes, header.top_size):
        header.top_size -= 1
    if header.ball_cells:
        enter(arena, header.ball_cells, ball)
    header.balls_end += BALL_BYTES
    header.count += 1
    header.filled += radius * radius * (radius if header.dimension == 3 else 1.0) / header.volume


@compiled
def largest_radius(arena: int) -> float:
    """The largest hole, judged from the newest few of the top size."""
    header, largest = header_at(arena), 0.0
    hole = read(header.sizes, header.top_size)
    for _ in range(16):
        if hole:
            largest, hole = max(largest, hole_at(hole).r), hole_at(hole).size_next
    return largest


@compiled
def empty_out(arena: int) -> None:
    """Take every ball out, and put back the holes of the bare bin."""
    header = header_at(arena)
    header.count = header.spare_holes = header.top_size = 0
    header.filled = 0.0
    header.balls_end, header.holes_end = header.balls, header.holes
    for index in range((header.found - header.sizes) // WORD):
        write(header.sizes, index, 0)
    for seed in range(header.seeds, header.walls, HOLE_BYTES):
        it = hole_at(seed)
        add_hole(arena, (it.x, it.y, it.z, it.r), it.first, it.second, it.third, it.fourth)
