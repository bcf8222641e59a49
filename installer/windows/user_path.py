"""`user_path.py add|remove FOLDER` changes the user's PATH for the installer and uninstaller.

NSIS cannot do it safely: it cuts text off at 1024 characters.
"""

import sys


def edited(path: str, folder: str, *, add: bool) -> str:
    """The PATH with or without a folder. Every other entry stays exactly as it is."""
    entries = path.split(";") if path else []
    others = [e for e in entries if e.rstrip("\\").casefold() != folder.casefold()]
    if not add:
        return ";".join(others)
    return ";".join([*entries, folder]) if others == entries else path


if sys.platform == "win32" and __name__ == "__main__":
    import winreg

    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
        try:
            old, kind = winreg.QueryValueEx(key, "Path")
        except FileNotFoundError:
            old, kind = "", winreg.REG_EXPAND_SZ
        new = edited(old, sys.argv[2], add=sys.argv[1] == "add")
        if new:
            winreg.SetValueEx(key, "Path", 0, kind, new)
        elif old:
            winreg.DeleteValue(key, "Path")
