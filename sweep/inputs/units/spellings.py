"""How engineers spell units: trade names, phrases, and products of powers."""

import re

# Pint's unit, and its spellings in lower case. A spelling may stand under several units.
TRADE_NAMES = {
    "m": "m mt mts mtr м",
    "mm": "mm мм",
    "cm": "cm см",
    "dm": "dm",
    "um": "um micron microns mum мкм",
    "nm": "nm",
    "inch": "in \" ''",
    "ft": "ft '",
    "thou": "mil mils thou",
    "s": "s sec secs с",
    "min": "min mins mn мин",
    "hour": "h hr hrs hs ч",
    "day": "da",
    "m^3": "cbm cum",
    "L": "l lt ltr л",
    "mL": "ml cc ccm",
    "L/min": "lpm",
    "L/s": "lps",
    "L/hour": "lph",
    "mL/min": "ccm",
    "ML/day": "mld",
    "m^3/hour": "cmh",
    "gallon": "gal usgal usg",
    "gallon/min": "gpm usgpm",
    "gallon/hour": "gph usgph",
    "gallon/day": "gpd",
    "1e6*gallon/day": "mgd",
    "oil_barrel": "bbl bbls barrel barrels",
    "oil_barrel/day": "bpd",
    "imperial_gallon": "impgal ukgal",
    "imperial_gallon/min": "igpm impgpm ukgpm",
    "ft^3/min": "cfm",
    "ft^3/s": "cfs",
    "g": "g gm gms gr grs",
    "kg": "kg kgs kgr кг",
    "tonne": "t mt",
    "oz": "oz",
    "lb/ft^3": "pcf",
    "lb": "lb lbs lbm",
    "lbf": "lb lbs lbf",
    # Data sheets write a mass for its weight, as in kg-cm and oz-in.
    "gf": "gf g gm gr",
    "kgf": "kgf kp kg кг кгс",
    "ozf": "ozf oz",
    "N": "n",
    "N*m": "nm",
    "Pa": "pa па",
    "Pa*s": "pas",
    "mPa*s": "mpas cp cps",
    "poise": "p",
    "stokes": "st stoke",
    "centistokes": "cst cs centistoke сст",
    "bar": "bar bara бар",
    "mbar": "mbar",
    "psi": "psi psia psid",
    "kPa": "kpa kpaa кпа",
    "K": "k degk",
    "degC": "c degc",
    "degF": "f degf",
    "degR": "r degr",
    "metric_horsepower": "ps cv mhp",
    "horsepower": "bhp hhp whp shp",
    "W": "вт",
    "revolution": "r rev revs u tr об",
    "revolution/min": "rpm upm cpm",
    "revolution/s": "cps",
    "1000*revolution/min": "krpm",
    "degree": "град",
    "percent": "% pct",
}
_PHRASES = (
    (r" ?\((?:a|abs)\)| abs(?:olute)?\b", ""),
    (r"\b(?-i:Grad)\b", "degree"),  # German; pint's grad is a 400th of a turn
    (r"(?:° ?|\bdeg(?:rees?)?[ ._]*)(?=[cfkr]\b)", "deg"),
    (r"(?:° ?|\bdeg(?:rees?)? )(?=celsius|fahrenheit|kelvin|rankine)", ""),
    (r"°", "degree"),
    (r"\b(bar|psi) a\b", r"\1"),
    (r"\b(l|gal|r)/m$", r"\1/min"),
    (r"\b([ur])min\b", r"\1 min"),
    (r"\b(?-i:M)l(?= ?(?:/|per ) ?(?:d|day)\b| ?[ *.]d\^?-1)", "megaliter"),
    (r"\bgrs?(?=/(?:gal|ft|lb|scf))", "grain"),
    (
        r"\b(kgf?|kp|gf?|gm)(cm|mm)\b|\b(kgf?|kp)(m)$|\b(ozf?|lbf?)(in|ft)\b|\b(in|ft)(ozf?|lb[fs]?)\b",
        r"\1\3\5\7 \2\4\6\8",
    ),
    (r"\bimperial ", "imp "),
    (r"\bkg(?=/[cm]m\^?2$)", "kgf"),
    (r"(?<=/)(kg|m)k$", r"\1 K"),
    (r"\b([km]n)m$", r"\1 m"),
    (r"\bn([cm]m)$", r"N \1"),
    (r"\b(mm|m)w[sc]\b", r"\1h2o"),
    (r"\br\.p\.m\.?", "rpm"),
    (r"\b(us|imp|uk)\.? ?(gpm|gph|gal)(?:lons?)?\b", r"\1\2"),
    (r"\b(?:cubic |cu[. ] ?)(\w+)", r"\1^3"),
    (r"\b(?:square |sq[. ] ?)(\w+)", r"\1^2"),
    (r"\b(mm|cm|in|m|ft) ?(hg|h2o)\b", r"\1_\2"),
    (r"(?:^| )per ", "/"),
    (r"\*\*", "^"),
    (r"\^ ?[({]([+-]?[\d.]+)[)}]", r"^\1"),
)
# Names that pint reads in one way and many engineers in another, with what to write instead.
_DOUBTS = {
    r"\b(?i:tons?|cwt)\b": "Write t for 1000 kg, short_ton for 2000 lb, or long_ton for 2240 lb.",
    r"\b(?:(?i:[na]m\^?3)(?!\d)|N[lL]\b)": "For normal or actual volumes of a liquid, write m3 or L.",
    r"\b(?:Mm|[kK][mM])\^?3(?!\d)": "Write mm3, or give thousands and millions as numbers of m3.",
    r"\b(?i:gl)\b(?! ?/ ?(?:d|day|a|yr)\b)": "Write gal for gallons, or gigaliter.",
    r"\bM(?i:lbs?|btu)\b": "M may be a thousand or a million. Write klb or kBtu.",
    r"\bMg/(?i:m?l|cc|cm)": "Write mg for milligrams, or t for tonnes.",
    r"\b(?:grad|GRAD)s?\b": "Write deg for degrees, or gon for 400ths of a turn.",
    r"\b(?:ba|BA)\b": "Write bar, or barye.",
    r"\b(?i:counts?) ?/": "An encoder gives many counts a turn. Write rev for turns.",
}
_TOKEN = re.compile(
    r""" ?(?:(?P<open>\()|(?P<close>\))|(?P<per>/)|(?P<times>[*.-](?!\d))|(?P<one>1(?![\d.]))"""
    r"""|(?P<name>(?:[^\W\d]|(?<=[hH])2(?=[oO]))+|%|''|["'])"""
    r"""(?: ?\^ ?(?=[+\d-]))?(?P<power>[+-]?\d+(?:\.\d+)?)?)"""
)


def doubt(text: str, target: str) -> str:
    """What to write for a doubtful name. One that the target has too means the same in both."""
    doubts = (
        advice for name, advice in _DOUBTS.items() if re.search(name, text) and not re.search(name, target)
    )
    return next(doubts, "")


def factors(text: str) -> list[tuple[str, float]]:
    """Names and their powers. As in kg/m·s, all that follows a slash is below it."""
    for phrase, replacement in _PHRASES:
        text = re.sub(phrase, replacement, text, flags=re.IGNORECASE)
    found, position = [], 0
    outer, sign = [1], 1
    while position < len(text):
        token = _TOKEN.match(text, position)
        if not token or (token["close"] and len(outer) == 1):
            return [(text, 1)]
        position = token.end()
        if token["name"]:
            found.append((token["name"], sign * float(token["power"] or 1)))
        elif token["per"]:
            sign = -outer[-1]
        elif token["open"]:
            outer.append(sign)
        elif token["close"]:
            sign = outer.pop()
    return found
