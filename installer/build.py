"""Build the Windows installer into dist/. It needs pip, NSIS and wine; see docs/installing.md."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from installer.windows import downloads, precompile, staging
from installer.windows.downloads import HERE, ROOT, BuildError


def main() -> None:
    """Fetch, lay out and pack; then print the installer's path."""
    args = _parser().parse_args()
    work, fetched = args.work.resolve(), args.work.resolve() / "downloads"
    if args.lock:
        downloads.write_lock()
        return
    makensis = _find_makensis()
    _say("Fetching Python and the packages")
    if args.release:
        runtime = downloads.official_runtime(fetched, args.runtime)
    elif args.runtime:
        raise BuildError("--runtime goes with --release.")
    else:
        runtime = downloads.stand_in_runtime(fetched)
    wheels = downloads.locked_wheels(fetched)
    own = downloads.own_wheel(work / "wheel")
    _say("Laying out and compiling the files")
    staging.lay_out(work / "stage", runtime, wheels, own)
    _say("Compiling the kernels")
    precompile.add_kernels(work / "stage" / "runtime", work)

    version = own.name.split("-")[1]
    ending = "setup" if args.release else "trial-setup"
    output = args.output.resolve() / f"GridRel-{version}-{ending}.exe"
    _say("Packing")
    _pack(makensis, work / "stage", output, version, release=args.release, quick=args.quick)
    _say(f"{output.stat().st_size / 1e6:.0f} MB, SHA-256 {downloads.sha256(output)}")
    if not args.release:
        _say("This trial holds a third party's copy of Python. To hand one out, use --release.")
    print(output)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--release", action="store_true", help="take Python from python.org, checked by hash")
    add("--runtime", type=Path, metavar="ZIP", help="for --release, a copy of python.org's zip")
    add("--quick", action="store_true", help="compress lightly, for a faster and larger build")
    add("--work", type=Path, default=ROOT / "build" / "windows", metavar="FOLDER")
    add("--output", type=Path, default=ROOT / "dist", metavar="FOLDER")
    add("--lock", action="store_true", help="only pin the newest packages in packages.lock")
    return parser


def _find_makensis() -> str:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", "/"), "NSIS")
    found = shutil.which("makensis") or shutil.which("makensis", path=usual)
    if found is None:
        raise BuildError("NSIS 3 is missing: `apt install nsis`, or `winget install NSIS.NSIS`.")
    return found


def _pack(
    makensis: str, stage: Path, output: Path, version: str, *, release: bool, quick: bool
) -> None:
    files = [path for path in stage.rglob("*") if path.is_file()]
    defines = {
        "STAGE": stage,
        "OUTPUT": output,
        "VERSION": version,
        "EDITION": "" if release else " (trial build)",
        "COMPRESSOR": "zlib" if quick else "/SOLID lzma",
        "SIZE_KB": sum(path.stat().st_size for path in files) // 1024,
        "LONGEST_NAME": max(len(str(path.relative_to(stage))) for path in files),
    }
    output.parent.mkdir(parents=True, exist_ok=True)
    flags = [f"-D{name}={value}" for name, value in defines.items()]
    downloads.run(makensis, "-V2", "-WX", "-INPUTCHARSET", "UTF8", *flags, HERE / "gridrel.nsi")


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    try:
        main()
    except (BuildError, subprocess.CalledProcessError) as error:
        sys.exit(f"The installer was not built. {error}")
