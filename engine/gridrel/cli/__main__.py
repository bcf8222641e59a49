"""`python -m gridrel.cli` is the `gridrel` command."""

import sys

from gridrel.cli.main import main

sys.exit(main())
