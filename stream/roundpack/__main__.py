"""The entry point of `roundpack` and of `python -m roundpack`."""

import sys

INTERRUPTED = 130  # what a shell reports for SIGINT


def main() -> None:
    try:
        # Imported here, so that Ctrl-C is as quiet while the command loads as when it runs.
        from roundpack.cli import app

        app.main()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    main()
