"""Headers in Spanish, and as Odoo, ERPNext, SAP and QuickBooks export them."""

import math
import re

import pytest

from pyomo_models.cli import main
from pyomo_models.inputs.price_lists import read_breaks
from pyomo_models.inputs.tables.headers.meaning import meaning_of
from pyomo_models.inputs.tables.schema import EXTRAS, LINE_PARTS, Schema
from pyomo_models.inputs.tables.vocabulary import _language
from pyomo_models.inputs.units import DAY, MONTH, YEAR, measure_in, sign_of
from pyomo_models.models.general import MODEL as GENERAL

ITEMS = Schema([*GENERAL.by_name.values(), *EXTRAS.values()])
LINES = Schema(LINE_PARTS.values())

# A `?` marks the meanings that yield to any other column.
OF_ITEMS = {
    "id": """Código|Referencia|Artículo|Código de producto|Nº de parte|Clave|Referencia interna
        Internal Reference|default_code|product_tmpl_id|Product Template|item_code|MATNR|ItemCode
        Material|Materialnummer|Référence interne|Cód. artículo""",
    "?id": """Vendor Product Code|Supplier Part Number|supplier_part_no|supplier_sku|IDNLF
        Product/Service|Código de artículo del proveedor|Lieferantenmaterialnummer|COD""",
    "description": """Descripción|Nombre del producto|item_name|MAKTX|Material Description
        Materialkurztext|Short Text|Dscription|Product/Service Name|Nom du produit""",
    "?description": "Nombre|Vendor Product Name|Supplier Item Name|Purchase Description",
    "supplier": """Proveedor|Nombre del proveedor|Proveedor habitual|Preferred Vendor|Pref Vendor
        Vendors/Vendor|seller_ids/partner_id|Default Supplier|LIFNR|Hauptlieferant
        Supplier/Supplying Plant|Fournisseur principal""",
    "?supplier": "partner_id|supplier_id|Código de proveedor|CardCode|Source Name",
    "currency": "Moneda|Divisa|currency_id|Billing Currency|WAERS|Crcy|Währung",
    "demand": "Demanda anual|Consumo mensual|Demanda media diaria|Demanda prevista|Consumo al mes",
    "?demand": "Unidades vendidas|Cantidad vendida por semana|Pronóstico",
    "unit_cost": """Costo unitario|Coste por unidad|Precio de compra|Precio de coste|NETPR
        Precio de compra sin IVA|seller_ids/price|Vendors/Price|Purchase Cost|LastPurPrc""",
    "?unit_cost": """Moving price|Moving Average Price|Gleitender Preis|VERPR|STPRS|standard_price
        Valuation Rate|last_purchase_rate|Costo promedio|Coste""",
    "unit_price": "Precio unitario|price_unit|price_list_rate",
    "price": "Precio de venta|Sales Price / Rate|Standard Selling Rate",
    "order_cost": "Costo de pedido|Coste por pedido|Costo de ordenar|LOSFX|Losfixe Kosten",
    "holding_cost": "Costo de almacenamiento|Costo de mantener por unidad y año",
    "holding_rate": "Tasa de almacenamiento|Coste de posesión %",
    "cost_of_capital": "Costo de capital",
    "terms": """Condiciones de pago|Plazo de pago|Términos de pago|Vendor Payment Terms
        property_supplier_payment_term_id|Default Payment Terms Template|Terms""",
    "credit_period": "Días de crédito",
    "cash_discount": "Descuento por pronto pago",
    "lead_time": """Plazo de entrega|Tiempo de entrega (días)|Delivery Lead Time|seller_ids/delay
        Vendors/Delivery Lead Time|lead_time_days|PLIFZ|Planned Deliv. Time|Pl. Deliv. Time""",
    "?lead_time": "delay|Días de entrega",
    "lead_time_sd": "Lead time std dev|Desviación estándar del plazo de entrega",
    "demand_sd": "Daily demand std dev|Desviación típica de la demanda diaria",
    "safety_stock": "Stock de seguridad|Inventario de seguridad|EISBE|Sicherheitsbestand",
    "service_level": "Nivel de servicio",
    "min_order": """Pedido mínimo|Cantidad mínima de pedido|Compra mínima|Lote mínimo|BSTMI|MINBM
        min_order_qty|MinOrdrQty|Minimum Lot Size|Mindestlosgröße""",
    "?min_order": "Size Minimum",
    "min_order_value": "Importe mínimo de pedido|Pedido mínimo (€)|MINBW",
    "max_order": "Pedido máximo|BSTMA|Maximale Losgröße",
    "order_multiple": "Unidades por caja|Múltiplo de compra|BSTRF|OrdrMulti|qty_multiple",
    "?order_multiple": "Size Multiple",
    "max_cycle": "Vida útil (días)|shelf_life_in_days|Total shelf life",
    "freight": "Flete|Gastos de envío|Costo de envío por pedido",
    "unit_freight": "Flete unitario|Flete por unidad",
    "free_freight_from": "Envío gratis desde|Portes pagados desde",
    "from_quantity": "min_qty_units|Cantidad desde|seller_ids/min_qty|Vendors/Quantity",
    "current_order": "Reorder quantity|Re-order Qty|warehouse_reorder_qty|BSTFE|Pedido actual",
    "on_hand": """Quantity On Hand|OnHand|Cantidad a mano|LABST|Unrestricted|Frei verwendbar
        Unrestricted-Use Stock|Stock physique""",
    "?on_hand": "Existencias|Stock actual|Cantidad disponible|qty_available|actual_qty|bal_qty",
    "on_order": """Quantity On Purchase Order|On PO|OnOrder|incoming_qty|Pendiente de recibir
        Bestellbestand|En commande|En pedido""",
    "?on_order": "ordered_qty|En tránsito",
    "location": "Almacén|Bodega|location_id|WERKS|LGORT|Storage Location|Lagerort|WhsCode|Entrepôt",
    "stock_unit": "stock_uom|Base Unit of Measure|Basismengeneinheit|InvntryUom|Unidad base",
    "?stock_unit": "Unidad de medida|UdM|U/M|uom_id|MEINS|Unité de mesure",
    "purchase_unit": "Unidad de compra|Purchase UoM|uom_po_id|BSTME|BuyUnitMsr|Unité d'achat",
    "unit_factor": """Factor de conversión|NumInBuy|Items per Purchasing Unit|Umrechnungsfaktor
        Facteur de conversion""",
    "valid_from": "Válido desde|Inicio de vigencia|DATAB|Gültig ab|Valable à partir du",
    "valid_to": "Válido hasta|Fin de vigencia|valid_upto|DATBI|Gültig bis|Valable jusqu'au",
    "?valid_from": "date_start|Fecha de inicio|Date de début",
    "?valid_to": "date_end|Fecha de finalización|Date de fin",
    "reorder_level": """Punto de pedido|Punto de reorden|Nivel de reorden|Reorder Point|MinLevel
        Reorder Level|warehouse_reorder_level|MINBE|Meldebestand|Mindestbestand|Stock mínimo
        Existencia mínima|product_min_qty""",
    "max_level": "MABST|Stock máximo|Inventario máximo|product_max_qty",
    "?max_level": "Max Quantity|max_qty_units",
    None: """Reorder Pt (Min)|qty_to_order|Customer Lead Time|sale_delay|produce_delay
        Manufacturing Lead Time|Security Lead Time|Plazo de entrega al cliente|WEBAZ|Payment delay
        Income Account|COGS Account|Expense Account|Cuenta de ingresos|ZTERM|Forma de pago
        Customer Payment Terms|property_payment_term_id|External ID|ID externo|Internal ID
        seller_ids/product_code|seller_ids/product_name|seller_ids/id|Vendor Reference Date
        virtual_available|Forecasted Quantity|Cantidad prevista|Stock previsto|outgoing_qty
        Quantity On Sales Order|reserved_qty|projected_qty|Value Unrestricted|Valor de inventario
        Costo total|Costo anual|Costo de ventas|Ventas anuales|Importe|Peso|Peso unitario|Clase
        Cantidad (cajas)|Tipo de cambio|Tasa de cambio|Currency rate|Tax Rate|Lista de precios
        Código postal|Código de barras|Nombre de fournisseurs|Nombre d'articles|Media cost|UN code
        Pen cost|Cost per mile|Freight miles|Kosten und Fracht|Min. Rem. Shelf Life|U/M Set
        Fecha de caducidad|Sales 12 months ago|Supplier Group|Tipo de proveedor|Días de inventario
        Número de pedidos|Frecuencia de pedido|Límite de crédito|Tamaño|Lote|Orden|tier""",
}
OF_LINES = {
    "date": """Fecha|Fecha de factura|Fecha de pedido|Fecha de entrega|date_order|date_planned
        Expected Arrival|posting_date|schedule_date|BUDAT|EINDT|Buchungsdatum|Bestelldatum|DocDate
        DocDueDate|Deliv Date|Date de commande""",
    "?date": "Mes|Semana|Periodo",
    "year": "Año|GJAHR|Année",
    "quantity": """Cantidad|Unidades vendidas|Cantidad pendiente|product_uom_qty|product_qty
        qty_delivered|qty_invoiced|MENGE|FKIMG|Still to be delivered (qty)|OpenQty|Bestellmenge
        Quantité commandée""",
    "returned": "Devoluciones|Cantidad recibida|qty_received|returned_qty|Rcv'd|WEMNG|Qté reçue",
    "line_kind": "Estado|Tipo de documento|state|BWART|Bewegungsart|Transaction Type|Statut",
    "document": """Factura|Número de pedido|Cliente|Order Reference|order_id|EBELN|DocNum
        Purchasing Document|Einkaufsbeleg|Rechnungsnummer""",
    None: """Importe|Still to be delivered (value)|Still to be invoiced (qty)|qty_to_invoice
        price_subtotal|Open Balance|Fecha de nacimiento|Tipo de cambio""",
}


