"""The words of payment terms, each turned into a symbol. To add a spelling, add it to `LEXICON`.

#  a number          P  a percentage       t  a time with its unit    0  on delivery
m  `30 EOM`          e  any other time from the month's end           w  now
n  net               d  discount           p  in advance              b  the balance
"""

import itertools
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.text import unaccented
from pyomo_models.parameters import DAYS_PER_YEAR

MONTH_END = 1 / 24
"""Deliveries fall evenly in the month, so its end is half a month away on average."""


class Due(NamedTuple):
    days: float = 0
    months: float = 0
    from_month_end: bool = False

    @property
    def years(self) -> float:
        return self.days / DAYS_PER_YEAR + self.months / 12 + MONTH_END * self.from_month_end


class Token(NamedTuple):
    symbol: str
    value: Any = None


_THE = r"(?:the |des |du |de |dem |del )?"
_NEXT = (
    r"(?:(?:next|following) month|month following(?: invoice)?|folgemonats?|mois suivant"
    r"|mes siguiente|(?:siguiente|proximo) mes)"
)
_EVENTO = r"(?:la )?(?:fecha (?:de )?)?(?:factura|entrega|recepcion)(?: de (?:la )?factura)?"
_EVENT = (
    r"(?:(?:date of |receipt of |the )*(?:invoice|delivery|receipt|goods|shipment|b/?l|sight)"
    r"(?: date)?|rechnungs(?:datum|erhalt|eingang|stellung)|lieferung"
    r"|erhalt(?: der (?:rechnung|ware))?)"
)
_SPELLED = {"one": 1, "two": 2, "three": 3, "seven": 7, "ten": 10, "fourteen": 14, "fifteen": 15}
_SPELLED |= {"twenty": 20, "thirty": 30, "forty[ -]?five": 45, "sixty": 60, "ninety": 90}
LEXICON: list[tuple[Token | None, str]] = [  # the first that matches wins; None is passed over
    (None, r"\(which adds half a month: [\d.]+ days on average\)"),
    (Token("F"), rf"(?:(?:after|from) {_THE}end of|despues del? fin) {_THE}{_NEXT}"),
    (Token("e", Due(0, 1, True)), rf"(?:end of |ende |fin ){_THE}{_NEXT}|eo[nf]m|monthly account"),
    (Token("E"), rf"e\.?o\.?m|end of {_THE}month|{_THE}month(?:'s)?[ -]?end"),
    (Token("E"), r"monatsende|fin d[eu] mois|fdm|fin(?:al)? del? mes"),
    (Token("x"), rf"(?:day )?(?:of )?{_THE}{_NEXT}|prox(?:imo)?|mfi?"),
    (Token("d"), r"(?:cash |early payment |settlement )?(?:discount|disc)|off"),
    (Token("d"), r"skonto|(?:d')?escompte"),
    (Token("d"), r"(?:(?:descuento|dto\.?) )?(?:por |de )?pronto pago|descuento|dto|dpp"),
    (Token("p"), r"pre[ -]?pa(?:id|y|yment)|c\.?i\.?a|c\.?w\.?o|c\.?b\.?[ds]|pia|pro[ -]?forma"),
    (Token("p"), r"up[ -]?front|(?:cash )?(?:in )?advanced?|deposit|down|downpayment"),
    (Token("p"), r"(?:cash )?(?:with|on|upon|at) (?:the )?(?:order|po)(?: confirmation)?"),
    (Token("p"), r"vor(?:aus)?kasse|vorauszahlung|(?:im )?voraus|anzahlung"),
    (Token("p"), r"bei (?:bestellung|auftrag(?:serteilung)?)"),
    (Token("p"), r"(?:d')?acompte|(?:d'|a l')avance|a la commande|anticipe|prepaiement"),
    (Token("p"), r"anticip(?:o|ado)|adelant(?:o|ado)|prepago|(?:al|con el) pedido"),
    (Token("s"), r"antes de(?:l| la) (?:envio|embarque|entrega)"),
    (Token("s"), r"(?:cash )?(?:before|prior to) (?:shipment|shipping|dispatch|delivery)"),
    (Token("s"), r"vor (?:versand|lieferung)|avant (?:expedition|livraison)"),
    (None, rf"(?:after|from|of|nach|ab) {_EVENT}|invoice date|rog|doi|adi|t/t|l/c|d/a|o/a"),
    (None, r"(?:date de |de |apres )(?:la )?(?:facture|livraison|reception)"),
    (None, rf"(?:desde|de|despues de) {_EVENTO}|fecha (?:de )?factura|f[./]?f"),
    (Token("r"), rf"(?:a|contra) ?{_EVENTO}"),
    (Token("r"), rf"(?:cash )?(?:on|upon|at|against|bei) (?:copy of )?{_EVENT}"),
    (Token("r"), r"a (?:la )?(?:reception|livraison)(?: de (?:la )?facture)?"),
    (Token("0", Due()), r"cash basic|contado|efectivo|contra ?r?reembolso|a la vista"),
    (Token("0", Due()), r"c\.?o\.?d|cash against documents|cad|d/p|cash|nachnahme|bar(?:zahlung)?"),
    (Token("0", Due()), r"kasse|comptant"),
    (Token("w", Due()), r"now|immediate(?:ly)?|at once|sofort(?:ige)?|immediat(?:ement)?"),
    (Token("w", Due()), r"ahora|inmediat[oa]"),
    (Token("n"), r"net(?:to?|s)?|nt|n|in full|ohne abzug|rein netto|sans escompte"),
    (Token("n"), r"without deduction|netos?|sin descuento"),
    (Token("b"), r"balance|bal|remainder|remaining|rest(?:zahlung|betrag|e|o|ante)?|solde|saldo"),
    (None, r"(?<=el )dia|^dia"),  # of the month, as in "el dia 10"
    (Token("u", Due(1)), r"(?:calendar )?days?|dys|d|tagen?|tg|t|jours?|jrs|j"),
    (Token("u", Due(1)), r"dias?(?: naturales| corridos| calendario)?"),
    (Token("u", Due(7)), r"weeks?|wks?|wochen?|semaines?|semanas?"),
    (Token("u", Due(0, 1)), r"months?|mths?|mos?|monate?n?|mois|mes(?:es)?"),
    (Token("u", Due(0, 12)), r"years?|jahre?|ans?|anos?"),
    *((Token("#", number), word) for word, number in _SPELLED.items()),
    (Token("P", 50), r"half"),
    (Token("o"), r"st|nd|rd|th|er|eme"),
    (Token("l"), r"le"),
    (Token("%"), r"%|percent|per cent|pct|prozent|por ciento"),
    (Token("/"), r"/"),
    (Token(","), r"[,;()]|or else|otherwise|or|and|then|oder|sonst|und|danach|ou|sinon|et|puis"),
    (Token(","), r"y|o"),
    (None, r"[-.:+&=]|pay(?:ment|able)?|paid|due|terms?|within|in|if|for|by|on|the|of|after|from"),
    (None, r"plus|with|credit|open account|tt|lc|wire|bank transfer|zahlbar|zahlung(?:sziel)?"),
    (None, r"ziel|fallig|innerhalb|binnen|von|bei|bis|zum|mit|nach|abzgl|abzuglich|rechnung"),
    (None, r"paiement|reglement|virement|sous|dans les|au|a|si|pour|de|under"),
    (None, r"pago|se paga|pagadero|credito|plazo|transferencia(?: bancaria)?|giro|pagare|cheque"),
    (None, r"recibo(?: domiciliado)?|confirming|dentro|en|el|al|del|los|por|con"),
]
_NUMBER = re.compile(
    r"(?:(?P<whole>\d) )?(?P<top>[1357])/(?P<bottom>[2348])(?= ?%)"
    r"|(?<![/\d])\d,\d+(?= ?[%/])|\d+\.\d+|(?<![a-z\d])\.\d+|\d+"
)
_SHORTEST_INSTALMENT = 15
"""In days. A smaller first number may be a discount, as in `10/30`."""
_FRACTIONS = {"½": ".5", "¼": ".25", "¾": ".75"}


