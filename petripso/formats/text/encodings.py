"""Finds out how a file's bytes spell its text. Whenever that takes a guess, the guess is announced."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from petripso.errors import InputError
from petripso.formats.text.code_pages import is_workshop_chinese, likeliest_page

_MARKS = [  # the longer mark first, since UTF-32's begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_SAMPLE_BYTES = 200_000
_WESTERN_SIGNS = set("°µ²³½¼¾×±§€£©®–—‘’“”„«»…•·ºª\xa0")
_ORDINARY_ALONE = re.compile("[À-ÿµ°²³½±×§£©«»·ĄĆČĐĘŁŐŘŚŠŰŹŻŽΑ-ωЁА-яёא-תء-ي\xa0]+")
_log = logging.getLogger(__name__)


def decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding:
            raise InputError(f"the text is not valid {encoding.upper()}; save it again as UTF-8", line=line) from None
        return _decode_legacy(data, path, line)
    return text if encoding or text.isascii() else _utf8_or_gbk(data, text, path)


def _utf8_or_gbk(data: bytes, text: str, path: Path) -> str:
    """A Chinese name or two in GBK can be valid UTF-8 by chance. It then reads as a stray letter or two."""
    is_utf8_by_rule = re.match(r"\s*[{\[<]", text)  # JSON or XML
    if is_utf8_by_rule or re.search("[^\x00-\u07ff]|[^\x00-\x7f]{3}|[A-Za-z][^\x00-\x7f]|[^\x00-\x7f][A-Za-z]", text):
        return text
    strays = "".join(re.findall("[^\x00-\x7f]", text)[:100])
    chinese = strays.encode().decode("gbk", errors="replace")
    is_ordinary = _ORDINARY_ALONE.fullmatch(strays)
    if "\ufffd" in chinese or _chinese_score(chinese) < 1 or (max(strays) <= "ÿ" and is_ordinary):
        return text
    is_no_text = any(unicodedata.category(stray) in ("Cn", "Cc", "Mn") for stray in strays)
    if is_ordinary or not (is_no_text or is_workshop_chinese(data)):
        _log.warning("%s was read as UTF-8, giving %r; if you meant %r, save it as UTF-8.", path, strays[0], chinese[0])
        return text
    return _announced(data.decode("gbk", errors="replace"), path, "GBK", chinese[0])


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly Latin text in UTF-16 has a zero in every other byte."""
    even = data[0:400:2].count(0)
    odd = data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(data: bytes, path: Path, line: int) -> str:
    """Nothing marks these code pages, so take the one in which the words look like words, and say so."""
    readings = {}
    for name, codec, judge in (("Windows-1252", "cp1252", _western_score), ("GBK", "gbk", _chinese_score)):
        try:
            text = data.decode(codec)
        except UnicodeDecodeError:
            continue
        found = re.search("[^\x00-\x7f]", text)
        words = _foreign_words(text[max(0, found.start() - 40) :][:_SAMPLE_BYTES] if found else "")
        readings[name] = text, words, sum(map(judge, words)) / max(1, len(words))
    ranked = sorted(readings, key=lambda name: -readings[name][2])
    scores = [readings[name][2] for name in ranked] + [0, 0]
    is_unclear = scores[0] < 0.5 or scores[0] - scores[1] < 0.25
    other = likeliest_page(data) if is_unclear or ranked[0] == "GBK" else None
    if other and other.share >= 0.5 and not is_workshop_chinese(data):
        word = _foreign_words(other.text)[0]
        if other.share >= 0.8:
            return _announced(other.text, path, other.name, word)
        _log.warning("%s may be in %s, giving %r.", path, other.name, word)
    if is_unclear:
        options = " or ".join(f"{readings[name][1][0]!r} ({name})" for name in ranked) or "neither Windows-1252 nor GBK"
        raise InputError(
            f"this is not UTF-8, and its encoding is unclear: {options}; save the file as UTF-8", line=line
        )
    text, words, _ = readings[ranked[0]]
    return _announced(text, path, ranked[0], words[0])


def _announced(text: str, path: Path, encoding: str, sample: str) -> str:
    _log.warning(
        "%s is not UTF-8 and was read as %s, giving %r; if that is wrong, save it as UTF-8.", path, encoding, sample
    )
    return text


def _foreign_words(text: str) -> list[str]:
    words = dict.fromkeys(re.findall("[A-Za-z\x80-\U0010ffff]{1,40}", text))
    return [word for word in words if not word.isascii()]


def _western_score(word: str) -> float:
    """Western words have a few accented letters among plain ones, in an ordinary letter case."""
    foreign = [character for character in word if not character.isascii()]
    if any(not character.isalpha() and character not in _WESTERN_SIGNS for character in foreign):
        return 0
    if len(foreign) == 1:
        return 1
    if re.search("[^\x00-\x7f]{4}", word) or len(foreign) == len(word):
        return 0
    letters = "".join(character for character in word if character not in _WESTERN_SIGNS)
    return 1 if letters[1:] == letters[1:].lower() or letters.replace("ß", "").isupper() else 0.25


def _chinese_score(word: str) -> float:
    """Chinese words use everyday characters. Western text misread as GBK gives rare ones, amid Latin letters."""
    foreign = [character for character in word if not character.isascii()]
    codes = [character.encode("gbk") for character in foreign]
    everyday = sum(code[-1] >= 0xA1 and (0xB0 <= code[0] <= 0xD7 or code[0] in (0xA1, 0xA3)) for code in codes)
    if len(foreign) == len(word) and all(unicodedata.name(character, "").startswith("CJK") for character in word):
        return max(0.5, everyday / len(foreign))
    return everyday / len(foreign)
