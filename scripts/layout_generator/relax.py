"""The compiled inner loop: soft unit-diameter items in a bin that is squeezed at fixed pressure.

A state is every coordinate, three to an item, and then the bin's scale. Its enthalpy is the sum
of squared overlaps plus pressure times scale, so as the pressure falls its minima become hard
packings. A wall is a row (normal x, y, z, distance from the origin at scale 1).
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Pairs = NDArray[np.uint32]

SKIN = 0.4
"""Pairs this much farther apart than touching are watched, until an item has moved half of it."""
MEMORY = 6
LONGEST_STEP = 0.3

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(function: Kernel) -> Kernel:
    """Fast math is safe here: what ships is measured again from its coordinates."""
    return cast(Kernel, njit(cache=True, fastmath=True, error_model="numpy")(function))


@compiled
def _list_near(state: Floats, walls: Floats, pairs: Pairs, by_wall: Pairs) -> tuple[int, int]:
    count = len(state) // 3
    xs, ys, zs = state[0:-1:3].copy(), state[1:-1:3].copy(), state[2:-1:3].copy()
    squared = np.empty(count)
    found = at_wall = 0
    for i in range(count):
        x, y, z = xs[i], ys[i], zs[i]
        for j in range(i):
            squared[j] = (x - xs[j]) ** 2 + (y - ys[j]) ** 2 + (z - zs[j]) ** 2
        for j in range(i):
            if squared[j] < (1 + SKIN) ** 2 and found < len(pairs):
                pairs[found, 0], pairs[found, 1] = 3 * i, 3 * j
                found += 1
        for w in range(len(walls)):
            reach = walls[w, 0] * x + walls[w, 1] * y + walls[w, 2] * z
            if reach + 0.5 + SKIN > walls[w, 3] * state[-1]:
                by_wall[at_wall, 0], by_wall[at_wall, 1] = 3 * i, w
                at_wall += 1
    return found, at_wall


@compiled
def _overlap_energy(
    state: Floats, walls: Floats, pairs: Pairs, by_wall: Pairs, gradient: Floats
) -> float:
    gradient[:] = 0.0
    energy = 0.0
    one, two = np.uint32(1), np.uint32(2)  # unsigned indices need no test for a negative one
    for k in range(len(pairs)):
        i, j = pairs[k, 0], pairs[k, 1]
        dx = state[i] - state[j]
        dy = state[i + one] - state[j + one]
        dz = state[i + two] - state[j + two]
        squared = dx * dx + dy * dy + dz * dz
        if squared < 1.0:
            distance = np.sqrt(squared) + 1e-30
            overlap = 1.0 - distance
            energy += overlap * overlap
            push = 2.0 * overlap / distance
            gradient[i] -= push * dx
            gradient[i + one] -= push * dy
            gradient[i + two] -= push * dz
            gradient[j] += push * dx
            gradient[j + one] += push * dy
            gradient[j + two] += push * dz
    for k in range(len(by_wall)):
        i, w = by_wall[k, 0], by_wall[k, 1]
        reach = walls[w, 0] * state[i] + walls[w, 1] * state[i + one] + walls[w, 2] * state[i + two]
        overlap = reach + 0.5 - walls[w, 3] * state[-1]
        if overlap > 0.0:
            energy += overlap * overlap
            gradient[i] += 2.0 * overlap * walls[w, 0]
            gradient[i + one] += 2.0 * overlap * walls[w, 1]
            gradient[i + two] += 2.0 * overlap * walls[w, 2]
            gradient[-1] -= 2.0 * overlap * walls[w, 3]
    return energy


@compiled
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@compiled
def _add(target: Floats, factor: float, source: Floats) -> None:
    for k in range(len(target)):
        target[k] += factor * source[k]


@compiled
def _moved_far(state: Floats, listed: Floats) -> bool:
    farthest = 0.0
    for i in range(len(state) // 3):
        moved = 0.0
        for axis in range(3):
            moved += (state[3 * i + axis] - listed[3 * i + axis]) ** 2
        farthest = max(farthest, moved)
    return bool(max(farthest, (state[-1] - listed[-1]) ** 2) > SKIN * SKIN / 4)


@compiled
def relax(state: Floats, walls: Floats, pressure: float, steps: int, to_beat: float) -> float:
    """Minimise in place by L-BFGS, and return enthalpy over pressure: about the bin's scale.

    Gives up early when progress is too slow to get below `to_beat`.
    """
    size = len(state)
    pairs = np.empty((8 * size, 2), np.uint32)
    by_wall = np.empty((len(walls) * (size // 3), 2), np.uint32)
    near, at_wall = _list_near(state, walls, pairs, by_wall)
    listed, trial = state.copy(), state.copy()
    gradient, next_gradient, direction = np.empty(size), np.empty(size), np.empty(size)
    moves, changes = np.zeros((MEMORY, size)), np.zeros((MEMORY, size))
    curvature, weight = np.zeros(MEMORY), np.zeros(MEMORY)
    energy = _overlap_energy(state, walls, pairs[:near], by_wall[:at_wall], gradient)
    gradient[-1] += pressure
    learned, stiffness, checkpoint = 0, 4.0, 1e300
    for step in range(steps):
        if _dot(gradient, gradient) < 1e-10 * pressure * pressure:
            break
        if step % 25 == 0:
            value = energy / pressure + state[-1]
            if value - 12 * (checkpoint - value) > to_beat:
                break
            checkpoint = value
        for k in range(size):
            direction[k] = -gradient[k]
        oldest = max(0, learned - MEMORY)
        for age in range(learned - 1, oldest - 1, -1):
            slot = age % MEMORY
            weight[slot] = _dot(moves[slot], direction) / curvature[slot]
            _add(direction, -weight[slot], changes[slot])
        for k in range(size):
            direction[k] /= stiffness
        for age in range(oldest, learned):
            slot = age % MEMORY
            back = _dot(changes[slot], direction) / curvature[slot]
            _add(direction, weight[slot] - back, moves[slot])
        slope, longest = _dot(direction, gradient), 1e-300
        for k in range(size):
            longest = max(longest, abs(direction[k]))
        length = min(1.0, LONGEST_STEP / longest)
        next_energy = energy
        for _ in range(30):
            for k in range(size):
                trial[k] = state[k] + length * direction[k]
            if _moved_far(trial, listed):
                near, at_wall = _list_near(trial, walls, pairs, by_wall)
                listed[:] = trial
            next_energy = _overlap_energy(
                trial, walls, pairs[:near], by_wall[:at_wall], next_gradient
            )
            if next_energy - energy + pressure * length * direction[-1] <= 1e-4 * length * slope:
                break
            length *= 0.4
        else:
            break
        next_gradient[-1] += pressure
        bend = length * (_dot(direction, next_gradient) - slope)
        if bend > 1e-10 * length * abs(slope):
            slot = learned % MEMORY
            for k in range(size):
                moves[slot, k] = length * direction[k]
                changes[slot, k] = next_gradient[k] - gradient[k]
            curvature[slot] = bend
            stiffness = max(1e-3, _dot(changes[slot], changes[slot]) / bend)
            learned += 1
        else:
            stiffness = max(1e-6, stiffness / 2)
        for k in range(size):
            state[k], gradient[k] = trial[k], next_gradient[k]
        energy = next_energy
    return float(energy / pressure + state[-1])


@compiled
def find_hollow(state: Floats, walls: Floats, dimension: int, tries: int) -> Floats:
    """The roomiest of some random spots, each pushed away from what crowds it."""
    count = len(state) // 3
    best, best_room = np.zeros(3), -1.0
    spot = np.zeros(3)
    for _ in range(tries):
        anchor = 3 * np.random.randint(count)
        for axis in range(dimension):
            spot[axis] = state[anchor + axis] + 0.5 * np.random.randn()
        room = 0.0
        for push in range(5):
            for w in range(len(walls)):
                outside = _dot(spot, walls[w]) + 0.4 - walls[w, 3] * state[-1]
                if outside > 0:
                    _add(spot, -outside, walls[w])
            room, nearest = 1e9, 0
            for i in range(count):
                dx, dy = spot[0] - state[3 * i], spot[1] - state[3 * i + 1]
                squared = dx * dx + dy * dy + (spot[2] - state[3 * i + 2]) ** 2
                if squared < room:
                    room, nearest = squared, 3 * i
            if push < 4:
                away = 0.25 / (push + 1) / (np.sqrt(room) + 1e-9)
                for axis in range(dimension):
                    spot[axis] += away * (spot[axis] - state[nearest + axis])
        if room > best_room:
            best, best_room = spot.copy(), room
    return best


@compiled
def _disturb(state: Floats, walls: Floats, dimension: int) -> None:
    count = len(state) // 3
    chosen = 3 * np.random.randint(count)
    move = np.random.random()
    if move < 0.45:  # an item jumps into a hollow
        tries = 4 + np.random.randint(min(count, 80))
        state[chosen : chosen + 3] = find_hollow(state, walls, dimension, tries)
    elif move < 0.65:  # everything shakes
        spread = 0.05 + 0.25 * np.random.random()
        for i in range(count):
            for axis in range(dimension):
                state[3 * i + axis] += spread * np.random.randn()
    elif move < 0.85:  # one neighbourhood melts
        middle = state[chosen : chosen + 3].copy()
        reach = (1.2 + 1.5 * np.random.random()) ** 2
        for i in range(count):
            if ((state[3 * i : 3 * i + 3] - middle) ** 2).sum() < reach:
                for axis in range(dimension):
                    state[3 * i + axis] += 0.45 * np.random.randn()
    else:  # a row or layer slides along itself
        across = np.random.randint(dimension)
        along = (across + 1 + np.random.randint(dimension - 1)) % dimension
        level, slide = state[chosen + across], 1.6 * np.random.random() - 0.8
        thickness = 0.4 + 2 * np.random.random() ** 3
        for i in range(count):
            if abs(state[3 * i + across] - level) < thickness:
                state[3 * i + along] += slide


@compiled
def hop(state: Floats, walls: Floats, dimension: int, pressure: float, patience: int) -> float:
    """Basin hopping in place, until `patience` disturbances in a row have gained nothing."""
    value = relax(state, walls, pressure, 1500, 1e300)
    idle = 0
    while idle < patience:
        trial = state.copy()
        _disturb(trial, walls, dimension)
        reached = relax(trial, walls, pressure, 1500, value)
        idle = 0 if reached < value * (1 - 2e-5) else idle + 1
        if reached < value:
            state[:] = trial
            value = reached
    return value


@compiled
def seed_moves(seed: int) -> None:
    np.random.seed(seed)
