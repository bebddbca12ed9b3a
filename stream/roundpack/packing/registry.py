"""Makes the algorithm that the options name. Each is imported only when it is wanted."""

from roundpack.model.algorithms import FIT_OPEN, GUARDED_OPEN
from roundpack.model.options import Options
from roundpack.packing.floor import Floor
from roundpack.packing.protocol import Algorithm, Filler
from roundpack.packing.stacking.tiers import Tiers


def create(floor: Floor, options: Options) -> Algorithm:
    if options.algorithm == "bounded":
        from roundpack.packing.paper.bounded import Bounded

        return Bounded(floor)
    if options.algorithm == "unbounded":
        from roundpack.packing.paper.unbounded import Unbounded

        return Unbounded(floor)
    if options.algorithm == "guarded":
        from roundpack.packing.guarded import Guarded

        return Guarded(floor, options.max_open or GUARDED_OPEN, _fit(floor, FIT_OPEN, options))
    max_open = options.max_open or FIT_OPEN
    if options.gravity:
        from roundpack.packing.gravity.algorithm import Gravity

        return Gravity(floor, max_open)
    fit = _fit(floor, max_open, options)
    return Tiers(floor, fit) if options.max_height else fit


def _fit(floor: Floor, max_open: int, options: Options) -> Filler:
    """Make `fit`, following the lane's plan unless that saved nothing in its trial at this cap."""
    from roundpack.packing.fit.algorithm import Fit

    fit = Fit(floor, max_open)
    if options.plan and options.plan.trial_for(max_open, options.buffer).pays:
        from roundpack.packing.following.algorithm import Following

        return Following(floor, max_open, options.plan, fit)
    return fit
