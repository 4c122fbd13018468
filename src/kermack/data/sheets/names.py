"""What the name of a column says about its content."""

import re
from functools import lru_cache

from kermack.data.text import fold


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DATE = _words("date dates datum data fecha dato datetime timestamp 日付 日期 дата")
DAYS_IN = {
    1.0: _words("day days tag jour dia giorno dag"),
    7.0: _words("week weeks wk epiweek isoweek yearweek woche kw semaine semana settimana vecka"),
    14.0: _words("fortnight biweek"),
    365.25 / 12: _words("month months monat mois mes mese"),
    365.25: _words("year years yr epiyear isoyear jahr annee ano anno jaar"),
    1 / 24: _words("hour hours"),
}
DAY, WEEK, _, MONTH, YEAR, _ = DAYS_IN.values()
TIME = DATE.union(*DAYS_IN.values(), ["t", "time"])
ISO = _words("iso isoweek kw")
MMWR = _words("mmwr cdc")
STEP = _words("timepoint step period generation index")
START = _words("start starting begin beginning from commencing")
END = _words("end ending ended ends ende fin")
ONSET = _words("onset onsets prodrome symptom symptoms erkrankungsbeginn")

CASES = _words(
    "cases case incidence infections onset onsets confirmed falle faelle casos casi positivi cas"
)
DEATHS = _words("deaths death")
COUNT = CASES | DEATHS | _words("count counts n value values number anzahl admissions freq")
NEW = _words("new daily weekly incident neue nuovi nuevos novos nouveaux")
CUMULATIVE = _words("cumulative cumulated cum cumul kumulativ acumulado acumulados")
DERIVED = _words("rate per avg average mean smoothed ma4 ma7 ug og lower upper pct percent")
PARTIAL = _words("imported active probable suspected hospital hospitalised hospitalized")
PERSON = _words("case patient person")
IDENTIFIER = _words("id identifier patient record uid")

PLACE = _words(
    "state states country countries region province county district city place location area geo "
    "territory municipality jurisdiction nation town prefecture canton site admin2 fips "
    "land bundesland landkreis kreis regione provincia pais estado municipio pays departement"
)
BREAKDOWN = _words("age ages agegroup sex gender race ethnicity alter altersgruppe geschlecht")
MEASURE = _words("metric measure indicator variable type disease pathogen scenario series outcome")
MEASURED = _words("lat long lon latitude longitude pop population")
NOT_COUNT = MEASURED | _words("code zip iso3 unnamed")
TOTAL = _words("total totals totale totalt sum summe gesamt insgesamt all overall 合計 合计 итого")

RECORDED = _words("reporting reported recorded observed")

_SERIAL = _words("case no nr number num")
_UNITS = _words("unit units persons people count number n days date text yyyy dd mm iso")


@lru_cache(maxsize=4096)
def words(name: str) -> frozenset[str]:
    """The words of a name such as `New_cases` or `newCases`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return frozenset(re.findall(r"[^\W_]+", fold(spaced)))


def says(name: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(words(name))


def listed(names: list[str], most: int) -> str:
    """The first few names, for a message."""
    more = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(repr(name[:80]) for name in names[:most]) + more


def is_known(name: str) -> bool:
    return len(words(name)) <= 3 and says(name, _KNOWN)


def is_unit(text: str) -> bool:
    """Whether a cell below a header looks like a unit: `(days)`, `persons`, `yyyy-mm-dd`."""
    return text.startswith(("(", "[", "#", "%", "-")) or words(text) <= _UNITS


def is_total(label: str) -> bool:
    """Whether a row's label marks it as the sum of other rows."""
    return len(words(label)) <= 3 and says(label, TOTAL) and not says(label, _words("other"))


def is_identifier(name: str) -> bool:
    """Whether a column numbers single cases: `id`, `case_id`, `patient`, `case no`."""
    serial = (
        bool(name) and words(name) <= _SERIAL and words(name) not in ({"case"}, {"number"}, {"num"})
    )
    return not says(name, PLACE) and (says(name, IDENTIFIER) or serial)


def is_attribute(name: str) -> bool:
    """Whether a numeric column describes its row rather than counting anything."""
    if says(name, IDENTIFIER) or is_identifier(name):
        return True
    describing = PLACE | BREAKDOWN | MEASURE | TIME | STEP
    if says(name, describing):
        return words(name) <= describing | NOT_COUNT | _QUALIFIERS
    return says(name, NOT_COUNT) and not says(name, COUNT)


_QUALIFIERS = (
    _words("group band in of at report reported reporting number epi iso mmwr no nr num")
    | START
    | END
    | ONSET
)
_KNOWN = TIME | COUNT | PLACE | BREAKDOWN | _words("lag probability group population")
