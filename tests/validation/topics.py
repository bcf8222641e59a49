"""The modules of a folder that each cover one topic."""

import pkgutil
from importlib import import_module
from pathlib import Path


def topic_names(package, function):
    """The modules of a package that define a function, found without importing them."""
    folder = Path(import_module(package).__file__).parent
    return [
        module.name
        for module in pkgutil.iter_modules([str(folder)])
        if f"\ndef {function}(" in (folder / f"{module.name}.py").read_text(encoding="utf-8")
    ]
