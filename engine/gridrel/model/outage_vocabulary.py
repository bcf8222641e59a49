"""The words in which people keep outage logs, and what they mean."""

import re
from enum import IntEnum
from functools import lru_cache

UNIT, LINE, CABLE, TRANSFORMER = "unit", "line", "cable", "transformer"
DELIVERY_POINT = "delivery point"


class Type(IntEnum):
    """What a record says. Of two outages with the same times, the lower number counts."""

    START_FAILURE = 0
    FORCED = 1
    TRANSIENT = 2
    MAINTENANCE = 3
    PLANNED = 4
    INACTIVE = 5
    RESERVE = 6
    FORCED_DERATING = 7
    PLANNED_DERATING = 8
    SEASONAL_DERATING = 9
    NOTE = 10


#: Words by type, then the event codes of NERC's GADS.
_TYPES = {
    Type.START_FAILURE: ("start failure, starting failure, startup failure, failed start", "sf"),
    Type.FORCED: (
        "forced, fo, unplanned, unscheduled, sustained, permanent, temporary, fault, trip, "
        "failure, automatic, lockout, emergency, breakdown",
        "u1 u2 u3",
    ),
    Type.TRANSIENT: ("transient, momentary, reclosed, auto reclose, autoreclose, reclose", ""),
    Type.MAINTENANCE: ("maintenance", "mo me"),
    Type.PLANNED: ("planned, scheduled, overhaul, planned maintenance", "po pe"),
    Type.INACTIVE: ("inactive, inactive reserve, mothballed, retired", "ir mb ru"),
    Type.RESERVE: ("reserve shutdown, reserve, standby, economic shutdown, operational", "rs"),
    Type.FORCED_DERATING: (
        "forced derating, unplanned derating, derating, partial, forced partial, partial forced",
        "d1 d2 d3",
    ),
    Type.PLANNED_DERATING: ("planned derating, maintenance derating", "pd dp d4 dm"),
    Type.SEASONAL_DERATING: ("seasonal derating, seasonal, ambient derating", ""),
    Type.NOTE: ("noncurtailing, non curtailing", "nc"),
}
_CODES = {code: kind for kind, (_, codes) in _TYPES.items() for code in codes.split()}
_PHRASES = {text: kind for kind, (texts, _) in _TYPES.items() for text in texts.split(", ")}

#: Words that settle a longer phrase, in order of precedence. A53 and A54 are ENTSO-E's codes.
_KEY_WORDS = {
    Type.FORCED: "forced unplanned unscheduled consequential unavoidable emergency a54 fortuite",
    Type.MAINTENANCE: "opportunistic opportunity",
    Type.PLANNED: "planned scheduled a53 planifiée",
}
_CANCELLED = re.compile(
    r"\b(cancel\w*|withdrawn|dismissed|rejected|denied|deleted|void\w*|superseded|"
    r"not (approved|accepted)|annul[eé]\w*|a09|a13)\b"
)

TYPE_HINT = (
    "forced, transient, start failure, planned, maintenance, reserve shutdown, forced derating, "
    "planned derating, seasonal derating, inactive, or a GADS code"
)

_WEATHER = re.compile(
    r"\b(adverse|weather|\w*storm\w*|lightning|thunder\w*|winds?|windy|gales?|hurricane|typhoon|"
    r"cyclone|tornado|snow\w*|ice|icing|sleet|hail|blizzard|galloping|environment\w*)\b"
)
_FINE = {"no", "non", "not", "normal", "fair", "good", "fine", "clear", "calm"}
_KINDS = (
    (TRANSFORMER, r"(auto)?transformers?( banks?)?|power transformers?|trafo|xfmr|tx"),
    (CABLE, r"(\w+ )?cables?|ugc"),
    (LINE, r"((overhead|transmission|ac|dc) )*(lines?|circuits?)|ohl|overhead"),
    (UNIT, r"(generating )?units?|generators?|gen"),
    (DELIVERY_POINT, r"(delivery|supply|load) points?"),
)


def _plain(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


@lru_cache(maxsize=4096)
def type_of(text: str) -> Type | None:
    """The type that a cell names, or None. Blank is forced."""
    plain = re.sub(r"\bderated?\b", "derating", _plain(text))
    plain = re.sub(r" (outage|event|fault)s?$", "", plain)
    if not text:
        return Type.FORCED
    if is_code(text):
        return _CODES[_plain(text).split()[0]]
    return _PHRASES[plain] if plain in _PHRASES else _by_key_words(set(plain.split()))


def _by_key_words(words: set[str]) -> Type | None:
    """The type of a longer phrase, such as "Forced extension", if its words point one way."""
    found = [kind for kind, keys in _KEY_WORDS.items() if not words.isdisjoint(keys.split())]
    found += [Type.MAINTENANCE] if "maintenance" in words else []
    mixed = Type.FORCED in found and Type.PLANNED in found
    if not found or mixed or words & {"no", "non", "not", "start", "startup"}:
        return None
    if words.isdisjoint(("derating", "partial")):
        return found[0]
    return Type.FORCED_DERATING if found[0] is Type.FORCED else Type.PLANNED_DERATING


@lru_cache(maxsize=4096)
def is_code(text: str) -> bool:
    """Whether a type is a GADS code, which itself says whether an outage is full or partial."""
    coded = re.match(r"\(?([A-Z][A-Z1-4])\b", text.strip())
    return _plain(text) in _CODES or bool(coded and coded[1].lower() in _CODES)


@lru_cache(maxsize=4096)
def is_cancelled(status: str) -> bool:
    """Whether a record's status says that the outage never took place."""
    return bool(_CANCELLED.search(_plain(status)))


@lru_cache(maxsize=4096)
def is_terminal(text: str) -> bool | None:
    """Whether an origin is the terminal or the line; None if it says neither."""
    plain = re.sub(r" (related|initiated|equipment)$", "", _plain(text))
    if plain in ("terminal", "t", "station", "substation", "bay", "protection"):
        return True
    return False if plain in ("", "line", "l", "cable", "circuit", "element") else None


@lru_cache(maxsize=4096)
def is_weather(cause: str, weather: str) -> bool:
    """Whether a fault's cause, or the weather noted with it, is adverse weather."""
    texts = [_plain(text) for text in (cause, weather)]
    if texts[1] in ("yes", "y", "true", "1", "x"):
        return True
    return any(_WEATHER.search(text) and text.split()[0] not in _FINE for text in texts)


def kind_of(text: str) -> str:
    """One of the known kinds of equipment, or else the text in lower case."""
    plain = _plain(text)
    return next((kind for kind, words in _KINDS if re.fullmatch(words, plain)), plain)


@lru_cache(maxsize=4096)
def clock_s(text: str) -> float | None:
    """The seconds since midnight of a time of day such as 14:30 or 2:30 PM, or None. Blank is 0."""
    found = re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?([ap]m)?", text.lower())
    if found is None:
        return None if text else 0.0
    hour = int(found[1]) % 12 + 12 * (found[4] == "pm") if found[4] else int(found[1])
    seconds = 3600 * hour + 60 * int(found[2]) + float(found[3] or 0)
    return seconds if seconds <= 86_400 and not (found[4] and int(found[1]) > 12) else None
