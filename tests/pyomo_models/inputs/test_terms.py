"""Payment terms as suppliers write them."""

import random

import pytest

from pyomo_models import InputError
from pyomo_models.inputs.instance import read_instance
from pyomo_models.inputs.terms import overlay, read_terms
from pyomo_models.models.general import MODEL as GENERAL

END, MONTH = 365 / 24, 365 / 12
ITEM = {"model": "general", "demand": 1200, "unit_cost": 10, "order_cost": 50, "holding_rate": 0.2}


def meaning(net, *discounts, deposit=0, parts=()):
    """In days and percent."""
    return [net, deposit, len(discounts), *(x for pair in (*discounts, *parts) for x in pair)]


def understood(text):
    terms = read_terms(text)
    steps = [(terms.cash_discount, terms.discount_period)] * bool(terms.cash_discount)
    discounts, parts = (
        [(100 * share, 365 * due) for share, due in rows]
        for rows in ([*steps, *terms.discount_steps], terms.instalments)
    )
    return meaning(365 * terms.credit_period, *discounts, deposit=100 * terms.deposit, parts=parts)


SPELLINGS = {
    "30|30 Days|30D|30 days net|Net due in 30 days|NET_30|Net 30.|T/T 30 days"
    "|30 Tage netto|30 jours"
    "|n/30|Net-30|NET30|N30|NT30|Net 30 days from invoice date|30 days after receipt of invoice"
    "|Zahlbar innerhalb von 30 Tagen ohne Abzug|30 jours nets|Paiement à 30 jours|100% net 30"
    "|Net 30 (30 days)|30 days credit|Net thirty|0/10 net 30": meaning(30),
    "net 2 months|2 mois": meaning(2 * MONTH),
    "net 6 weeks": meaning(42),
    "Immediate Payment|DUE_ON_RECEIPT|Cash On Delivery (COD)|sofort|comptant|C.O.D.|cash|0|Net 0"
    "|DueOnReceipt|sofort ohne Abzug|net cash|à réception|due upon delivery": meaning(0),
    "Net 30, 2% 10|2/10/30|2/10 net 30|2%10N30|2/10, n/30|2-10 net 30|2_10_NET_30|Net 30 2/10"
    "|2%, 10 days, net 30|2% 10 Net 30|Net 30 (2% 10 days)"
    "|2% if paid within 10 days, otherwise net 30"
    "|2% d'escompte sous 10 jours, net 30 jours|2% within 10, n/30|2/10-net 30": meaning(
        30, (2, 10)
    ),
    "1/2% 10 net 30|½% 10 net 30|.5/10 net 30|0,5% 10 net 30": meaning(30, (0.5, 10)),
    "1 1/2% 10 net 30|1½% 10 net 30|1,5/10 net 30": meaning(30, (1.5, 10)),
    "30 days net, 2% discount within 14 days|14 Tage 2% Skonto, 30 Tage netto"
    "|2% Skonto bei Zahlung innerhalb 14 Tagen, 30 Tage netto|14T 2%, 30T netto": meaning(
        30, (2, 14)
    ),
    "2% cash, net 30|sofort 2% Skonto, 30 Tage netto": meaning(30, (2, 0)),
    "2/10, 1/20, net 30|2/10,1/20,n/30|1/20 2/10 net 30": meaning(30, (2, 10), (1, 20)),
    "14 Tage 3%, 30 Tage 2%, 45 Tage netto|14 Tage 3% 30 Tage 2% 45 Tage netto": meaning(
        45, (3, 14), (2, 30)
    ),
    "Net 30 EOM|EOM + 30|30 days end of month|30 days after the end of the month": meaning(
        30 + END
    ),
    "10 days after end of next month": meaning(END + MONTH + 10),
    "Net EOM|EOM|Monatsende": meaning(END),
    "End of Following Month|Ende des Folgemonats": meaning(END + MONTH),
    "10th of Next Month|net 10 prox|10 MFI|10. des Folgemonats": meaning(END + 10),
    "2% 10th prox, net 60|2/10 EOM, net 60": meaning(60, (2, END + 10)),
    "2/10 net 30 EOM": meaning(30 + END, (2, 10 + END)),
    "2/10, n/EOM": meaning(END, (2, 10)),
    "45 jours fin de mois|45 j FDM|30 jours fin de mois le 15": meaning(45 + END),
    "Prepaid|CIA|Vorkasse|Cash in Advance (CIA)|100% T/T in advance|cash before shipment"
    "|paiement à la commande": meaning(0, deposit=100),
    "30% deposit, balance net 60|30% Now, Balance 60 Days|30% down, 70% net 60|deposit 30%, net 60"
    "|30% Anzahlung, Rest 60 Tage netto|Acompte de 30%, solde à 60 jours": meaning(60, deposit=30),
    "50% with order, 50% on delivery|half upfront, half on delivery": meaning(0, deposit=50),
    "30% deposit, balance 2/10 net 30": meaning(30, (2, 10), deposit=30),
    "50% 30 days, 50% 60 days|50% net 30, balance net 60": meaning(60, parts=[(50, 30)]),
    "20% advance, 30% on delivery, 50% net 45": meaning(45, deposit=20, parts=[(30, 0)]),
    "contado|Al contado|Pago inmediato|contra entrega|Due on receipt|Cash Basic"
    "|Payable immediately Due net": meaning(0),
    "30 días|Neto 30|Crédito a 30 días|30 días fecha factura|Transferencia 30 días F.F."
    "|30 días netos|30 días desde la fecha de factura|Within 30 days without deduction": meaning(
        30
    ),
    "30 días fin de mes|30 días a fin de mes": meaning(30 + END),
    "Fin del mes siguiente": meaning(END + MONTH),
    "el día 10 del mes siguiente": meaning(END + 10),
    "2% 10 días, neto 30|2/10 neto 30": meaning(30, (2, 10)),
    "2% pronto pago 10 días, neto 30|2% de descuento por pronto pago en 10 días, 30 días neto"
    "|30 Days, 2% Early Payment Discount under 10 days": meaning(30, (2, 10)),
    "Pago anticipado|por adelantado": meaning(0, deposit=100),
    "30% de anticipo, saldo a 60 días|30% ahora, el resto en 60 días": meaning(60, deposit=30),
    "30/60/90 días|Giro a 30, 60 y 90 días|30-60-90 días": meaning(
        90, parts=[(100 / 3, 30), (100 / 3, 60)]
    ),
    "30/60 días fin de mes": meaning(60 + END, parts=[(50, 30 + END)]),
}
READ = [(text, expected) for texts, expected in SPELLINGS.items() for text in texts.split("|")]


