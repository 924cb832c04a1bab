"""Which code page a text is in.

A table often holds only a word or two outside ASCII, which is too little for chardet alone. So the
readings that do not look like writing, or that no language would spell so, are ruled out first, and chardet
ranks the rest.
"""

import codecs
import functools
import re
import unicodedata

from sweep.inputs.tables import alphabets

# Where they read a file equally well, the first wins.
_USUAL = ("cp1252", "cp1251", "cp1250", "mac-roman", "cp850")
_OTHERS = ("cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "koi8-r", "cp866")
# How likely the code pages of alphabets are, before a text is seen.
_ODDS = {
    **dict.fromkeys(["cp1252", "cp1251", "cp1253", "cp1255"], 1.0),
    **dict.fromkeys(["cp1250", "cp1254", "cp1257"], 0.55),
    **dict.fromkeys(["mac-roman", "cp850", "cp866"], 0.4),
    "koi8-r": 0.2,
}
# For each East Asian code page, a standard, and the spans of its codes that hold the everyday characters.
_EVERYDAY = {
    "cp932": ("euc_jp", [(0xA1A1, 0xA6FE), (0xB0A1, 0xCFD3)]),
    "euc_jis_2004": ("euc_jp", [(0xA1A1, 0xA6FE), (0xB0A1, 0xCFD3)]),
    "gb18030": ("gb2312", [(0xA1A1, 0xA3FE), (0xA6A1, 0xA6D8), (0xB0A1, 0xD7F9)]),
    "cp949": ("euc_kr", [(0xA1A1, 0xA3FE), (0xA5A1, 0xA5FE), (0xA7A1, 0xA7EF), (0xB0A1, 0xC8FE)]),
    "big5hkscs": ("cp950", [(0xA140, 0xA373), (0xA440, 0xC67E)]),
}
_SIGNS = "°²³µ·×–—‘’“”…€±№«»½¼¾\xa0"
_WORD = re.compile(r"[^\W\d_²³µ¼½¾]+")
_FOREIGN = re.compile(r"[^\0-\x7f]")
# What two-byte characters look like in a one-byte code page.
_JUMBLES = re.compile(
    r"[^\0-\x7f\W][±×€¼½¾µ°№«“‘]|[±×€¼½¾µ²³»”№…](?!Ø)[^\0-\x7f\W]|°(?!С)[^\0-\x7f]|ƒ"
    r"|[а-яёà-ÿ][А-ЯЁÀ-Þ](?![а-я])|\b[а-я]{3,}[А-Я]"
    r"|[ЂЃЅЉЊЋЌЎЏ]\w*[А-Я]|[À-ÖØ-öø-ÿ]{4}|‘\w+(?![\w’])"
)
# A Russian word or a type such as ЦНСг; a longer word in other Cyrillic; a unit such as кВт.
_CYRILLIC = re.compile(r"[А-ЯЁ]*[а-яё]*|[Ѐ-ЯҐ]?[а-џґ]{3,}|[А-ЯІЇЄ]{5,}|[км][А-Я][а-я]|[ій]")
# How many times likelier chardet must find a reading for it to stand alone, and to oust a usual one.
_CLEAR_LEAD, _OUSTING_LEAD = 3, 10
# Below this, chardet's confidence does not oust a usual reading without flaws.
_FAINT = 0.02


def _oddness(text: str) -> int:
    """How unlike writing a decoded text is: stray signs, mixed scripts, words of accents only."""
    text = re.sub(r"„(\w[^„“\n]*)“|(?<=[a-z])®|(?<=\b[nN\d])º(?![^\W\d])", r"\1", text)
    odd = sum(not sign.isalpha() and sign not in _SIGNS for sign in _FOREIGN.findall(text))
    odd += len(
        re.findall(r"[^\W\d²³][³¼½¾×][^\W\d]|(?<!\w)³[a-z]{3}|[^\W\d][aeiouy]³", text)
    )  # ³ is Polish ł
    for word in set(_WORD.findall(text)):
        if not word.isascii():
            scripts = {unicodedata.name(letter, "").partition(" ")[0] for letter in word}
            all_accents = scripts == {"LATIN"} and len(word) > 2 and not re.search("[A-Za-z]", word)
            odd += len(scripts) > 1 or all_accents or bool(re.search("[a-z][À-Þ]|[ƒŽŠŸ].*[ƒŽŠŸ]", word))
    return odd


@functools.cache
def _is_rare(character: str, page: str) -> bool:
    standard, spans = _EVERYDAY[page]
    code = int.from_bytes(character.encode(standard, "ignore"))
    return not any(low <= code <= high for low, high in spans)


def _flaws(data: bytes, page: str) -> float:
    """The share of the characters outside ASCII that speak against a code page."""
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        return float("inf")
    foreign = _FOREIGN.findall(text) or [""]
    if page not in _EVERYDAY:
        text = "".join(c for c in text if unicodedata.category(c) != "Mn")  # Thai's vowels are marks
        return (_oddness(text) + len(_JUMBLES.findall(text))) / len(foreign)
    # An accent and the letter after it make one character, in the midst of a Latin word.
    inside = len(re.findall(r"[a-z][^\0-\x7f](?![^\0-\x7f])|(?<![^\0-\x7f])[^\0-\x7f][a-z]", text))
    share = (inside + sum(_is_rare(character, page) for character in foreign)) / len(foreign)
    return share if share > 0.1 else 0


def _confidences(data: bytes, pages: list[str]) -> dict[str, float]:
    import chardet

    words = b" ".join(word for word in re.split(rb"[\n\t,;\"=#]", data) if not word.isascii())
    found = chardet.detect_all(
        words, ignore_threshold=True, compat_names=False, include_encodings=[*pages, "cp1252"]
    )
    confidence = {
        codecs.lookup(item["encoding"]).name: item["confidence"] for item in found if item["encoding"]
    }
    return {page: confidence.get(page, 0.0) for page in pages}


def _is_ordinary(word: str) -> bool:
    """Whether a word is Cyrillic or Latin, with capitals only where they belong."""
    is_latin = re.search("[A-Za-z]", word) and (word[1:].islower() or word.isupper())
    return bool(word.isascii() or is_latin or _CYRILLIC.fullmatch(word))


def _by_signs(sample: bytes) -> list[str]:
    """The likeliest code pages, going by stray signs and by scripts."""
    usual = min(_USUAL, key=lambda page: _oddness(sample.decode(page, "replace")))
    reading = sample.decode(usual, "replace")
    if not _flaws(sample, usual) and all(map(_is_ordinary, _WORD.findall(reading))):
        return [usual]
    flaws = {page: _flaws(sample, page) for page in (*_USUAL, *_EVERYDAY, *_OTHERS)}
    readings = {reading: usual}
    for page in (page for page in flaws if flaws[page] == min(flaws.values())):
        readings.setdefault(sample.decode(page, "replace"), page)
    confidence = _confidences(sample, list(readings.values()))
    bar = confidence.pop(usual) * (1 if _oddness(reading) else _CLEAR_LEAD if flaws[usual] else _OUSTING_LEAD)
    best = max(confidence.values(), default=0)
    is_suspect = _oddness(reading) or (flaws[usual] and confidence.keys() & _EVERYDAY)
    if best <= (bar if is_suspect else max(bar, _FAINT)):
        return [usual]
    ranked = sorted(confidence, key=lambda page: -confidence[page])
    return [page for page in ranked if _CLEAR_LEAD * confidence[page] >= best]


def _by_spelling(sample: bytes) -> list[str]:
    """Of the one-byte code pages in which every word could be spelt so, the likeliest; perhaps none."""
    texts = {page: text for page in _ODDS if not _oddness(text := sample.decode(page, "replace"))}
    odds = {page: _ODDS[page] * fit for page, text in texts.items() if (fit := alphabets.fit(text, page))}
    if len({texts[page] for page in odds}) > 1:
        odds = {page: odds[page] * (trust + _FAINT) for page, trust in _confidences(sample, [*odds]).items()}
    ranked = sorted(odds, key=lambda page: -odds[page])
    return [page for page in odds if texts[page] == texts[ranked[0]]][:1]


def likeliest(data: bytes) -> list[str]:
    """The code page that a text is likeliest in, and any that are too nearly as likely to tell."""
    lines = b"\n".join(dict.fromkeys(line for line in data.splitlines() if not line.isascii())) + b"\n"
    sample = lines[: lines.rfind(b"\n", 0, 100_000) + 1 or 100_000]
    found = _by_signs(sample)
    return (_by_spelling(sample) if _ODDS.keys() >= {*found} else []) or found


def is_writing(data: bytes, page: str) -> bool:
    """Whether bytes read in an East Asian code page give everyday characters."""
    return page in _EVERYDAY and not _flaws(data[:100_000].rpartition(b"\n")[0] or data, page)
