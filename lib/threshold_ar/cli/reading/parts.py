"""Times: the names that people give to months and quarters."""

import re

_MONTH_NAMES = [
    "jan(uary|uar|vier|v)?|ene(ro)?",
    "feb(ruary|ruar|rero)?|f[eé]v(rier|r)?",
    "mar(ch|s|zo)?|m[äa]rz|mär|mrz",
    "apr(il)?|avr(il)?|abr(il)?",
    "may(o)?|mai",
    "jun(e|i|io)?|juin",
    "jul(y|i|io)?|juil(let)?",
    "aug(ust)?|ao[uû]t|ago(sto)?",
    "sep(t|tember|tembre|tiembre)?",
    "o[ck]t(ober|obre|ubre)?",
    "nov(ember|embre|iembre)?",
    "d[eé][cz](ember|embre)?|dic(iembre)?",
]
_INITIALS = "DJFMAMJJASONDJ"  # three in a row name a season, such as DJF, by its middle month
_QUARTER_WORD = r"(?:q|qtr|quarter|quartal|trimestre)"
_QUARTER = re.compile(rf"{_QUARTER_WORD}\.? ?0?([1-4])|([1-4])(?:st|nd|rd|th|\.)? ?{_QUARTER_WORD}", re.I)
_ROMAN = {"I": 1, "II": 2, "III": 3, "IV": 4}


def month_number(text: str) -> int | None:
    """Of a name, or of a code such as M07."""
    if code := re.fullmatch(r"m(\d\d?)", text, re.I):
        return int(code[1])
    matches = (
        number for number, name in enumerate(_MONTH_NAMES, 1) if re.fullmatch(rf"({name})\.?", text, re.I)
    )
    return next(matches, None)


def season_number(text: str) -> int | None:
    return _INITIALS.index(text) + 1 if len(text) == 3 and text in _INITIALS else None


def quarter_number(text: str) -> int | None:
    found = _QUARTER.fullmatch(text)
    return int(found[1] or found[2]) if found else _ROMAN.get(text)
