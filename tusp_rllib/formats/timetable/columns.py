"""A timetable's columns, and the words for its events. docs/formats.md lists them.

To add a column: give it a line in `_SPELLINGS`, a field in `Entry` (model.py) and a line in
`_entry` (reading.py). Then use that field in `night_of` of formats/parking/timetables.py or
formats/servicing/timetables.py.
"""

from tusp_rllib.formats.spreadsheets.headers import Columns
from tusp_rllib.formats.timetable.model import Kind

# In lower case, without spaces or punctuation, the surest first.
_SPELLINGS = {
    "time": "time tijd tijdstip datetime datumtijd dateandtime datumentijd timestamp plantijd",
    "type": "type unittype unittypes traintype materieel materieeltype treintype composition"
    " samenstelling units rollingstock",
    "event": "event gebeurtenis eventtype activity activiteit action actie movement beweging"
    " direction richting soort",
    "train": "train trein trainnumber treinnummer treinnr trainno trainnr trainname name naam",
    "date": "date datum",
    "track": "track spoor opstelspoor",
    "tasks": "tasks taken task taak",
}
TIMETABLE_COLUMNS = Columns(
    spellings={column: words.split() for column, words in _SPELLINGS.items()},
    required=("time", "type", "event"),
)
PLAN_COLUMNS = TIMETABLE_COLUMNS._replace(required=("time", "type", "event", "track"))

_EVENT_WORDS: dict[Kind, str] = {
    "arrival": "arrival arrivals arrive arrives arriving arr a in aankomst aank aankomen",
    "departure": "departure departures depart departs departing dep d out vertrek vertrekt v"
    " uit vertrekken",
    "standing": "standing stands present staat staand aanwezig opgesteld",
}
KIND_OF_WORD = {word: kind for kind, words in _EVENT_WORDS.items() for word in words.split()}
