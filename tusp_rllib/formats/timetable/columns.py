"""A timetable's columns and words, in English, Dutch, German and French. See docs/timetables.md.

To add a column: give it a line in `_SPELLINGS`, a field in `Entry` (model.py) and a line in
`entry_of` (rows.py). Then use that field in `night_of` of formats/parking/timetables.py or
formats/servicing/timetables.py. Name it in `SIDED` too if an arrival and a departure each have
one, and in `_PLAN_SPELLINGS` if an edited plan holds it.

All spellings are in lower case, without accents, spaces or punctuation, and the surest first.
Those before a `|` also join with a word for an event, as in `Arrival time`.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from tusp_rllib.errors import InputError
from tusp_rllib.formats.lengths import CARRIAGE_WORDS
from tusp_rllib.formats.spreadsheets.headers import Columns
from tusp_rllib.formats.timetable.model import Kind
from tusp_rllib.formats.words import folded
from tusp_rllib.settings import unknown

_SPELLINGS = {
    "time": "time tijd zeit heure tijdstip uhrzeit horaire datetime datumtijd dateandtime"
    " datumentijd datumzeit datumuhrzeit datumunduhrzeit dateheure dateetheure | timestamp plantijd"
    " zeitpunkt planzeit sollzeit seconds secondssincemidnight sekunden seconden secondes",
    "type": "type unittype unittypes traintype materieel materieeltype treintype composition"
    " samenstelling baureihe fahrzeugtyp typ materiel typemateriel materielroulant serie | class"
    " unitclass stocktype typematerieel materieelsoort br zugbildung typerame typeengin units"
    " zugtyp mattype rollingstock stock formation consist equipment traction fahrzeug fahrzeuge"
    " rame rames engin unit",
    "event": "event gebeurtenis ereignis evenement eventtype activity activiteit action actie"
    " movement beweging direction richting soort mouvement bewegung vorgang aktion richtung sens"
    " arrdep arrivaldeparture ad inout aankomstvertrek av inuit ankunftabfahrt anab arriveedepart"
    " move art operation",
    "train": "train trein zug trainnumber treinnummer zugnummer treinnr zugnr trainno trainnr"
    " trainname headcode trainid ntrain notrain numerotrain | ndutrain nodutrain ritnummer rit"
    " fahrtnummer circulation marche service working name naam nom",
    "date": "date datum",
    "day": "day dag tag jour weekday weekdag wochentag",
    "track": "track spoor gleis voie opstelspoor abstellgleis road siding stablingroad voiegarage"
    " voieremisage trackno tracknumber roadno spoornummer spoornr gleisnummer gleisnr nvoie novoie",
    "tasks": "tasks taken task taak aufgaben aufgabe arbeiten taches tache travaux servicing"
    " werkzaamheden behandeling behandlung prestations",
    "units": "unitnumbers unitnumber unitno unitnos unitnr unitid unitids treinstelnummers"
    " treinstelnummer stelnummer stelnummers materieelnummer materieelnummers fahrzeugnummer"
    " fahrzeugnummern fahrzeugnr triebzugnummer tznr nrame norame numerorame nrames numerosrames"
    " nengin noengin numeroengin setnumber setno units unit treinstel treinstellen stel triebzug"
    " fahrzeug fahrzeuge einheit einheiten rame rames engin engins set sets",
    "count": "numberofunits noofunits unitcount quantity qty aantalstellen aantaltreinstellen"
    " aantal anzahlfahrzeuge anzahleinheiten anzahl nombrerames nbrames nombre",
    "gateway": "gateway gatewaytrack gate toegangsspoor toegang poort zufahrt zufahrtsgleis"
    " ubergabegleis acces voieacces",
    "length": "length lengte lange laenge longueur trainlength treinlengte zuglange zuglaenge",
    "cars": f"{CARRIAGE_WORDS} numberofcars noofcars aantalbakken anzahlwagen nombrevoitures"
    " nombrecaisses nbcaisses",
    "block": "block blockid blockno blocknumber diagram diagramno omloop umlauf roulement",
    "status": "status statut",
    # With several values in one of these, a sheet holds several timetables.
    "depot": "depot depotname yard yardname tmd emplacement opstelterrein standort"
    " betriebshof werk",
    "days": "days daysrun runs runningdays daysofoperation operatingdays daytype rijdagen"
    " verkehrstage jours regime",
    # A column for a task, with a tick or its minutes.
    "cleaning": "cleaning clean reiniging reinigen reinigung innenreinigung nettoyage",
    "washing": "washing wash wassen wasche aussenreinigung lavage",
    "inspection": "inspection exam inspectie inspektion visite",
}
TASK_COLUMNS = ("cleaning", "washing", "inspection")
NUMBERS_OR_COUNTS = ("units", "treinstellen", "fahrzeuge", "einheiten", "rames", "engins", "sets")

_EVENT_WORDS: dict[Kind, str] = {
    "arrival": "arrival aankomst ankunft arrivee arrivals aankomsten ankunfte arrivees arrive"
    " arrives arriving arr aank aankomen ank an in inbound incoming binnenkomst binnen einfahrt"
    " eingang ein entree ondepot on eta arrived zufuhrung a",
    "departure": "departure vertrek abfahrt depart departures vertrekken abfahrten departs"
    " departing dep vertrekt vertr abf ab out outbound outgoing uit ausfahrt ausgang aus sortie"
    " offdepot off etd departed bereitstellung d v",
    "standing": "standing stands stabled present staat staand aanwezig opgesteld overstand steht"
    " abgestellt bestand vorhanden stationne stationnee gare garee remise remisee surplace"
    " presente",
    "relocation": "relocation relocate verplaatsing umsetzen umsetzung deplacement",
}
_STAYS = "stays stay remains spare blijft reserve bleibt reste"

SIDES: tuple[Kind, Kind] = ("arrival", "departure")
SIDED = ("train", "date", "gateway", "type")
"""With a row per train, each of these may be there twice: `arrival_train`, `departure_train`."""


def _sided_spellings(side: Kind) -> dict[str, list[str]]:
    """`Arrival time`, `Ankunftszeit`, `Train in` and their kin."""
    words = [word for word in _EVENT_WORDS[side].split() if len(word) > 1]
    words += ["ankunfts"] if side == "arrival" else ["abfahrts"]

    def joined(column: str) -> list[str]:
        nouns = _SPELLINGS[column].partition("|")[0].split()
        return [text for word in words for noun in nouns for text in (word + noun, noun + word)]

    return {side: joined("time") + words} | {f"{side}_{name}": joined(name) for name in SIDED}


COLUMNS = Columns(
    spellings={column: words.replace("|", "").split() for column, words in _SPELLINGS.items()}
    | _sided_spellings("arrival")
    | _sided_spellings("departure"),
    layouts=(
        ("time", "type", "event"),
        ("type", "arrival", "departure"),
        ("arrival_type", "arrival", "departure"),
        ("type", "event", "arrival"),
        ("type", "event", "departure"),
        *((size, *others) for size in ("length", "cars") for others in (SIDES, ("time", "event"))),
    ),
    headings={
        "event": {word for kind in (*SIDES, "standing") for word in _EVENT_WORDS[kind].split()}
    },
)

_PLAN_SPELLINGS = {
    column: COLUMNS.spellings[column]
    for column in ("time", "type", "event", "train", "date", "track", "units")
} | {
    "until": ["until", "tot", "bis", "jusqua"],
    "to": ["to", "naar", "nach", "vers"],
    "detail": ["detail", "details"],
    "parts": ["parts"],
    "by": ["by", "staff"],
    "about": ["abouttheplan"],
}
PLAN_COLUMNS = Columns(spellings=_PLAN_SPELLINGS, layouts=[("time", "type", "event", "track")])

OwnHeaders = str | Iterable[str] | Mapping[str, str] | None
_COLUMNS = "--columns: write '{:.40}' as COLUMN=HEADER, like Time=Uhr"
_WHERE = "--where: write '{:.40}' as COLUMN=VALUE, like Depot=North"
_NAMES = {folded(name): name for name in (*COLUMNS.spellings, "to", "standing")}


def own_headers(given: OwnHeaders) -> dict[str, str]:
    """From `--columns 'Time=Godzina,Type=Tabor'`, or a mapping: each column with the user's header.

    Arrival, Departure and Standing also name the user's words for those events.
    """
    pairs = given.items() if isinstance(given, Mapping) else _pairs(given or (), _COLUMNS)
    own: dict[str, str] = {}
    for ours, theirs in pairs:
        if folded(ours) not in _NAMES and folded(theirs) in _NAMES:
            ours, theirs = theirs, ours
        if folded(ours) not in _NAMES:
            raise InputError(f"--columns: {unknown('column', ours, _NAMES.values())}")
        if _NAMES[folded(ours)] in own:
            raise InputError(f"--columns: {ours} is given twice")
        own[_NAMES[folded(ours)]] = theirs.strip()
    return own


def wanted_values(given: OwnHeaders) -> dict[str, list[str]]:
    """From `--where Depot=North`, or a mapping: the values that are wanted under each header."""
    wanted: dict[str, list[str]] = {}
    for header, value in (
        given.items() if isinstance(given, Mapping) else _pairs(given or (), _WHERE)
    ):
        wanted.setdefault(header, []).append(str(value).strip())
    return wanted


def with_own(columns: Columns, own: Mapping[str, str]) -> Columns:
    """The columns, under the user's headers for those of them that have one."""
    mine = {column: header for column, header in own.items() if column in columns.spellings}
    return replace(columns, own=mine) if mine else columns


def event_words(own: Mapping[str, str]) -> dict[str, Kind]:
    """The kind of event by each word for it, with the user's own."""
    usual = {word: kind for kind, words in _EVENT_WORDS.items() for word in words.split()}
    return usual | {folded(own[kind]): kind for kind in _EVENT_WORDS if own.get(kind)}


def means_no_time(cell: str) -> bool:
    """Whether an Arrival or a Departure says in a word that there is none."""
    return folded(cell) in (*_STAYS.split(), *_EVENT_WORDS["standing"].split())


def _pairs(given: str | Iterable[str], complaint: str) -> list[tuple[str, str]]:
    texts = [given] if isinstance(given, str) else given
    pairs = []
    for text in texts:
        # A header may hold a comma, so only one that is followed by a name and = divides.
        for pair in re.split(r"[,;](?=[^,;=]*=)", text):
            ours, equals, theirs = pair.partition("=")
            if not equals:
                raise InputError(complaint.format(pair))
            pairs.append((ours.strip(), theirs))
    return pairs