def cases(schema, headers):
    listed = ((x, role) for role, texts in headers.items() for x in re.split(r"\||\n *", texts))
    return [pytest.param(schema, header, role, id=header) for header, role in listed]


@pytest.mark.parametrize(
    ("schema", "header", "role"), cases(ITEMS, OF_ITEMS) + cases(LINES, OF_LINES)
)
def test_a_header_has_its_meaning_or_none(schema, header, role):
    meaning = meaning_of(header, schema)
    assert (meaning and "?" * meaning.weak + meaning.role) == role


@pytest.mark.parametrize("header", ["delay", "seller_ids/delay", "PLIFZ", "Días de entrega"])
def test_a_lead_time_that_is_always_in_days_says_so(header):
    assert meaning_of(header, ITEMS).measure.time == DAY


@pytest.mark.parametrize("header", ["Ene", "Ventas ago 24", "Consumo diciembre", "Shipments Jan"])
def test_a_month_is_a_part_of_the_demand(header):
    meaning = meaning_of(header, ITEMS)
    assert (meaning.role, meaning.measure.period, bool(meaning.part)) == ("demand", MONTH, True)


def test_a_word_has_one_meaning_and_the_months_are_in_order():
    same = _language()["same"]
    words = [*same, *" ".join(same.values()).split()]
    assert len(words) == len(set(words))
    spanish = "ene feb mar abr may jun jul ago sep oct nov dic"
    for month, names in zip(spanish.split(), _language()["series"]["months"], strict=True):
        assert month in names.split()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("días", {"time": DAY}),
        ("días hábiles", {"time": DAY * 7 / 5}),
        ("días naturales", {"time": DAY}),
        ("uds al mes", {"period": MONTH}),
        ("por unidad y año", {"period": YEAR, "per": "goods"}),
        ("por mil", {"lot": 1000, "per": "goods"}),
        ("por docena", {"lot": 12, "per": "goods"}),
        ("en miles de pesos", {"scale": 1000, "currency": "$"}),
        ("por pedido", {"per": "order"}),
        ("toneladas", {"goods": "tonne"}),
        ("cajas", {"goods": "pack"}),
        *((text, {"goods": "piece"}) for text in ("Nos", "PCE", "UN", "pzas")),
        *((text, {}) for text in ("Units", "uds", "UND", "c/u")),
        *((code, {"currency": code}) for code in ("USD", "CAD", "MXN", "COP", "CNY", "NOK")),
        *((text, {"currency": "$"}) for text in ("$", "dollars", "dólares")),
        *((sign, {"currency": sign}) for sign in ("¥", "kr")),
        *((text, {"currency": "USD"}) for text in ("US$", "$ USD", "USD $", "USD dollars")),
        ("pesos MXN", {"currency": "MXN"}),
        ("R$", {"currency": "BRL"}),
        ("EUR", {"currency": "€"}),
    ],
)
def test_words_for_units(text, said):
    assert {k: x for k, x in measure_in(text)._asdict().items() if x is not None} == said


