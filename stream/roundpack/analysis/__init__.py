"""What can be proven about a packing: lower bounds and competitive ratios."""
