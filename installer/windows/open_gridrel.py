"""What the Start menu entry runs. With no console, a failure to start would otherwise be silent."""

import ctypes
import sys
import traceback

_ERROR_ICON = 0x10

if sys.platform == "win32" and __name__ == "__main__":
    try:
        from gridrel_app.main import main

        sys.exit(main())
    except Exception:
        text = (
            "GridRel could not start. Installing it again may help. If not, press Ctrl+C to copy "
            f"this message, and send it to your IT department.\n\n{traceback.format_exc(-3)}"
        )
        ctypes.windll.user32.MessageBoxW(None, text, "GridRel", _ERROR_ICON)
        sys.exit(1)
