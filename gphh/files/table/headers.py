"""What a column's header says: its field, and perhaps a unit or an order for dates."""

import re
import unicodedata
from functools import lru_cache

FIELDS = ("job", "machine", "duration", "setup", "step", "release", "due", "weight", "start", "end")
JOB_FIELDS = ("release", "due", "weight")
TIME_FIELDS = ("release", "due", "start", "end")

UNIT_WORDS = {
    word: unit
    for unit, words in {
        "seconds": "s sec secs second seconds sek",
        "minutes": "m min mins minute minutes minuten minutos",
        "hours": "h hr hrs hour hours std stunden heures horas",
        "days": "d day days tage jours dias",
    }.items()
    for word in words.split()
}

# A header is one of a field's stems and one of its endings, without case, spaces or accents.
# Where several columns fit a field, the earlier stem wins, and then the earlier ending.
IDENTIFIER = ("", "no", "number", "nr", "num", "nummer", "id", "code", "ref", "name")
MOMENT = ("", "datetime", "timestamp", "date", "time", "at", "on", "by", "datum")
AMOUNT = ("", "time", "duration")
VOCABULARY = {
    "job": (
        "job workorder wo productionorder prodorder shoporder manufacturingorder joborder order "
        "mo case lot batch auftrag auftrags fertigungsauftrag ordre of orden commande pedido",
        IDENTIFIER,
    ),
    "machine": (
        "machine workcentre workcenter workcntr workctr wc centre center workstation station "
        "resource equipment mach maschine arbeitsplatz postedecharge poste maquina",
        IDENTIFIER,
    ),
    "duration": (
        "duration processing process proc pt run plannedrun operationtime operationduration "
        "optime opduration machining machinetime worktime plannedduration plannedtime "
        "standardtime stdtime estimatedtime esttime cycletime time span dauer bearbeitungszeit "
        "laufzeit duree duracion",
        AMOUNT,
    ),
    "setup": ("setup plannedsetup settime plannedset changeover rustzeit", AMOUNT),
    "step": (
        "step sequence seq opseq opsequence operationseq operationsequence routingstep routestep "
        "op oper opr operation task position pos vorgang arbeitsgang schritt etape",
        IDENTIFIER,
    ),
    "release": (
        "release released releasedate arrival arrived ready available earlieststart firststart "
        "orderdate dateordered datereleased received freigabe",
        MOMENT,
    ),
    "due": (
        "due datedue deadline delivery required daterequired promised promise need needed "
        "requested shipdate shipby liefertermin termin fallig falligkeit echeance delai",
        MOMENT,
    ),
    "weight": (
        "weight jobweight tardinessweight priorityweight importance penalty priority prio "
        "gewichtung prioritat priorite prioridad",
        ("",),
    ),
    "start": ("start actualstart started begin beginn debut", MOMENT),
    "end": (
        "end actualend actualfinish ended finish finished complete completed completion ende fin",
        MOMENT,
    ),
}
NAMES = {
    stem + ending: (field, (first, second))
    for field, (stems, endings) in VOCABULARY.items()
    for first, stem in reversed(list(enumerate(stems.split())))
    for second, ending in enumerate(endings)
}
for _vague in ("process", "proc", "run"):
    del NAMES[_vague]

BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
CLOCK_FORM = re.compile(r"h+:mm(:ss)?")
DATE_FORM = re.compile(r"([dmy])\1+[-./]([dmy])\2+[-./]([dmy])\3+")
LONGEST_HEADER = 100

Rank = tuple[int, int]


def squashed(header: str) -> str:
    """`header` without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", header).casefold()))


@lru_cache(maxsize=4096)
def recognise(header: str) -> tuple[str, Rank] | None:
    """The field that `header` names, and how plainly: the lowest rank is the plainest."""
    if len(header) > LONGEST_HEADER:
        return None
    name, unit, remark = _parts(header)
    if unit and name not in NAMES:
        # "Hours" and "Run Hours" name a duration as "Time" and "Run Time" do.
        name += "time"
    found = NAMES.get(name)
    # "Weight (kg)" is no tardiness weight, and "Time (min/piece)" no duration.
    if found and remark and found[0] in ("duration", "weight"):
        return None
    return found


def unit_of(header: str) -> str | None:
    return _parts(header)[1]


def date_order_of(header: str) -> str | None:
    """The order that a header such as "Due (dd/mm/yyyy)" gives."""
    found = DATE_FORM.search(header.lower())
    return "".join(found.groups()) if found else None


def _parts(header: str) -> tuple[str, str | None, bool]:
    """The name, the unit, and whether there is some other remark in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:LONGEST_HEADER])
    spaced = CLOCK_FORM.sub("", spaced.lower())
    remarks = [squashed(text.removeprefix("in ")) for text in BRACKETS.findall(spaced)]
    words = [squashed(word) for word in re.split(r"[\s_/,-]+", BRACKETS.sub(" ", spaced))]
    words = list(filter(None, words))
    unit = next((UNIT_WORDS[remark] for remark in remarks if remark in UNIT_WORDS), None)
    # A lone letter, as in the columns "m" and "d" of a paper's table, is not a unit.
    if not unit and words and words[-1] in UNIT_WORDS and len("".join(words)) > 1:
        unit = UNIT_WORDS[words.pop()]
        if words[-1:] == ["in"]:
            words.pop()
    return "".join(words), unit, any(remark and remark not in UNIT_WORDS for remark in remarks)
