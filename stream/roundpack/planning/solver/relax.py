"""Descent to the nearest minimum of the overlaps, by L-BFGS (Liu and Nocedal, 1989)."""

import numpy as np
from numpy.typing import NDArray

from roundpack.planning.goods import Floats
from roundpack.planning.solver.compiling import compiled, inner

Pairs = NDArray[np.uint32]

SKIN = 0.4
"""Pairs this much farther apart than touching are watched, until an item has moved half of it."""
PAIRS_PER_ITEM = 48
MEMORY = 5
LONGEST_STEP = 0.3
APART = 1e-21
"""With less energy than this, no overlap is over 4e-11 of a diameter."""
HOPELESS = 1e300


@inner
def copy_to(target: Floats, source: Floats) -> None:
    for k in range(len(target)):
        target[k] = source[k]


@inner
def _list_pairs(state: Floats, bodies: Floats, pairs: Pairs, columns: Floats) -> int:
    count, found = len(bodies), 0
    for i in range(count):
        x, y, z, reach = state[3 * i], state[3 * i + 1], state[3 * i + 2], bodies[i, 0] + SKIN
        columns[0, i], columns[1, i], columns[2, i], columns[3, i] = x, y, z, bodies[i, 0]
        for j in range(i):
            dx, dy, dz = x - columns[0, j], y - columns[1, j], z - columns[2, j]
            both = reach + columns[3, j]
            columns[4, j] = dx * dx + dy * dy + dz * dz - both * both
        for j in range(i):
            if columns[4, j] < 0.0 and found < len(pairs):
                pairs[found, 0], pairs[found, 1] = i, j
                found += 1
    return found


@inner
def past_wall(state: Floats, i: int, walls: Floats, w: int) -> float:
    """How far an item's centre is beyond a wall."""
    along = walls[w, 0] * state[3 * i] + walls[w, 1] * state[3 * i + 1]
    return float(along + walls[w, 2] * state[3 * i + 2] - walls[w, 3] * state[len(state) - 1])


@inner
def _list_by_walls(state: Floats, bodies: Floats, walls: Floats, by_wall: Pairs) -> int:
    found = 0
    for i in range(len(bodies)):
        for w in range(len(walls)):
            if past_wall(state, i, walls, w) + bodies[i, w + 1] + SKIN > 0.0:
                by_wall[found, 0], by_wall[found, 1] = i, w
                found += 1
    return found


@inner
def _pair_energy(state: Floats, bodies: Floats, pairs: Pairs, near: int, slope: Floats) -> float:
    energy = 0.0
    one, two, three = np.uint32(1), np.uint32(2), np.uint32(3)  # never tested for being negative
    for k in range(near):
        both = bodies[pairs[k, 0], 0] + bodies[pairs[k, 1], 0]
        i, j = three * pairs[k, 0], three * pairs[k, 1]
        dx = state[i] - state[j]
        dy = state[i + one] - state[j + one]
        dz = state[i + two] - state[j + two]
        squared = dx * dx + dy * dy + dz * dz
        if squared < both * both:
            distance = np.sqrt(squared) + 1e-30
            overlap = both - distance
            energy += overlap * overlap
            push = 2.0 * overlap / distance
            slope[i] -= push * dx
            slope[i + one] -= push * dy
            slope[i + two] -= push * dz
            slope[j] += push * dx
            slope[j + one] += push * dy
            slope[j + two] += push * dz
    return energy


@inner
def _wall_energy(
    state: Floats, bodies: Floats, walls: Floats, by_wall: Pairs, near: int, slope: Floats
) -> float:
    energy = 0.0
    for k in range(near):
        i, w = by_wall[k, 0], by_wall[k, 1]
        overlap = past_wall(state, i, walls, w) + bodies[i, w + 1]
        if overlap > 0.0:
            energy += overlap * overlap
            for axis in range(3):
                slope[3 * i + axis] += 2.0 * overlap * walls[w, axis]
            slope[len(slope) - 1] -= 2.0 * overlap * walls[w, 3]
    return energy