def _times(count: Token, unit: Token) -> Token:
    return Token("t", Due(count.value * unit.value.days, count.value * unit.value.months))


def _after_month_end(symbol: str) -> Callable[..., Token]:
    def reduce(*tokens: Token) -> Token:
        spans = [x.value if x.symbol == "t" else Due(x.value) for x in tokens if x.symbol in "#t"]
        return Token(symbol, Due(sum(x.days for x in spans), sum(x.months for x in spans), True))

    return reduce


_PHRASES: list[tuple[str, Callable[..., Token]]] = [
    ("#%", lambda number, _: Token("P", number.value)),
    ("#u", _times),
    ("#o?x|tx|x#o?(?!/)|[#t]?E,?l#|tEt", _after_month_end("e")),
    ("[#t]F", lambda time, _: _after_month_end("e")(time, Token("t", Due(0, 1)))),
    ("[#t],?E|(?<=n)#/E", _after_month_end("m")),
    ("E[#t](?!/)|E", _after_month_end("e")),
    ("[#t]r", lambda time, _: time),
    ("r", lambda _: Token("0", Due())),
]


def tokens_of(text: str) -> list[Token]:
    for sign, decimals in _FRACTIONS.items():
        text = re.sub(rf"(\d*) ?{sign}", rf" \g<1>{decimals}", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unaccented(text))
    tokens = _scan(_in_equal_parts(" ".join(text.lower().replace("_", " ").split())))
    for pattern, reduce in _PHRASES:
        for match in reversed(list(re.finditer(pattern, symbols(tokens)))):
            tokens[match.start() : match.end()] = [reduce(*tokens[match.start() : match.end()])]
    return tokens


