"""The `roundpack` command, one module to a subcommand."""
