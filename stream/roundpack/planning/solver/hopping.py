"""Basin hopping (Wales and Doye, 1997): disturb the items, relax, and keep what is better."""

import numpy as np

from roundpack.planning.goods import Floats
from roundpack.planning.solver.compiling import compiled, inner
from roundpack.planning.solver.relax import APART, HOPELESS, copy_to, past_wall, relax

STEPS = 1000


@inner
def pick(count: int) -> int:
    return int(np.random.random() * count)


@inner
def _noise() -> float:
    """Draw a number that is roughly normal, with a deviation of 1."""
    return float(2.45 * (np.random.random() - np.random.random()))


@inner
def _give_way(state: Floats, bodies: Floats, walls: Floats, item: int, among: int) -> float:
    """Push an item a step off the walls and the first `among` items. Returns its energy before."""
    x, y, z = state[3 * item], state[3 * item + 1], state[3 * item + 2]
    energy = push_x = push_y = push_z = 0.0
    for j in range(among):
        dx, dy, dz = x - state[3 * j], y - state[3 * j + 1], z - state[3 * j + 2]
        squared, both = dx * dx + dy * dy + dz * dz, bodies[item, 0] + bodies[j, 0]
        if squared < both * both and j != item:
            distance = np.sqrt(squared) + 1e-30
            energy += (both - distance) ** 2
            push = both / distance - 1
            push_x, push_y, push_z = push_x + push * dx, push_y + push * dy, push_z + push * dz
    for w in range(len(walls)):
        overlap = past_wall(state, item, walls, w) + bodies[item, w + 1]
        if overlap > 0.0:
            energy += overlap * overlap
            push_x -= overlap * walls[w, 0]
            push_y -= overlap * walls[w, 1]
            push_z -= overlap * walls[w, 2]
    state[3 * item], state[3 * item + 1] = x + 0.7 * push_x, y + 0.7 * push_y
    state[3 * item + 2] = z + 0.7 * push_z
    return energy


@compiled
def to_hollow(
    state: Floats, bodies: Floats, walls: Floats, item: int, among: int, tries: int
) -> None:
    """Move an item to the roomiest of some random spots beside the first `among` items."""
    dimension = 3 if len(walls) == 6 else 2
    least, x, y, z = HOPELESS, 0.0, 0.0, 0.0
    for _ in range(tries):
        anchor = pick(among)
        spread = 0.7 * (bodies[anchor, 0] + bodies[item, 0])
        for axis in range(dimension):
            state[3 * item + axis] = state[3 * anchor + axis] + spread * _noise()
        energy = 0.0
        for _ in range(4):
            energy = _give_way(state, bodies, walls, item, among)
        if energy < least:
            least, x, y, z = energy, state[3 * item], state[3 * item + 1], state[3 * item + 2]
    state[3 * item], state[3 * item + 1], state[3 * item + 2] = x, y, z


@inner
def _swap(state: Floats, bodies: Floats, item: int) -> bool:
    """Change places with an item of another size, most often a similar one."""
    other, least = -1, HOPELESS
    for _ in range(4):
        rival = pick(len(bodies))
        difference = abs(bodies[rival, 0] - bodies[item, 0])
        if 0.0 < difference < least:
            other, least = rival, difference
    if other >= 0:
        for axis in range(3):
            mine, theirs = 3 * item + axis, 3 * other + axis
            state[mine], state[theirs] = state[theirs], state[mine]
    return other >= 0


@inner
def _disturb(state: Floats, bodies: Floats, walls: Floats) -> None:
    count, dimension = len(bodies), 3 if len(walls) == 6 else 2
    item = pick(count)
    if np.random.random() < 0.55 and _swap(state, bodies, item):
        return
    move = np.random.random()
    if move < 0.55:  # an item jumps into a hollow, and small ones do so most
        rival = pick(count)
        item = rival if bodies[rival, 0] < bodies[item, 0] else item
        to_hollow(state, bodies, walls, item, count, 3 + pick(min(count, 80)))
    elif move < 0.85:  # everything shakes, or one neighbourhood melts
        spread, reach = 0.05 + 0.25 * np.random.random(), HOPELESS
        if move < 0.7:
            spread, reach = 0.45, (1.2 + 1.5 * np.random.random()) ** 2
        x, y, z = state[3 * item], state[3 * item + 1], state[3 * item + 2]
        for i in range(count):
            dx, dy, dz = state[3 * i] - x, state[3 * i + 1] - y, state[3 * i + 2] - z
            if dx * dx + dy * dy + dz * dz < reach:
                for axis in range(dimension):
                    state[3 * i + axis] += spread * _noise()
    else:  # a row or layer slides along itself
        across = pick(dimension)
        along = (across + 1 + pick(dimension - 1)) % dimension
        level, slide = state[3 * item + across], 1.6 * np.random.random() - 0.8
        thickness = 0.4 + 2 * np.random.random() ** 3
        for i in range(count):
            if abs(state[3 * i + across] - level) < thickness:
                state[3 * i + along] += slide


@compiled
def seed_moves(seed: int) -> None:
    """Seed the solver's random moves in this thread. Each thread has a generator of its own."""
    np.random.seed(seed)


@compiled
def hop(
    state: Floats, bodies: Floats, walls: Floats, placed: int, pressure: float, patience: int
) -> tuple[float, int]:
    """Hop in place, until nothing overlaps or `patience` hops in a row have gained nothing.

    Items past the first `placed` start in hollows. Returns what `relax` does.
    """
    for item in range(placed, len(bodies)):
        to_hollow(state, bodies, walls, item, item, 6 + item // 2)
    trial = np.empty(len(state))
    copy_to(trial, state)
    value, work, idle = HOPELESS, 0, -1
    steps = STEPS + len(bodies)
    gain = 2e-5 if pressure else 0.03
    while idle < patience and value >= APART:
        reached, spent = relax(trial, bodies, walls, pressure, steps, value)
        work += spent + 8  # about what a disturbance costs
        idle = 0 if reached < value * (1 - gain) else idle + 1
        if reached < value:
            copy_to(state, trial)
            value = reached
        copy_to(trial, state)
        _disturb(trial, bodies, walls)
    return value, work
