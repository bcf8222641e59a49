"""`python -m gridrel_app` opens the window."""

import sys

from gridrel_app.main import main

sys.exit(main())