@pytest.mark.parametrize(("text", "expected"), READ, ids=[text for text, _ in READ])
def test_a_spelling_is_read_and_said_back(text, expected):
    assert understood(text) == pytest.approx(expected)
    assert str(read_terms(text)) == text
    assert understood(read_terms(text).said_back) == pytest.approx(expected)


def test_the_half_month_is_said():
    assert "adds half a month: 45.2 days" in read_terms("Net 30 EOM").said_back


@pytest.mark.parametrize("text", ["n/a", "None", "-", "\u2014", "keine", "No aplica", "ninguno"])
def test_none_given_counts_as_left_out(text):
    assert read_instance(ITEM | {"terms": text}).values == read_instance(ITEM).values


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0.02/10 net 30", '"2% 10 net 30" or "0.02% 10 net 30"'),
        ("2% Net 30", "2/10 net 30"),
        ("Consignment", "'consignment' is no word"),
        ("3 equal payments", "'equal' is no word"),
        ("Vorkasse 3% Skonto", "unit_cost"),
        ("30% deposit", "the rest"),
        ("2/40 net 30", "longer one"),
        ("1/10, 2/20, net 30", "smaller one"),
        *[
            (text, "not understood")
            for text in (
                *("2/10", "30/60/90", "net 30/60", "Net 30-60", "50/50", "100/10 net 30", "-30"),
                *("0001", "0.25", "30 days in advance", "30% now, net 60", "10th", "net", "45000"),
                *("60% deposit, 60% net 30", "2% 10 days, balance net 30", "3% prepaid, net 30"),
                *("30-60 días", "entre 30 y 60 días", "90/60/30 días", "10/30 días", "Crédito"),
                *("30 días hábiles", "contado, 30/60 días", "90 days, on the 10th", "Giro"),
            )
        ],
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError) as refusal:
        read_terms(text)
    assert words in str(refusal.value)


def test_any_text_is_refused_or_says_back_the_same_terms():
    rng, read = random.Random(12), 0
    pieces = [word for text, _ in READ for word in text.split()] + list("/%,-.()½é\0") + ["9" * 30]
    for _ in range(6000):
        words = rng.choice(READ)[0].split()
        for _ in range(rng.choice([1, 1, 2, 3, 12])):
            at = rng.randrange(len(words) + 1)
            words[at : at + rng.randint(0, 1)] = [rng.choice(pieces)]
        text = rng.choice(["", " ", " ", " "]).join(words)
        try:
            terms = read_terms(text)
        except InputError as refusal:
            assert refusal.cause and refusal.fix
            continue
        if terms:
            read += 1
            assert understood(terms.said_back) == pytest.approx(understood(text)), text
    assert read > 300


@pytest.mark.parametrize("piece", ["1 ", "2% 10 ", "1/", "n", "net 1 ", "prepaid "])
def test_a_long_repetition_ends(piece):
    with pytest.raises(InputError):
        read_terms(piece * (590 // len(piece)) + " %")


def test_a_deposit_may_stand_beside_terms_that_name_none():
    values = read_instance(ITEM | {"terms": "net 60", "deposit": "30%", "lead_time": 0.1}).values
    assert (values["deposit"], values["credit_period"]) == (0.3, 60 / 365)
    with pytest.raises(InputError, match="contradicts"):
        assert read_instance(ITEM | {"terms": "Prepaid", "deposit": "30%"}).values
    assert overlay(GENERAL.roles, {"terms": read_terms("Prepaid")}, {"credit_period": 1}) == {
        "credit_period": 1
    }
