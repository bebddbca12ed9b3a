"""Makes the algorithm that the options name. Each is imported only when it is wanted."""

from dataclasses import replace
from functools import partial

from roundpack.model.algorithms import FIT_OPEN, GUARDED_OPEN
from roundpack.model.options import Options
from roundpack.packing.balancing import Balancing
from roundpack.packing.floor import Floor
from roundpack.packing.protocol import Algorithm, Filler, Terms
from roundpack.packing.stacking.closing import most_spent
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

        fit = _fit(floor, FIT_OPEN, options, Terms())
        return Guarded(floor, options.max_open or GUARDED_OPEN, fit)
    max_open = options.max_open or FIT_OPEN
    if options.gravity:
        from roundpack.packing.gravity.algorithm import Gravity

        return Gravity(floor, max_open)
    if options.max_height:
        terms = Terms(shares_places=True, most_spent=partial(most_spent, floor))
        return Tiers(floor, _fit(floor, max_open, options, terms))
    return _fit(floor, max_open, options, Terms())


def _fit(floor: Floor, max_open: int, options: Options, terms: Terms) -> Filler:
    """Make `fit`, following the lane's plan unless that saved nothing in its trial at this cap."""
    from roundpack.packing.fit.algorithm import Fit

    if options.max_off_center:
        balancing = Balancing(floor)
        terms = replace(terms, slope=balancing.slope, from_both_ends=balancing.from_both_ends)
    fit = Fit(floor, max_open, terms)
    if options.plan and options.plan.trial_for(max_open, options.buffer).pays:
        from roundpack.packing.following.algorithm import Following

        return Following(floor, max_open, options.plan, fit)
    return fit
