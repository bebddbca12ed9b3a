"""The algorithms, each behind `protocol.Algorithm`."""
