"""Searches for dense layouts of equal items, and writes the tables that roundpack ships."""
