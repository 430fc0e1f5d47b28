"""Names of Gregorian months and of weekdays, by their keys. Other languages than English come from Babel."""

from functools import cache
from typing import NamedTuple

from roadstudy.readers.values.text import key

Meanings = dict[str, set[int]]
"""A name may mean one thing in Czech and another in Croatian."""

# Months of these languages are known wherever they stand; see `month_in_date`.
_WIDESPREAD = "fr de es pt"
LATIN = f"{_WIDESPREAD} it nl ca da nb sv fi is et lv lt pl cs sk sl hr hu ro tr"
_ARABIC = "ar ar_SY ar_DZ ar_MA fa"
_OTHER_SCRIPTS = "ru uk bg sr el he"

# Loading the Latin languages takes 0.3 s, so an ASCII word must first look like one of their names.
# A test holds these two lists against Babel.
_MONTH_STARTS = """
    abr ag ago agu aou apr ara aug avg avr bal bir bre cer cvc cvn cze dab dag dec ded def deg dej dem den des det dez
    dic doc dub eki elo ene eyl feb fev geg gen giu gru haz hei hel huh ian iul iun jaa jan jou jui jul jun juu kas kes
    kol kov kve kwi lap led lie lip lis lok lug lut maa mag mai maj mar may mei mrt nis noi nov oca oct okt ott out ozu
    paz pro rij rug ruj sau sep set sie sij spa srp stu sty sub svi syy sze tam tem tou tra uno vas vee vel wrz zar
"""
_WEEKDAY_ENDS = """
    abte agur aina amba ardi arti arts atek atok azar bado bata bato bota cres cuma curi dela dele deli dres edag eede
    eira ektd elja elok embe enge enis erda erdi estd etak etek etfo eudi eves iedz iela iena ikko ingo irmd itag jdag
    jeda joi jous kedd kona ledi ljak ljek luni luns mbat medi nche ndag nedi neri nica ntag ntai ntek oles orak orek
    orok otrd paev rdag reda redi resd rnap rnes roda rtak rtek rtes rtok sali sdag stag stai tedi tery tesi tirs tors
    undi unes urtd vedi vetd woch
"""


class Names(NamedTuple):
    months: Meanings
    weekdays: Meanings
    """Monday is 0."""
    full_months: Meanings
    """Without genitives, many of which also name places and people: Augusta, Marta, Maja."""
    full_weekdays: Meanings
    half_days: Meanings
    """0 for am, 1 for pm."""


def name_key(text: str) -> str:
    """Turkish capitals do not show whether an i has its dot."""
    return key(text).replace("ı", "i")


def numbered(names: str, first: int) -> dict[str, int]:
    return {key(name): index for index, line in enumerate(names.split(";"), first) for name in line.split(",")}


# English, and the short forms that are safe outside a date or that Babel lacks.
_MONTHS = numbered(
    """january, jan, janv, ene; february, feb, févr, fév; march, mar, mrz; april, apr, avr, abr; may; june, jun;
    july, jul, juil; august, aug, ago; september, sep, sept, set; october, oct, okt, out; november, nov;
    december, dec, dez, dic""",
    1,
)
_WEEKDAYS = numbered(
    """monday, mon, mo; tuesday, tue, tues, tu, di; wednesday, wed, we, mi; thursday, thu, thur, thurs, do;
    friday, fri, fr; saturday, sat, sa; sunday, sun, su, so""",
    0,
)


@cache
def names_in(languages: str) -> Names:
    """`languages` are Babel's locales, separated by spaces."""
    from babel import Locale

    names = Names({}, {}, {}, {}, {})
    for locale in map(Locale.parse, languages.split()):
        for form in ("format", "stand-alone"):
            tables = [
                *((names.months, locale.months[form][width]) for width in ("wide", "abbreviated")),
                *((names.weekdays, locale.days[form][width]) for width in ("wide", "abbreviated", "short")),
                (names.full_months, locale.months["stand-alone"]["wide"]),
                (names.full_weekdays, locale.days[form]["wide"]),
                (names.half_days, {0: locale.periods.get("am", "am"), 1: locale.periods.get("pm", "pm")}),
            ]
            for meanings, table in tables:
                for number, name in table.items():
                    meanings.setdefault(name_key(name), set()).add(number)
    return names


def only(meanings: set[int] | None) -> int | None:
    return next(iter(meanings)) if meanings and len(meanings) == 1 else None


def month_of(text: str) -> int | None:
    """A month's name standing alone."""
    word = name_key(text)
    return _MONTHS.get(word) or only(_names_like(word, _may_be_month(word)).full_months.get(word))


def month_in_date(text: str, any_language: bool = True) -> int | None:
    """Short forms and genitives too. Without `any_language`, only those of the widespread languages."""
    word = name_key(text)
    if word in _MONTHS:
        return _MONTHS[word]
    month = only(_names_like(word, _may_be_month(word)).months.get(word))
    return month if month and (any_language or word in names_in(f"{_WIDESPREAD} {_ARABIC}").months) else None


def weekday_of(text: str) -> int | None:
    """A weekday's name standing alone. Short foreign forms are left out, for they look like headers and codes."""
    word = name_key(text)
    if word in _WEEKDAYS:
        return _WEEKDAYS[word]
    if word == "неделя":  # Sunday in Bulgarian, but a week in Russian.
        return None
    return only(_names_like(word, _may_be_weekday(word)).full_weekdays.get(word))


def weekdays_in_date(text: str) -> set[int]:
    """Every weekday that a word beside a date may name."""
    word = name_key(text)
    return _names_like(word, len(word) <= 3 or _may_be_weekday(word)).weekdays.get(word, set())


@cache
def _listed(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _may_be_month(word: str) -> bool:
    return word[:3] in _listed(_MONTH_STARTS)


def _may_be_weekday(word: str) -> bool:
    return word[-4:] in _listed(_WEEKDAY_ENDS)


def _names_like(word: str, likely: bool) -> Names:
    """The names in the script of this word."""
    if not word.isalpha() or (word.isascii() and not likely):
        return Names({}, {}, {}, {}, {})
    return names_in(LATIN if word < "\u0370" else _ARABIC if "\u0600" <= word < "\u0700" else _OTHER_SCRIPTS)
