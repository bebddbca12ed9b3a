"""Checks of an event log. They read only events, and share no geometry with the packers."""
