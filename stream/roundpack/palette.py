"""An item's colour, from its size: the same in a notebook, a report and the dashboard."""

import math
from itertools import pairwise

STOPS: tuple[tuple[float, tuple[int, int, int]], ...] = (
    (0.0, (92, 124, 226)),
    (0.6, (84, 152, 232)),
    (1.1, (66, 186, 200)),
    (1.5, (104, 200, 152)),
    (2.2, (242, 198, 92)),
    (3.0, (242, 146, 104)),
    (4.4, (222, 122, 172)),
    (6.5, (152, 132, 226)),
    (9.0, (96, 176, 214)),
)
"""How often the bin's largest possible item is halved, and the colour of an item of that size."""


def colour(radius: float, inradius: float) -> str:
    halvings = min(max(math.log2(inradius / radius), 0.0), STOPS[-1][0])
    (start, low), (end, high) = next(pair for pair in pairwise(STOPS) if halvings <= pair[1][0])
    share = (halvings - start) / (end - start)
    return "#" + "".join(
        f"{round(a + (b - a) * share):02x}" for a, b in zip(low, high, strict=True)
    )
