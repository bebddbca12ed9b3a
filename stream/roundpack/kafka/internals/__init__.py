"""Every use of a private or undocumented part of aiokafka or Faust, each with its reason.

Importing these modules changes nothing in either library. libraries.toml lists the parts, and a
worker refuses to start if one is missing. tests/kafka/internals keeps such use out of the rest of
the source, and fails when a library's code changes under what is here.
"""
