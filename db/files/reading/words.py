"""The usual header and status words of job files, in English and German."""

import re
from datetime import UTC

from dueline.config.durations import MINUTES_PER_UNIT
from dueline.config.imports import DateOrder
from dueline.db.files.reading.headers import Header as Header

# For each field, tiers of headers parted by "|": where a file has two of them, the earlier tier wins.
_HEADERS = {
    "id": "id | job id, job, work order, wo, job card, ticket, arbeitsauftrag | task, kennung",
    "order": "order | production order, prod order, manufacturing order, mo, shop order, auftrag, auftrags, "
    "fertigungsauftrag, fertigungsauftrags, fa, produktionsauftrag, betriebsauftrag, werkauftrag",
    "step": "step | operation, op, opr, oper, operation sequence, op seq, opr seq, routing step, schritt, vorgang, "
    "vorgangs, vrg, arbeitsgang, arbeitsschritt, ag, afo, avo",
    "machine": "machine | maschine, maschinen, machine center | work center, work centre, wc, workstation, resource, "
    "arbeitsplatz, arbpl, ressource | equipment, anlage, station, line, linie",
    "group": "machine group | resource group, work center group, maschinengruppe, arbeitsplatzgruppe",
    "duration": "duration | dauer | expected duration, planned duration, estimated duration, est duration, "
    "total duration, job duration, total time, plandauer, solldauer, erwartete dauer, gesamtzeit, auftragszeit | "
    "processing time, process time, processing, operation time, machining time, machine time, planned time, "
    "estimated time, est time, work time, bearbeitungszeit, bearbeitungsdauer, fertigungszeit, sollzeit, planzeit, "
    "vorgabezeit, maschinenzeit, belegungszeit | run time, run, laufzeit | "
    "planned, estimated, est, work, prod, production, aufwand",
    "due": "due | deadline, due by, due date time, termin, fällig, fällig am, fällig bis, fälligkeit, fälligkeits, "
    "fälligkeitstermin, frist | required, required by, need by, needed by, need, finish by, endtermin, solltermin, "
    "fertigstellungstermin, fertigtermin, fertig bis, eckendtermin, bedarfstermin | delivery, promise, promised, "
    "liefertermin, liefer, wunschtermin | ship, ship by, versandtermin",
    "due_from": "due from | earliest finish, earliest delivery, fällig ab, frühestes ende",
    "release": "release | earliest start, available from, not before, freigabe, freigabetermin, frühester start, "
    "frühester beginn, verfügbar ab | material available",
    "early_cost": "early cost | earliness cost, earliness, holding cost, verfrühungskosten, lagerkosten",
    "late_cost": "late cost | tardiness cost, lateness cost, tardiness, late penalty, verspätungskosten, verzugskosten",
    "tardy_cost": "tardy cost",
    "family": "family | setup family, setup group, familie, rüstfamilie, rüstgruppe | product family, part family, "
    "teilefamilie, produktfamilie | part class, item category",
    "status": "status | job status, operation status, state, zustand | order status, auftragsstatus",
    "started": "started at | actual start, gestartet, gestartet am, ist start, ist beginn",
    "finished": "finished at | actual end, actual finish, beendet am, ist ende",
    "may_pause": "may pause | unterbrechbar",
    "predecessors": "predecessors | after, predecessor, depends on, vorgänger",
    "progress": "done | work done",
    "pinned": "pinned at",
    "lag": "lag | liegezeit, übergangszeit",
    "machine_durations": "machine durations",
    "unit": "time unit | duration unit, zeiteinheit | unit, uom, einheit",
    # Not fields of their own, but they change how their neighbours are read.
    "due_clock": "due time, uhrzeit",
    "setup": "setup time, setup, rüstzeit",
    "pieces": "quantity, qty, input quantity, order quantity, pieces, menge, stückzahl",
}
_STATUSES = {
    "open": "open, new, to do, ready, released, planned, firm planned, firmed, scheduled, confirmed, created, pending, "
    "queued, not started, waiting, waiting for another wo, rel, crtd, offen, neu, bereit, frei, freigegeben, geplant, "
    "fest geplant, eingeplant, eröffnet, angelegt, bestätigt, wartend, nicht begonnen",
    "held": "held, hold, on hold, blocked, suspended, stopped, waiting for components, waiting for material, "
    "gesperrt, angehalten, gestoppt, blockiert, zurückgestellt",
    "running": "running, started, in progress, progress, in process, work in progress, wip, in production, pcnf, "
    "läuft, laufend, gestartet, begonnen, in arbeit, in bearbeitung, in fertigung, teilrückgemeldet",
    "done": "done, finished, complete, completed, closed, ended, reported as finished, cnf, teco, fertig, erledigt, "
    "beendet, abgeschlossen, geschlossen, fertiggemeldet, rückgemeldet",
    "cancelled": "cancelled, canceled, cancel, void, deleted, storniert, storno, abgebrochen, gelöscht",
}
_YES, _NO = "true, yes, y, 1, x, ja, j, wahr", "false, no, n, 0, nein, falsch"

