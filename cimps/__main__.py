"""``python -m cimps`` is the ``cimps`` command."""

import sys

from cimps.cli import main

if __name__ == "__main__":
    sys.exit(main())