@pytest.mark.parametrize("word", ["pen", "try", "all", "miles", "peso", "mil"])
def test_an_ordinary_word_is_no_unit(word):
    assert measure_in(word) is None


@pytest.mark.parametrize("text", ["USD CAD", "$ USD CAD", "CAD $ USD", "$ EUR"])
def test_two_currencies_are_no_unit(text):
    assert measure_in(text) is None


def test_a_code_has_its_sign():
    signs = {"USD": "$", "mxn": "$", "EUR": "€", "CNY": "¥", "DKK": "kr", "CHF": "CHF", "$": "$"}
    assert {code: sign_of(code) for code in signs} == signs


@pytest.mark.parametrize(
    "text", ["desde 400 uds 9.70; desde 800 uds 9.50", "400 o más $9.70 c/u y 800 o más $9.50 c/u"]
)
def test_price_breaks_in_spanish(text):
    assert read_breaks("price_breaks", text) == ((400, 9.7), (800, 9.5))


def eoq(demand, cost):
    return math.sqrt(2 * demand * 50 / (0.2 * cost))


@pytest.mark.parametrize(
    ("table", "orders"),
    [
        (
            "Código;Clase;Demanda anual;Costo unitario\nT-100;A;1000;10\nT-101;B;2000;12",
            [eoq(1000, 10), eoq(2000, 12)],
        ),
        (
            "Item,Annual demand,Unit cost,Size Minimum,Size Multiple\n"
            "bolt,5000,10,3000,1\nbeam,5000,10,1,70",
            [3000, 490],
        ),
        (
            "MATNR,Annual demand,VERPR,WAERS,PEINH,BSTMI,ZTERM\n"
            "A1,1000,1000,EUR,100,0,0001\nA2,2000,12,EUR,1,400,0002",
            [eoq(1000, 10), 400],
        ),
    ],
)
def test_a_table_is_solved_as_it_was_kept(table, orders, tmp_path):
    source, answers = tmp_path / "items.csv", tmp_path / "answers.csv"
    source.write_text(table, encoding="utf-8")
    given = ["--set", "order_cost=50", "--set", "holding_rate=0.2"]
    assert main(["batch", str(source), "--out", str(answers), *given]) == 0
    mark = ";" if ";" in table else ","
    header, *rows = (x.split(mark) for x in answers.read_text("utf-8-sig").splitlines())
    found = [float(row[header.index("Q")].replace(",", ".")) for row in rows]
    assert found == pytest.approx(orders, rel=1e-4)
