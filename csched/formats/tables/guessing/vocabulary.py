"""What other programs call csched's tables and columns."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

# A heading that is a unit alone, such as "Hours" or "kg".
ANY_TIME, ANY_AMOUNT = "anytime", "anyamount"

_SHORT = {
    word: short
    for short, words in {
        "qty": "quantity quant qnty qte",
        "no": "nr num nbr number nummer numero",
        "date": "dt datum fecha",
        "centre": "center ctr cntr",
        "min": "minimum",
        "max": "maximum",
        "req": "required requested request reqd",
        "delivery": "del deliv dlv",
        "material": "mat matl",
        "description": "desc descr",
        "op": "operation oper",
        "proc": "process processing",
        "colour": "color",
    }.items()
    for word in words.split()
}
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+")
LEADING = frozenset(("planned", "plan", "std", "standard", "est", "estimated", "total"))
AFTER_NAMES = frozenset(("no", "id", "code", "name", "ref", "description"))
AFTER_DATES = frozenset(("date", "time", "datetime", "on", "by", "at", "and"))

_EQUIPMENT = (
    "work centre, machine, equipment, workstation, production line, arbeitsplatz, maschine, anlage,"
    " maquina, macchina, poste de charge | line, resource, wc, asset, linie, ligne, linea"
)
_ITEM = (
    "material, item, product, sku, article, part, artikel, produkt, produit, producto, articulo,"
    " prodotto, articolo, matnr"
)
_DURATION = (
    "run time, proc time, production time, op time, machine time, batch time, dauer, laufzeit,"
    f" bearbeitungszeit, duree, duracion, durata, duur | time, run, proc, length, zeit, {ANY_TIME}"
)
_SETUP = "setup time, rustzeit"
_FAMILY = "product family, setup family, setup group, changeover group, familie, famille, familia"
_DATES = {
    "due": "falligkeit, fallig, echeance | delivery, req delivery, req, need, needed, promised,"
    " promise, confirmed, confirmed delivery, customer req, liefertermin, lieferdatum, termin,"
    " wunschtermin, date de livraison, date livraison, date de entrega, date entrega, leverdatum,"
    " data consegna | ship, req ship, shipping, dispatch, req finish, target, finish by",
    "release": "earliest start, not before, available from, start no earlier than, earliest,"
    " fruhester start | ready, available",
    "deadline": "latest finish, latest end, latest delivery, finish no later than, no later than",
}
_AMOUNT = (
    "open qty, remaining qty, outstanding qty, qty open, qty remaining, qty outstanding,"
    " balance qty, offene menge | qty, order qty, ordered qty, qty ordered, req qty, qty req,"
    " menge, auftragsmenge, bestellmenge, quantite, cantidad, quantita, aantal, hoeveelheid, kwmeng"
    f" | ordered, demand, volume, {ANY_AMOUNT}"
)
_WORK = {"unit": _EQUIPMENT, "duration": _DURATION, "setup": _SETUP, "family": _FAMILY}
# By table and key. "|" parts the better from the worse, and two that are as good are a conflict.
_HEADINGS: Mapping[str, Mapping[str, str]] = {
    "activities": {
        "name": "batch, job, lot, task, charge | order, work order, production order, proc order,"
        " shop order, prod order, manufacturing order, wo, mo, auftrag, auftragsnummer, auftragsnr,"
        " fertigungsauftrag, ordre, orden | op, step, vorgang | id, no, ref, code, nom, nombre",
        **_WORK,
        **_DATES,
    },
    "tasks": {
        "name": "op, step, proc, recipe | id, code",
        **_WORK,
        "batch": "batch size, lot size",
        "min_batch": "min batch size, min lot size, min lot, min size",
        "max_batch": "max batch size, max lot size, max lot, max size",
        "rate": "speed, throughput, run rate",
    },
    "orders": {
        "name": "sales order, customer order, so, sales document, sales doc, auftrag, auftragsnr,"
        " auftragsnummer, kundenauftrag, commande, no commande, pedido, ordine, ordernummer, vbeln"
        " | work order, production order, document, job, po, beleg | id, no, ref, reference",
        "material": _ITEM,
        "amount": _AMOUNT,
        **_DATES,
    },
    "receipts": {
        "name": "purchase order, po, order, delivery, bestellung | id, no, ref, reference",
        "material": _ITEM,
        "amount": _AMOUNT,
        "time": "arrival, eta, expected, receipt date, delivery date, due, liefertermin | date",
    },
    "materials": {
        "name": f"{_ITEM} | id, code",
        "initial": "initial stock, opening stock, on hand, qty on hand, on hand qty, stock on hand,"
        " in stock, stock, inventory, bestand",
        "min": "min stock",
        "max": "max stock, storage capacity",
    },
    "recipes": {"task": "op, step, proc, recipe", "material": f"{_ITEM}, component, ingredient"},
    "units": {"name": f"{_EQUIPMENT} | id, code", "setup": _SETUP, "ready": "available from"},
    "vessels": {"name": "tank, silo", "capacity": "volume, size"},
    "resources": {"name": "crew, utility", "capacity": "available, headcount"},
    "changeovers": {
        "unit": _EQUIPMENT,
        "from": "from family, from product, from item, previous, before, von",
        "to": "to family, to product, to item, next, after, nach",
        "time": "changeover, changeover time, duration, setup, setup time, cleaning time, rustzeit,"
        f" dauer | {ANY_TIME}",
    },
    "lags": {"from": "predecessor, before", "to": "successor, after"},
    "maintenance": {"unit": _EQUIPMENT, "duration": f"downtime | {ANY_TIME}"},
    "settings": {"setting": "parameter, option"},
}
_TITLES = {
    "activities": "activity, jobs, batches, operations, work orders, production orders",
    "tasks": "task",
    "orders": "order, sales orders, customer orders, open orders, order book, demand, auftrage",
    "units": "unit, machines, equipment, work centres, work centers, lines",
    "materials": "material, items, products, stock, inventory",
    "recipes": "recipe, bom, bill of materials",
    "changeovers": "changeover, setups, setup times, setup matrix, cleaning times, matrix",
    "vessels": "tanks",
    "lags": "precedences, dependencies",
    "settings": "setting, parameters, options",
}


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """Without case, accents and punctuation, and with one spelling for the usual abbreviations."""
    spaced = _CAMEL.sub(" ", text[:200].replace("UoM", "Uom")).replace("#", " no ")
    marks = unicodedata.normalize("NFKD", spaced)
    plain = "".join(mark for mark in marks if not unicodedata.combining(mark)).casefold()
    return tuple(_SHORT.get(word, word) for word in _WORD.findall(plain))


def joined(text: str) -> str:
    """Equal for "Work centre", "WorkCenter" and "WORKCENTER"."""
    return "".join(words_of(text)).replace("center", "centre")


def _listed(text: str) -> frozenset[str]:
    return frozenset(map(joined, text.split(",")))


def other_headings(title: str, key: str) -> list[frozenset[str]]:
    """The best first."""
    text = _HEADINGS.get(title, {}).get(key)
    return [_listed(tier) for tier in text.split("|")] if text else []


OTHER_TITLES = {other: title for title, text in _TITLES.items() for other in _listed(text)}
# Columns that are no keys, but say how to read another.
MEASURE_HEADINGS = frozenset(("unit", "units", "uom", "um", "un", "me", "einheit", "unite"))
CLOCK_HEADINGS = frozenset(("time", "hour", "at", "zeit", "uhrzeit", "heure", "hora"))
LINE_HEADINGS = _listed(
    "line, line no, order line, line item, item, item no, pos, pos no, position, posnr, ln, ligne"
)
STEP_HEADINGS = _listed("op, op no, step, step no, seq, seq no, sequence, vorgang, phase, stage")
# These would order the work, and a schedule that ignored them would be of no use.
PRECEDENCE_HEADINGS = _listed(
    "predecessor, predecessors, successor, successors, after, depends on, dependencies, follows,"
    " preceded by, vorganger"
)
# One letter from a key, but words in their own right.
NO_SLIPS = _listed("site, side, county, released, lead, coat, cast, prime, piece, hole, route")
ENDED = _listed(
    "cancelled, canceled, closed, complete, completed, delivered, shipped, done, finished, void,"
    " rejected, deleted, invoiced, storniert, erledigt, geliefert"
)
