"""`python -m screenbem`."""

import sys

from screenbem.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