@inner
def _moved_far(state: Floats, listed: Floats) -> bool:
    farthest = (state[-1] - listed[-1]) ** 2
    for i in range(len(state) // 3):
        dx, dy = state[3 * i] - listed[3 * i], state[3 * i + 1] - listed[3 * i + 1]
        dz = state[3 * i + 2] - listed[3 * i + 2]
        farthest = max(farthest, dx * dx + dy * dy + dz * dz)
    return bool(farthest > SKIN * SKIN / 4)


@inner
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@inner
def _turn(direction: Floats, past: Floats, notes: Floats, learned: int, stiffness: float) -> None:
    """Turn the steepest direction by what the last moves showed: L-BFGS's two-loop recursion.

    `past` has those moves and then their changes of slope, and `notes` has their bends.
    """
    size, oldest = len(direction), max(0, learned - MEMORY)
    for age in range(learned - 1, oldest - 1, -1):
        slot, weight = age % MEMORY, 0.0
        for k in range(size):
            weight += past[slot, k] * direction[k]
        weight *= notes[0, slot]
        notes[1, slot] = weight
        for k in range(size):
            direction[k] -= weight * past[MEMORY + slot, k]
    for k in range(size):
        direction[k] /= stiffness
    for age in range(oldest, learned):
        slot, back = age % MEMORY, 0.0
        for k in range(size):
            back += past[MEMORY + slot, k] * direction[k]
        weight = notes[1, slot] - back * notes[0, slot]
        for k in range(size):
            direction[k] += weight * past[slot, k]


@compiled
def relax(
    state: Floats, bodies: Floats, walls: Floats, pressure: float, steps: int, to_beat: float
) -> tuple[float, int]:
    """Minimise in place. Returns the value reached, and how often the energy was worked out.

    The value is the energy, or under pressure the enthalpy over the pressure, which is about the
    bin's scale. Gives up early when progress is too slow to get below `to_beat`.
    """
    size, count = len(state), len(bodies)
    pairs = np.empty((min(count, PAIRS_PER_ITEM) * count + 1, 2), np.uint32)
    by_wall = np.empty((len(walls) * count, 2), np.uint32)
    columns, past, notes = np.empty((5, count)), np.empty((2 * MEMORY, size)), np.empty((2, MEMORY))
    vectors = np.empty((5, size))
    listed, trial, direction = vectors[0], vectors[1], vectors[2]
    slope, next_slope = vectors[3], vectors[4]
    for k in range(size):
        direction[k] = slope[k] = 0.0
    near = at_wall = learned = work = 0
    energy = value = checkpoint = HOPELESS
    stiffness, length, descent = 4.0, 0.0, 0.0
    period = 25 if pressure else 5 + count // 8
    for step in range(steps):
        next_energy, enough = energy, False
        for _ in range(30):
            for k in range(size):
                trial[k], next_slope[k] = state[k] + length * direction[k], 0.0
            if work == 0 or _moved_far(trial, listed):
                near = _list_pairs(trial, bodies, pairs, columns)
                at_wall = _list_by_walls(trial, bodies, walls, by_wall)
                copy_to(listed, trial)
                if near == len(pairs):
                    return HOPELESS, work + 1
            work += 1
            next_energy = _pair_energy(trial, bodies, pairs, near, next_slope)
            next_energy += _wall_energy(trial, bodies, walls, by_wall, at_wall, next_slope)
            change = next_energy - energy + pressure * length * direction[-1]
            enough = change <= 1e-4 * length * descent
            if enough:
                break
            length *= 0.4
        if not enough:
            break
        next_slope[-1] = next_slope[-1] + pressure if pressure else 0.0
        bend = length * (_dot(direction, next_slope) - descent)
        if bend > 1e-10 * length * abs(descent):
            slot, squared = learned % MEMORY, 0.0
            for k in range(size):
                past[slot, k] = length * direction[k]
                past[MEMORY + slot, k] = change = next_slope[k] - slope[k]
                squared += change * change
            notes[0, slot], stiffness = 1 / bend, max(1e-3, squared / bend)
            learned += 1
        elif step:
            stiffness = max(1e-6, stiffness / 2)
        for k in range(size):
            state[k], slope[k], direction[k] = trial[k], next_slope[k], -next_slope[k]
        energy = next_energy
        value = energy / pressure + state[-1] if pressure else energy
        level = 1e-10 * pressure * pressure if pressure else 2e-3 * energy / count
        if value < APART or _dot(slope, slope) < level:
            break
        if step % period == 0:
            if value - (12 if pressure else 3) * (checkpoint - value) > to_beat:
                break
            checkpoint = value
        _turn(direction, past, notes, learned, stiffness)
        descent, longest = _dot(direction, slope), 1e-300
        for k in range(size):
            longest = max(longest, abs(direction[k]))
        length = min(1.0, LONGEST_STEP / longest)
    return value, work
