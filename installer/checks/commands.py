"""Running an installed `gridrel` command."""

import json
import subprocess
from pathlib import Path
from typing import Any

#: A study of each family, as its words after `gridrel run`.
STUDIES = (
    "static example:rts79",
    "static example:rts79 --method chronological --years 200",
    "operating-reserve example:operating-reserve",
    "multi-area example:three-areas",
    "composite example:rbts",
    "probabilistic-flow example:rbts",
    "ipr-risk example:ipr-voltage-collapse",
)

#: With those, every study and method that has kernels.
FURTHER_STUDIES = (
    "static example:rts79-renewables --method chronological --years 50",
    "operating-reserve example:operating-reserve --method security-function",
    "multi-area example:two-areas --method two-area",
    "multi-area example:rts96 --method chronological --years 100",
    "multi-area example:two-areas --commitment pool",
    "multi-area example:three-areas --method chronological --commitment area --years 10",
    "composite example:rbts --method enumeration --flow transport",
    "composite example:rbts --method chronological --load hourly --years 50",
    "composite example:rbts --flow ac --samples 500",
    "probabilistic-flow example:rbts --factors ac",
    "power-flow example:rts79 --out L12",
    "contingency example:rts79",
    "contingency example:rts79 --method dc --order 2",
    "what-if example:rts79 --out L12",
    "cut-sets example:supply-points",
    "substation example:substation",
    "capacity-value example:line-or-turbine --unit G1",
    "maintenance-plan example:line-or-turbine",
)

#: Hours of lost load a year in the IEEE Reliability Test System, as published.
RTS79_LOLH = 9.39418

_TIMEOUT_S = 1800


def run(*words: str | Path, code: int = 0, cwd: Path | None = None) -> str:
    """What a command prints, or what it complains of if `code` is a failure. It must exit so."""
    done = subprocess.run(
        words, cwd=cwd, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TIMEOUT_S
    )
    output, complaint = (text.decode("utf-8", "replace") for text in (done.stdout, done.stderr))
    assert done.returncode == code, f"{words} exited with {done.returncode}\n{output}{complaint}"
    assert "Traceback" not in complaint, complaint
    return complaint if code else output


def indices(gridrel: Path, *words: str | Path) -> dict[str, Any]:
    """The values of the indices of a study."""
    answer = json.loads(run(gridrel, "run", *words, "--json"))
    return {key: index["value"] for key, index in answer["indices"].items()}


def require_rts79(gridrel: Path, case: str | Path, *words: str | Path) -> None:
    """The static study of a case must give the published figure of the RTS-79."""
    lolh = indices(gridrel, "static", case, *words)["lolh"]
    assert abs(lolh - RTS79_LOLH) < 1e-5, lolh


def passed(text: str) -> None:
    """Report a step."""
    print(f"ok  {text}", flush=True)
