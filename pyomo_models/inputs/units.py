"""What the words around a number say about it: `per 100`, `monthly`, `days`, `%`, `EUR`.

Headers, number formats, cells, .dat files and flags all use these words. Pint would know neither
them nor the units of goods, and importing it takes longer than a solve.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from pyomo_models.base.table import Formatted
from pyomo_models.inputs.text import unaccented
from pyomo_models.parameters import DAYS_PER_YEAR, Parameter, Unit
from pyomo_models.roles import Roles

PIECE, PACK, SOME_MONEY = "piece", "pack", "money"


class Measure(NamedTuple):
    """None is for what was not said. `time` and `period` are in years."""

    time: Fraction | None = None
    period: Fraction | None = None
    share: Fraction | None = None
    scale: Fraction | None = None
    currency: str | None = None
    goods: str | None = None
    lot: Fraction | None = None
    """How many of the goods: 100 in `per 100`."""
    per: str | None = None
    """`goods` or `order`."""

    @property
    def is_bare(self) -> bool:
        """Whether it leaves open what a time or a rate is in."""
        return not (self.time or self.share)

    def over(self, other: Measure) -> Measure:
        """This, with the gaps filled from `other`: a cell's words win over its header's."""
        if self.time or self.period:
            other = other._replace(time=None, period=None)
        if self.goods or self.lot:
            other = other._replace(goods=None, lot=None, per=None)
        return Measure._make(b if a is None else a for a, b in zip(self, other, strict=True))


UNSAID = Measure()
DAY, MONTH, YEAR = Fraction(1, DAYS_PER_YEAR), Fraction(1, 12), Fraction(1)
PERCENT = Fraction(1, 100)


def _each(words: Mapping[str, Any]) -> dict[str, Any]:
    return {word: meaning for several, meaning in words.items() for word in several.split()}


_SPANS = (  # its length, then the words for one, for several, and for "each"
    (DAY / 24, "h hr hour stunde heure hora", "hrs hours stunden heures horas", "hourly"),
    (DAY, "d day tag jour j dia", "days dys tage tagen jours dias", "daily tages taglich "
     "journalier journaliere quotidien quotidienne diario diaria diarios diarias"),
    (7 * DAY, "w wk week woche semaine sem semana", "wks weeks wochen semaines semanas", "weekly "
     "wkly pw wochentlich hebdo hebdomadaire semanal semanales"),
    (14 * DAY, "fortnight", "fortnights", "fortnightly"),
    (MONTH / 2, "quincena", "quincenas", "quincenal quincenales"),
    (MONTH, "mo mth mon month monat mois mes", "mos mths months monate monaten meses", "monthly "
     "mthly pm pcm monats monatlich monatliche monatlicher mtl mensuel mensuelle mensuels "
     "mensuelles mensual mensuales"),
    (3 * MONTH, "qtr quarter quartal trimestre", "quarters trimestres", "quarterly quartals "
     "trimestriel trimestrielle trimestral trimestrales"),
    (YEAR, "y yr year annum jahr an annee ano", "yrs years jahre jahren ans annees anos", "annual "
     "ann annually annualised annualized yearly pa ltm ttm jahres jahrlich jahrliche jahrlicher "
     "annuel annuelle annuels annuelles anual anuales"),
)  # fmt: skip
_ONE = _each({one: span for span, one, _, _ in _SPANS})
_SEVERAL = _each({several: span for span, _, several, _ in _SPANS})
_SEVERAL["workdays"] = DAY * 7 / 5  # a wait; how many make a year's demand is anyone's guess
_SPAN_NAMES = ("hours", "days", "workdays", "weeks", "months", "quarters", "years")
_EVERY = _each({every: span for span, _, _, every in _SPANS})
_SHARES = _each(
    {
        "% percent pct perc percentage prozent pourcent pourcentage porcentaje": PERCENT,
        "\u2030": PERCENT / 10,
        "bp bps": PERCENT / 100,
        "fraction decimal share": YEAR,
    }
)
_SCALES = _each(
    {
        "k 000 thousand thousands tsd tausend mille milliers millar millares": Fraction(1000),
        "million millions mio mn millon millones": Fraction(10**6),
        "lakh lakhs": Fraction(10**5),
        "hundred hundreds": Fraction(100),
        "cent cents ct \u00a2 pence centavos centimos": PERCENT,
    }
)
_SIGNS = _each(
    {
        "USD CAD AUD NZD SGD HKD TWD MXN COP CLP ARS UYU": "$",
        "JPY CNY": "¥",
        "SEK NOK DKK ISK": "kr",
    }
) | {"EUR": "€", "GBP": "£", "INR": "₹", "KRW": "₩", "RUB": "₽", "TRY": "₺", "ILS": "₪"}
_SIGNS |= {"VND": "₫", "THB": "฿", "PHP": "₱", "NGN": "₦"}
# Without those that are also words, such as PEN, TRY, RUB and MAD: "pen cost" is in no currency.
_CODES = """usd cad aud nzd sgd hkd twd mxn cop clp ars uyu jpy cny sek nok dkk isk zar brl huf ron
    aed sar krw ils vnd thb php ngn myr idr pkr bdt egp qar kwd uah bgn gtq pyg"""
_DOLLARS = {"us": "usd", "c": "cad", "a": "aud", "nz": "nzd", "s": "sgd", "hk": "hkd", "r": "brl"}
_CURRENCIES = _each(
    {
        "$ dollar dollars dolar dolares pesos": "$",
        "€ eur euro euros": "€",
        "£ gbp": "£",
        "¥": "¥",
        "yen": "JPY",
        "rmb yuan": "CNY",
        "soles": "PEN",
        "₹ inr rs rupees": "₹",
        "kr": "kr",
        "chf fr sfr": "CHF",
        "pln z\u0142": "PLN",
        "czk kc": "CZK",
        "value money currency wert valeur valor": SOME_MONEY,
    }
) | {code: code.upper() for code in _CODES.split()}
_CURRENCIES |= {sign: sign for sign in "₩₽₺₪₫฿₱₦"}
_GOODS = _each(
    {
        "unit units item items sku u einheit einheiten unite unites unitaire qty quantity menge "
        "quantite qte unidad unidades unid ud uds unitario unitaria cantidad cant": "",
        "ea each pc pcs pce piece pieces st stk stck stuck stueck nos un pieza piezas pz pza "
        "pzas pzs": PIECE,
        "pack packs pk case cases cs box boxes bx carton cartons ctn karton kartons colis caja "
        "cajas paquete paquetes": PACK,
        "pallet pallets palette paletten palettes palet palets tarima tarimas": "pallet",
        "kg kgs kilo kilos kilogram kilograms kilogramo kilogramos": "kg",
        "g gram grams gramo gramos": "g",
        "t ton tons tonne tonnes tonnen tonelada toneladas": "tonne",
        "lb lbs": "lb",
        "l ltr litre litres liter liters litro litros": "litre",
        "gal gallon gallons galon galones": "gallon",
        "metre metres meter meters metro metros": "metre",
        "botella botellas": "bottle",
        "bolsa bolsas saco sacos": "bag",
        "rl rol rollo rollos": "roll",
        "pares": "pair",
        "lata latas": "can",
        **{f"{x} {x}s": x for x in ("bottle", "bag", "roll", "pair", "drum", "can", "sheet")},
        **{x: x for x in ("ml", "cl", "oz")},
    }
)
_DOZEN = ("dozen", "dozens", "doz", "dz", "dutzend", "douzaine", "docena", "docenas")
_ORDER = (
    *("order", "po", "delivery", "shipment", "bestellung", "lieferung", "commande", "livraison"),
    *("pedido", "orden", "entrega", "envio"),
)
_PER = ("per", "a", "every", "pro", "je", "par", "le", "por", "al", "cada")
UNIT_WORDS = frozenset(
    (*_ONE, *_SEVERAL, *_EVERY, *_SHARES, *_SCALES, *_CURRENCIES, *_GOODS, *_DOZEN, *_PER, "in")
)
CURRENCY = r"(?:(?:US|[ACRS]|NZ|HK)?\$|[€£¥₹₩₽₺₪₫฿₱₦]|(?i:{})\.?(?![A-Za-z]))".format(
    "|".join(word for word, sign in _CURRENCIES.items() if word.isalpha() and sign != SOME_MONEY)
)

_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_RESPELLINGS: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"[_\s]+": " ",
    # Unlike "stock unit" and "order unit":
    r"\bunits (in|on) ?(stock|order|hand)\b": r"quantity \1 \2",
    r"\bp[./] ?([amw])\b\.?": r" p\1 ",
    r"/ ?a\b": " pa ",
    r"\b(us|[acrs]|nz|hk)\$": lambda dollar: f" {_DOLLARS[dollar[1]]} ",
    r"\b([kt])(eur|usd|chf|gbp)\b": r"thousand \2",
    r"\bk(?=[$€£])|(?<=[$€£])k\b": " thousand ",
    r"\b(?:and|und|et|y) (?=(?:year|month|jahr|monat|par|ano|mes|por)\b)": "per ",
    r"\bc/u\b|\bund\b(?=\W*$)": " unidad ",  # elsewhere, "und" is German
    r"\bpeinh\b|\bunidad de precio\b": "price unit",  # how many units SAP's prices are for
    r"(?<=\d)[,.' ](?=000\b)": "",
    r"\b(?:x ?|in |en )1000(?:s|\b)|\b1?000'?s\b": " k ",
    r"\ben miles\b(?: de\b)?|\bmiles de\b|(?<=por )mil\b": " k ",
    r"\b(?:l|last )?(\d+) ?m\b": r"\1 months",
    r"\b(?:working|business|work) ?days?\b": "workdays",
    r"\b(?:arbeits|werk)tage?n?\b|\bjours ouvres\b|\bdias (?:habiles|laborables)\b": "workdays",
    r"\b(?:calendar |kalender)(?=day|tag)|(?<=dias) (?:naturales|corridos|calendario)\b": "",
    r"(%|percent(?:age)?)\W*(?:of|vom|du|de la) (?:the )?"
    r"(?:(?:unit|item|purchase|stock|inventory) )*(?:cost|price|value|wert|preis|prix|valeur)": "%",
    r"\b[dl]'(?=[a-z])|\b(?:excl?|ex|without|ohne|sin)\.? (?:vat|tax|mwst|iva)\b": " ",
    r"\bfy ?\d\d(?:\d\d)?\b": " annual ",
    r"\bper cent\b|\bpor ciento\b": "%",
    r"/": " per ",
}
_WORD = r"\d+(?:\.\d+)?|[^\W\d_]+|[%\u2030\u00a2$€£¥₹₩₽₺₪₫฿₱₦@+#<>≥≤]"


@lru_cache(maxsize=8192)
def words_of(text: str) -> tuple[str, ...]:
    """In lower case, without accents or punctuation. `ShelfLife/Days` is four words."""
    text = _CAMEL.sub(" ", unaccented(text)).lower()
    for pattern, plainly in _RESPELLINGS.items():
        text = re.sub(pattern, plainly, text)
    return tuple(re.findall(_WORD, text))


def sign_of(currency: str) -> str:
    """The sign that a currency is written with, and may share with others: `$` for `USD`.

    Args:
        currency: An ISO code, in any case. Any other text is given back as it is.
    """
    return _SIGNS.get(currency.upper(), currency)


def read_measure(words: Sequence[str]) -> tuple[Measure, list[str]]:
    """What the words say, and those that are no unit or contradict an earlier one."""
    said: dict[str, Any] = {}
    unknown: list[str] = []
    at = 0
    while at < len(words):
        start, per, count = at, words[at] in _PER, None
        at += per
        if at < len(words) and re.fullmatch(r"[1-9]\d{0,6}", words[at]):
            count, at = Fraction(words[at]), at + 1
        word = words[at] if at < len(words) else ""
        facets = _facets(word, per, count)
        if facets is not None:
            at += 1
        elif per and count:
            facets = {"lot": count, "per": "goods"}
        elif at == start:
            at += 1
        elif not count and words[start] != "a":
            continue  # the word after `per` went to the name, as in "cost per unit"
        if facets and "currency" in facets and "currency" in said:
            # "$ USD" is one currency, and the code says which.
            if sign_of(facets["currency"]) == said["currency"]:
                del said["currency"]
            elif sign_of(said["currency"]) == facets["currency"]:
                continue
        if facets is None or any(said.get(name, x) != x for name, x in facets.items()):
            unknown += words[start:at]
        else:
            said |= facets
    return Measure(**said), unknown


def _of_time(word: str, per: bool, count: Fraction | None) -> dict[str, Any] | None:
    span = (_ONE.get(word) or _SEVERAL[word]) * (count or 1)
    if word == "workdays":
        return None if per or count else {"time": span}
    if per:
        return {"period": span}
    # "Demand (month)" and "usage 6 months" give a period, but "demand (days)" does not.
    return {"time": span, "period": span} if count or word in _ONE else {"time": span}


def _facets(word: str, per: bool, count: Fraction | None) -> dict[str, Any] | None:
    if word in _ONE or word in _SEVERAL:
        return _of_time(word, per, count)
    whole = {"per": "goods"} if per else {}
    if word in _GOODS:
        return whole | {x: y for x, y in (("goods", _GOODS[word]), ("lot", count)) if y}
    if word in _DOZEN:
        return whole | {"lot": 12 * (count or YEAR)}
    if count:
        return None
    if word in _SCALES:
        size = _SCALES[word]
        return ({"lot": size, **whole} if size > 1 else None) if per else {"scale": size}
    if per and word in _ORDER:
        return {"per": "order"}
    for facet, known in (("period", _EVERY), ("share", _SHARES), ("currency", _CURRENCIES)):
        if word in known:
            return {facet: known[word]}
    return {} if word in ("in", "en") else None


@lru_cache(maxsize=4096)
def measure_in(text: str) -> Measure | None:
    """The measure, if the text is nothing else."""
    words = text.split()
    is_tidy = len(words) < 2 and UNIT_WORDS.issuperset(words)  # and so nothing need be compiled
    measure, unknown = read_measure(words if is_tidy else words_of(text))
    return None if unknown else measure


@lru_cache(maxsize=256)
def format_measure(number_format: str) -> Measure:
    """What a spreadsheet shows beside the number, such as `0 "days"` or `[$€-407]`."""
    first = re.sub(r"[_*].", "", number_format.partition(";")[0])
    labels = re.findall(r'"([^"]*)"|\[\$([^]-]*)[^]]*\]|\\(.)|([$€£¥₹])', first)
    text = "".join(f" {x} " if len(x) > 1 else x for x in map("".join, labels))
    measure = measure_in(text) or read_measure(words_of(text))[0]
    if Formatted(0, number_format).is_percentage:
        measure = measure._replace(share=YEAR)
    # With a comma after its digits, a format divides by 1000 itself.
    return measure._replace(scale=None) if re.search(r"[0#],(?![0#])", first) else measure


def time_power(parameter: Parameter) -> float:
    """How a value grows with the period that it is given for."""
    if parameter.role == "demand_sd":
        return 0.5
    return parameter.unit.per_year


def fits(parameter: Parameter, measure: Measure) -> bool:
    """Whether a number with this measure can be a value of the parameter."""
    unit = parameter.unit
    if unit.kind == "terms":
        return measure._replace(time=None, period=None) == UNSAID
    if unit.kind == "breaks":
        return not (measure.time or measure.period)
    if (measure.time or measure.period) and not _fits_time(parameter, measure):
        return False
    if measure.share and unit.kind != "rate":
        return False
    if measure.currency and unit.kind != "money":
        return False
    if measure.scale and unit.kind != "money" and (unit.kind != "number" or measure.scale < 1):
        return False
    return _fits_goods(parameter, measure)


def _fits_time(parameter: Parameter, measure: Measure) -> bool:
    power = time_power(parameter)
    # A monthly trend could be of a month's demand or of a year's.
    yearly = measure.period == 1 or (measure.period and power < 2)
    return bool(measure.time if parameter.is_time else power and yearly)


def _fits_goods(parameter: Parameter, measure: Measure) -> bool:
    unit, power = parameter.unit, time_power(parameter)
    if measure.per == "order":
        return not (power or parameter.is_time or unit.goods < 0 or unit.kind == "rate")
    if measure.per == "goods" and unit.kind == "rate":
        return not measure.lot
    if measure.per == "goods" and unit.goods >= 0:
        return parameter.role in ("order_multiple", "space") and not measure.lot
    return bool(unit.goods) or not (measure.goods or measure.lot)


def factor(parameter: Parameter, measure: Measure) -> tuple[float, float]:
    """Multiply by the first and divide by the second: so 30 days is exactly 30 / 365."""
    ratio = (measure.share or YEAR) * (measure.scale or 1)
    ratio *= (measure.lot or YEAR) ** parameter.unit.goods
    if parameter.is_time:
        ratio *= measure.time or 1
    elif measure.period and time_power(parameter) == 0.5:
        return float(ratio), float(measure.period) ** 0.5
    elif measure.period:
        ratio /= measure.period
    return ratio.numerator, ratio.denominator


def in_words(parameter: Parameter, measure: Measure) -> str:
    """The unit of a bare number, such as `money per 100` or `units a month`."""
    unit = parameter.unit
    names = {_SEVERAL[name]: name for name in _SPAN_NAMES}
    if parameter.is_time or (unit.kind == "terms" and measure.time):
        return names.get(measure.time or YEAR) or f"spans of {float(measure.time or 1):.3g} years"
    if not parameter.is_numeric:
        return ""
    words = [f"{float(measure.scale):g} x"] if measure.scale else []
    words.append((counted := _counted(unit, measure)) or unit.label)
    if counted and time_power(parameter):
        period = measure.period or YEAR
        name = names.get(period)
        words.append(f"a {name[:-1]}" if name else f"in {float(period / DAY):.4g} days")
    return " ".join(words)


def _counted(unit: Unit, measure: Measure) -> str:
    """Money, a share or goods, in words; "" for a plain number."""
    goods = f"{measure.lot or ''} {measure.goods or 'unit'}".strip()
    if unit.kind == "money":
        money = measure.currency or SOME_MONEY
        each = f"per {goods}s" if measure.lot else f"a {goods}"
        return f"{money} {each}" if unit.goods < 0 else money
    if unit.kind == "rate":
        return {PERCENT: "%", YEAR: "share"}.get(measure.share or YEAR, "parts of a %")
    if unit.goods:
        return goods if goods.endswith("kg") else f"{goods}s"
    return ""


def clashing_goods(roles: Roles, stated: Mapping[str, str | None]) -> str | None:
    """The name of a value that counts the goods in another unit than the others may."""
    own = stated.get(roles["demand"])
    first = own or stated.get(roles["unit_cost"]) or PIECE
    for name, goods in stated.items():
        if goods and (goods != first or (goods in (PACK, "pallet") and not own)):
            return name
    return None
