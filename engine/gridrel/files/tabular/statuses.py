"""Whether a row is in service, from the words and codes of fleet lists."""

import re
from collections import Counter

from gridrel.files.tabular.answers import Log, listed
from gridrel.files.tabular.vocabulary import phrases

_YES = "yes, y, true, t, on, x, 1, 1 0, ja, oui, si, sí, wahr, vrai"
_NO = "no, n, false, f, off, 0, 0 0, nein, non, falsch, faux"
_IN = (
    "in service, inservice, in, operational, operating, operable, in operation, existing, active, "
    "online, on line, available, commissioned, running, standby, stand by, backup, energised, "
    "energized, connected, announced withdrawal, in betrieb, en service, en servicio, en operación"
)
_OUT = (
    "out of service, out, not in service, not operating, non operational, retired, inactive, "
    "offline, off line, mothballed, decommissioned, deactivated, shut down, shutdown, withdrawn, "
    "demolished, dismantled, suspended, unavailable, disconnected, de energised, de energized, "
    "planned, proposed, announced, committed, anticipated, candidate, future, permitted, "
    "construction, under construction, pre construction, cancelled, canceled, shelved, postponed, "
    "stillgelegt, außer betrieb, geplant, hors service, fuera de servicio"
)
# The status codes of EIA form 860. Those from P on are stages of a unit that is not yet built.
_EIA = dict.fromkeys(("op", "sb", "bu"), "yes") | dict.fromkeys(
    ("oa", "os", "re", "cn", "ip", "p", "l", "t", "u", "v", "ts", "ot"), "no"
)
_FLAGS = dict.fromkeys(phrases(_YES), "yes") | dict.fromkeys(phrases(_NO), "no")
_WORDS = dict.fromkeys(phrases(_IN), "yes") | dict.fromkeys(phrases(_OUT), "no")
_CODED = re.compile(r"\(([A-Z]{1,2})\) |([A-Z]{1,2}) ?[-–:] ")


def is_flag(text: str) -> bool:
    """Whether a cell says plainly yes or no."""
    return _plain(text) in _FLAGS


def read_flags(texts: list[str]) -> list[str]:
    """Yes and no in our spelling; any other text as it is."""
    known = _FLAGS | _WORDS
    return [known.get(_plain(text), text) for text in texts]


def read_statuses(texts: list[str], table: str, header: str, log: Log) -> list[str]:
    """Yes or no for each status that is known, with a note of how the words were taken."""
    counts = Counter(text for text in texts if text)
    # A closed circuit carries power, and a closed station gives none.
    switched = (
        {"closed": "yes", "open": "no"} if table in ("branches", "ties") else {"closed": "no"}
    )
    # Among EIA's codes T is a planned unit; otherwise it is true.
    coded = any(_plain(text) in _EIA and not is_flag(text) for text in counts)
    known = _FLAGS | _WORDS | switched | (_EIA if coded else {})
    meanings = {}
    for text in counts:
        code = (found := _CODED.match(text)) and (found[1] or found[2]).lower()
        meanings[text] = _EIA.get(code or "") or known.get(_plain(text)) or _by_start(text)
    parts = [
        f"{words} {listed(named, 8)}"
        for flag, words in (("yes", "in service are"), ("no", "out of service are"))
        if (named := [f"“{t}” ({n:,})" for t, n in counts.items() if meanings[t] == flag])
    ]
    if parts and (coded or not all(map(is_flag, counts))):
        log.note(f"By “{header}”, {'; '.join(parts)}.")
    return [meanings.get(text, "") for text in texts]


def _by_start(text: str) -> str:
    """A status with a remark after it. A year after "operating" may lie ahead, so it is unknown."""
    plain = _plain(text)
    if re.match(r"(retired|mothballed|decommissioned|out of service|under construction)\b", plain):
        return "no"
    return "yes" if re.fullmatch(r"(operating|operational|standby|in service) \D+", plain) else text


def _plain(text: str) -> str:
    return text if text.startswith("-") else " ".join(re.findall(r"[^\W_]+", text.lower()))
