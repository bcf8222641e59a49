"""The text in a file of bytes."""

import codecs
import re
import unicodedata
from contextlib import suppress

from gridrel.files.tabular.answers import Log, Question
from gridrel.model.problems import InputError

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "cp850": "Western European (MS-DOS)",
    "mac_roman": "Western European (Macintosh)",
}

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN_FIELD = re.compile(rb"[^,;\t\r\n\x80-\xff]{0,20}[\x80-\xff][^,;\t\r\n]{0,40}")
_STRAY = re.compile("[\udc80-\udcff]")
# What text in another code page looks like when read as Western European: rare signs, signs
# inside words, and runs of accented letters.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fÀ-ÏÑ-ÜßÀà-ïñ-üœŒ€£°²³µ§·«»–—‘’“”…\xa0ºª]"
    r"|[£³§«][^\W\d]|[a-z]{2}[£³’][À-ÿ]|[a-z][À-ÖØ-Ü]|[^\x00-\x7f\xa0]{3}|\b[À-ÿ]{2}\b"
)


def decode(data: bytes, encoding: str | None, log: Log) -> str:
    """The text, by its byte-order mark, else the encoding given, else what its letters suggest."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data[3:], None
    if chosen := marked or encoding or _unmarked_utf16(data):
        return _decode_as(data, chosen, log)
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    escaped = data.decode("utf-8", "surrogateescape")
    stray = len(_STRAY.findall(escaped))
    if len(data) - len(escaped) >= stray and _has_western_strays(escaped):
        log.note("The file is UTF-8 but for a few letters, which were read as Western European.")
        return _as_western(escaped)
    return _decode_legacy(data, log)


def _as_western(escaped: str) -> str:
    return _STRAY.sub(lambda m: bytes([ord(m[0]) & 255]).decode("cp1252", "replace"), escaped)


def _has_western_strays(escaped: str) -> bool:
    """Whether the words that are not UTF-8 look Western.

    Chinese, Korean and Cyrillic code pages give many pairs of bytes that pass for UTF-8, but not
    whole words of them.
    """
    broken = {w for w in re.findall(r"[^\x00-@]+", escaped[:1_000_000]) if _STRAY.search(w)}
    return not any(
        not _STRAY.sub("", word).isascii() or _NOT_WESTERN.search(_as_western(word))
        for word in broken
    )


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:2000]
    for name, high in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high.count(0) > len(start) // 4 and high.count(0) > 0.9 * start.count(0):
            return name
    return None


def _decode_as(data: bytes, encoding: str, log: Log) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        row = data[: error.start].count(b"\n") + 1
        raise InputError(f"{log.at(row)}: the text is not in the encoding {encoding}.") from None
    except (LookupError, ValueError):
        known = ", ".join(CODE_PAGES)
        raise InputError(f"“{encoding}” is not an encoding. Try one of: {known}.") from None


def _decode_legacy(data: bytes, log: Log) -> str:
    """Nothing in a file names its code page. It changes the spelling of names, never a number."""
    sample = b"\n".join(dict.fromkeys(_FOREIGN_FIELD.findall(data[:1_000_000]) or [b""]))[:5000]
    texts = {}
    for name in CODE_PAGES:
        with suppress(UnicodeDecodeError):
            data[: data.rfind(b"\n", 0, 1_000_000) + 1 or None].decode(name)
            texts[name] = sample.decode(name, "replace")
    first = {name: text.partition("\n")[0].strip('" ') for name, text in texts.items()}
    if "cp1252" in texts and not _NOT_WESTERN.search(texts["cp1252"]):
        log.note(
            f"The text was read as Western European (cp1252), as in “{first['cp1252']}”. "
            "If names look wrong, import it again with another encoding."
        )
        return _decode_as(data, "cp1252", log)
    ranked = sorted(texts, key=lambda name: _oddness(texts[name]))
    row = _FOREIGN_FIELD.split(data, 1)[0].count(b"\n") + 1
    choices = {name: f"{CODE_PAGES[name]}, as in “{first[name]}”" for name in ranked}
    text = f"{log.at(row)}: the file is not UTF-8, and does not say which encoding it has."
    log.ask(Question("encoding", text, choices))
    return data.decode(ranked[0], "replace")


def _oddness(text: str) -> float:
    """How little a text looks like words: it has signs, mixed scripts or stray capitals."""
    from charset_normalizer.md import mess_ratio

    found = [word for word in re.findall(r"[^\x00-@\[-`{-~]+", text) if not word.isascii()]

    def is_odd(word: str) -> bool:
        scripts = {unicodedata.name(letter, "? ").split()[0] for letter in word}
        mixed = len(scripts - {"HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA"}) > 1
        cased = word[1:] in (word[1:].lower(), word[1:].upper())
        accents = scripts == {"LATIN"} and 3 * sum(not c.isascii() for c in word) > 2 * len(word)
        return mixed or accents or not cased or not word.isalpha() or "HALFWIDTH" in scripts

    return sum(map(is_odd, found)) / max(len(found), 1) + min(mess_ratio(text, 1.0), 1.0) / 2
