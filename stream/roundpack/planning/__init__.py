"""Searching ahead of time: the best packing of a known order, and patterns for a lane to follow.

1. Pieces. Under `--max-height`, items are first stacked into columns, and a column is one circle.
   Narrow columns are kept low enough to need no neighbour of their own size, unless they get whole
   bins to themselves. Measured sizes and weights are rounded up into at most 40 kinds.
2. Patterns, by column generation. A linear program (HiGHS) covers the order with the patterns known
   so far, which prices each kind. The overlap solver then trades items in and out of good patterns,
   looking for one that is worth more than a bin. The program's value holds only for the patterns
   found, so it is no lower bound and is not shown.
3. Equal items also start from lattices for a slightly larger bin, cut or squeezed to fit.
4. An integer program picks whole bins. If sizes were rounded, a greedy packing competes with it.
5. Emptying. The poorest bins trade items into the others, at their true sizes.
6. Repeats. If the order is k times some smaller order, that one is planned alone, with the same
   effort and seed, and its bins are copied. The smallest such orders go first, until 1,200 items
   of them have been searched; each counts as at least 40 and at most 400. An order of one bin is
   also tried if its copies leave up to a tenth of the items over.
7. Balance. Columns swap places and are pushed about, and the whole load slides to the middle.

`order.py` is the door. It runs an `OrderSearch` for each lane, which turns the items into pieces
and gives steps 2 to 5 to a `PieceSearch`. Under offers, a `CostSearch` runs many of those.

Under offers, each offer in turn takes all that it can, and the bins of worst value are then planned
again. With up to 60 kinds of item, an integer program also mixes all the loads that were met.

A lane that follows a plan (`packing/following`) opens the pattern that is worth most and best keeps
its free places in the shares of the mix.
"""
