"""Whether a text could be written in some language, going by its letters outside ASCII and their places.

One-byte code pages turn each other's letters into letters: Turkish boşluk is boþluk in cp1252. But þ is
Icelandic, and there it opens a word.
"""

import re

_V, _C = "[aeiouyáéíóúýäöüõ]", "[bcdfghjklmnpqrstvwxzç]"
# For each language, its letters in the places that they take, in lower case. Each stands for its
# neighbours too: Swedish for Finnish and Estonian, French for Dutch, Czech for Slovak, and so on.
_LETTERS = {
    "German": rf"[äöüé]|(?<={_V})ß",
    "Swedish": r"[åäöüéšž]|õ\B",
    "Danish": rf"[åé]|(?<![aiouyáíý])(?<!\we)[æø](?![aiouáíý])"
    rf"|(?<=\w\we)[æø](?={_C})",
    "French": rf"[éœ]|[âêîôû](?![kwz])(?={_C}|\b)|à\b|(?<=o)ù\b|ç(?=[aouàâû])|(?<={_V})[ëïü]"
    rf"|(?<![aeo])\Bè(?={_C}{{1,2}}u?[eé]|s\b)",
    "Italian": r"(?<![aeo])[àèéìòóù]\b",
    "Spanish": rf"[áéíóúü]|(?<={_V})ñ(?={_V})",
    "Catalan": r"[éíóúïüç]|(?<![aeo])[àèò](?=[bcdfglmnprstvx]|\b)",
    "Portuguese": r"[áéíóú]|[âêô](?!\w*[kwy])|\bà|ç(?=[aouãõáóú])|ã(?=[oe])"
    r"|(?:(?<=[mçhlf])|(?<=cr))ã(?=s?\b)|õ(?=e)",
    "Icelandic": rf"[áéíóúýöæ]|\bþ(?={_V}|[ærvj])|\Bð",
    "Czech": rf"[áäčďéíĺľňóôřšťúýž]|(?<={_C})[ěŕ]|(?<!{_V})\Bů",
    "Polish": rf"[łóśźż]|(?<![aeou])\B[ąę]|\B[ń](?!{_V})|ć(?!{_V})",
    "Hungarian": r"[áéíóöőúüű]",
    "Croatian": r"[čćđšž]",
    "Romanian": r"[ăâîşţ]",
    "Turkish": r"[çöşüâî]|(?<![aeiou])ı(?![aeiou])|(?<=[aeıioöuü])ğ",
    "Lithuanian": r"[čėįšūž]|\B[ęų]|ą",
    "Latvian": r"[čģķļņšž]|[āēīū](?![aeo])",
    "Russian": r"(?![ъыьй])[а-џґ]|(?<=[б-джзк-нп-тф-щ])(?:[ыь]|ъ\B)|(?<![б-джзк-нп-тф-щ])й",
    "Greek": r"(?![ςσ])[ΐά-ώ]|ς\b|σ\B|\bσ",
    "Hebrew": r"(?![ךםןףץכמנצ])[א-ת]|[ךםןףץ]\b|[כמנצ]\B|\b[כמנצ]",
}
_WESTERN = (
    "German",
    "Swedish",
    "Danish",
    "French",
    "Italian",
    "Spanish",
    "Catalan",
    "Portuguese",
    "Icelandic",
)
_OF_PAGE = {
    **dict.fromkeys(["cp1252", "mac-roman", "cp850"], _WESTERN),
    **dict.fromkeys(["cp1251", "cp866", "koi8-r"], ("Russian",)),
    "cp1250": ("Czech", "Polish", "Hungarian", "Croatian", "Romanian", "German"),
    "cp1253": ("Greek",),
    "cp1254": ("Turkish", "German"),
    "cp1255": ("Hebrew",),
    "cp1257": ("Lithuanian", "Latvian", "Swedish", "German"),
}
# A Greek word without an accent, with a stray capital or an odd ending, and a Russian one without a vowel.
_SELDOM = re.compile(r"[Α-Ωα-ω][α-ωϊϋ]{3,}|[α-ω]+[Α-Ω].*|.+[βγδζθκλμξπρτφχψ]|[б-джзк-нп-тф-щ]{3,}")
_WORD = re.compile(r"[^\W\d_²³µ¼½¾ºª]+")


def _languages(word: str, page: str) -> set[str]:
    word = word.replace("İ", "ı").lower()
    return {name for name in _OF_PAGE[page] if re.sub(_LETTERS[name], "", word).isascii()}


def fit(text: str, page: str) -> float:
    """1 if one language spells all words, 0 if none spells some word, and between them if it is a stretch."""
    words = {word for word in _WORD.findall(text) if not word.isascii() and word not in "Øø"}
    found = [_languages(word, page) for word in words]
    # A lone letter of another script among Latin words is a Latin one, such as à or è.
    is_stray = all(len(word) == 1 and word > "\u036f" for word in words) and words
    if is_stray or not all(found):
        return 0
    shared = set(_OF_PAGE[page]).intersection(*found)
    # Turkish reads as Icelandic without any of its accents.
    if (shared == {"Icelandic"} and not re.search("[áéíóúæ]", text.lower())) or any(
        map(_SELDOM.fullmatch, words)
    ):
        return 0.25
    return 1 if shared else 0.5