def _in_equal_parts(text: str) -> str:
    """In Spanish, `30/60/90 dias` is a third at each date. `30-60 dias` may be a range."""
    match = re.fullmatch(r"(\D*)(\d{2,3}(?: ?[-/,y] ?\d{2,3}){1,11}) ?(dias\D*)", text)
    if not match or re.fullmatch(r"\d+ ?[-y] ?\d+", match[2]):
        return text
    days = [int(each) for each in re.findall(r"\d+", match[2])]
    gaps = {later - earlier for earlier, later in itertools.pairwise(days)}
    if len(gaps) > 1 or min(days[0], *gaps) < _SHORTEST_INSTALMENT:
        return text
    return match[1] + ", ".join(f"{100 / len(days)}% {each} {match[3]}" for each in days)


def symbols(tokens: list[Token]) -> str:
    return "".join(token.symbol for token in tokens)


def _scan(text: str) -> list[Token]:
    # Compiled here, and cached by `re`, so that an instance without terms does not wait for it.
    words = re.compile(
        "|".join(f"((?:{spellings})(?:(?<![a-z])|(?![a-z])))" for _, spellings in LEXICON)
    )
    tokens, at = [], 0
    while at < len(text):
        if text[at] == " ":
            at += 1
        elif match := _NUMBER.match(text, at):
            if match["top"]:
                value = int(match["whole"] or 0) + int(match["top"]) / int(match["bottom"])
            else:
                value = float(match[0].replace(",", "."))
            tokens.append(Token("#", value))
            at = match.end()
        elif match := words.match(text, at):
            tokens += filter(None, [LEXICON[(match.lastindex or 1) - 1][0]])
            at = match.end()
        else:
            raise InputError(f"{text[at:].split()[0]!r} is no word of payment terms")
    return tokens
