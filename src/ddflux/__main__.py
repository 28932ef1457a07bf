"""`python -m ddflux` is the command `ddflux`."""

import sys

from ddflux.cli import main

if __name__ == "__main__":
    sys.exit(main())
