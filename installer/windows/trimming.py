"""Which files of the wheels are shipped."""

import re

#: pyqtgraph imports the OpenGL and test modules whether or not they are used.
_QT_MODULES = "Core|Gui|Widgets|Svg|OpenGL|OpenGLWidgets|Test"

#: Of Qt only these. Its copies of the C++ libraries give way to the newer ones beside Python.
_QT_KEPT = re.compile(
    rf"""PySide6/(
        \w+\.py | support/\w+\.py | pyside6\.abi3\.dll
        | Qt({_QT_MODULES})\.pyd | Qt6({_QT_MODULES})\.dll
        | plugins/\w+/q(windows|offscreen|modernwindowsstyle|svg|svgicon|ico|jpeg)\.dll
    ) | shiboken6/(\w+\.py | Shiboken\.pyd | shiboken6\.abi3\.dll)""",
    re.VERBOSE,
)
_DROPPED = re.compile(
    r"""(.*/)?tests/.*
    | .*\.(pyi|pyx|pxd|lib|a|c|h|cpp|hpp|whl)
    | [^/]+\.data/.* | [^/]+\.dist-info/RECORD
    | numpy/(distutils|_pyinstaller)/.*
    | scipy/(datasets|io|misc|odr|signal)/.*
    | numba/np/ufunc/(tbb|omp)pool\..*
    | pyqtgraph/(examples|opengl|jupyter)/.*""",
    re.VERBOSE,
)


def is_shipped(name: str) -> bool:
    """Whether the file of this name in a wheel goes into the installer."""
    if name.startswith(("PySide6/", "shiboken6/")):
        return _QT_KEPT.fullmatch(name) is not None
    return _DROPPED.fullmatch(name) is None