TIME_FIELDS = ("due", "due_from", "release", "started", "finished", "pinned")
DURATION_FIELDS = ("duration", "time_per_piece", "lag", "progress")
COST_FIELDS = ("early_cost", "late_cost", "tardy_cost")
_NAME_ENDING = re.compile(r"(?:no|nr|num|number|nummer|id|code|name)$")
_DATE_ENDING = re.compile(r"(?:date|datum|datetime|at|on)$")
_BRACKET = re.compile(r"[(\[]([^)\]]*)[)\]]?")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_UNITS = MINUTES_PER_UNIT | {"hhmm": 60.0, "hmm": 60.0, "hhmmss": 60.0, "mmss": 1.0}
_OTHER_UNITS = {
    "in",
    "per",
    "pro",
    "hh",
    "mm",
    "eur",
    "usd",
    "gbp",
    "chf",
    "pcs",
    "stk",
    "stück",
    "kg",
    "date",
    "datum",
}


def fold(text: str) -> str:
    """Letters and digits alone, so that spelling variants of a word are equal."""
    return re.sub(r"[\W_]+", "", text.casefold().translate(_UMLAUTS))


_FIELD_OF = {
    fold(word): (field, 3 * tier)
    for field, tiers in _HEADERS.items()
    for tier, words in enumerate(tiers.split("|"))
    for word in words.split(",")
}
STATUS_OF = {fold(word): status for status, words in _STATUSES.items() for word in words.split(",")}
TRUTH_OF = {fold(word): truth for truth, words in ((True, _YES), (False, _NO)) for word in words.split(",")}


def read_header(text: str) -> Header:
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKET.sub(" ", text[:200])).casefold())
    remark = " ".join(_BRACKET.findall(text[:200])).casefold()
    unit = _UNITS.get(fold(remark)) or next(filter(None, map(_UNITS.get, re.findall(r"\w+", remark))), None)
    unit = None if re.search("yy|jj", remark) else unit  # The d and m of a date's pattern are no units.
    if len(words) > 1 and words[-1] == "utc":
        remark = words.pop()
    elif words and words[-1] in _UNITS:
        unit = _UNITS[words.pop()]
        words = words[:-1] if words and words[-1] in ("in", "per", "pro") else words
    order: DateOrder | None = (
        "day-first" if re.match(r"(dd?|tt)\W+m", remark) else "month-first" if re.match(r"mm?\W+d", remark) else None
    )
    field, rank = (
        ("duration", 30) if unit in (1, 60) and words in ([], ["time"], ["zeit"]) else _look_up(fold("".join(words)))
    )
    if not field and "/" in text:  # Odoo names a related record first: Manufacturing Order/Deadline.
        related = read_header(text.rpartition("/")[2][:200])
        field, rank = (related.field, related.rank + 1) if related.field == "due" else (None, 0)
    understood: object
    if field in DURATION_FIELDS:
        # Without a unit, "Done" is more likely a tick or a count of pieces.
        understood = (not remark and (unit or field != "progress")) or (
            unit and not re.search(r"/|\b(per|pro|je|each)\b", remark)
        )
    elif field in TIME_FIELDS:
        understood = not unit and (not remark or order or re.match("utc|yy|jj|local|iso|date", remark))
    else:
        understood = field in (*COST_FIELDS, "setup") or not unit
    return Header(field if understood else None, rank, unit, order, UTC if remark == "utc" else None)


def is_unit(text: str) -> bool:
    """Such as min, (h), EUR/h, pcs or a dash."""
    words = re.findall(r"\w+", text.casefold())
    return all(word in _UNITS or word in _OTHER_UNITS for word in words)


def _look_up(name: str) -> tuple[str | None, int]:
    if name in _FIELD_OF:
        return _FIELD_OF[name]
    field, rank = _FIELD_OF.get(_DATE_ENDING.sub("", name), (None, 0))
    if field in TIME_FIELDS:
        return field, rank + 1
    field, rank = _FIELD_OF.get(_NAME_ENDING.sub("", name), (None, 0))
    if field in ("id", "order", "step", "machine", "group", "family"):
        return field, rank + (2 if name.endswith("name") else 1)
    return None, 0
