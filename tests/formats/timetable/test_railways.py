"""Timetables as planners in four countries keep them."""

from datetime import datetime, time

import pytest

from tests.formats.samples import old_workbook, open_document, timetable, told, workbook
from tusp_rllib import InputError


def test_a_british_depot_sheet():
    sheet = """Lovers Walk T&RSMD - stabling sheet,,,,,,,
Night of Mon 2nd March 2026,,,,,,,
Arr Headcode,Booked arrival,Unit No.,Class,Road,Dep Headcode,Booked departure,Remarks
5A12,22+10,377101+377102,Class 377/1,,5C01,05+25,
5B44,2230½,387204,Class 387,,5C03,0505,"CET, tank"
,stabled,377455,Class 377/4,No. 3,5C07,06:10,
5E12,00.15,387211,387,,,-,stopped for exam
"""
    assert told(sheet) == [
        "@No. 3 s 5C07 Class 377/4 #377455",
        "22:10 a 5A12 Class 377/1+Class 377/1 #377101+377102",
        "22:30:30 a 5B44 Class 387 #387204",
        "00:15 a 5E12 Class 387 #387211",
        "05:05 d 5C03 Class 387 #387204",
        "05:25 d 5C01 Class 377/1+Class 377/1 #377101+377102",
        "06:10 d 5C07 Class 377/4 #377455",
    ]


def test_a_german_abstellplan():
    sheet = """Abstellplan Steinhausen;;;;;
Datum;Uhrzeit;Zug-Nr.;BR;Fahrzeugnummer;An/Ab
Mo. 02.03.;22.10 Uhr;6871;2x ET 423;423 061 / 423 062;an
;22.40 Uhr;6873;ET430;430 011;an
Di, 03.03.;5.05 Uhr;6802;ET 430;;ab
;5.20 Uhr;6804;;423 061;ab
Summe;4;;;;
"""
    assert told(sheet.encode("cp1252"), types=["ET 430"]) == [
        "22:10 a 6871 ET 423+ET 423 #423 061+423 062",
        "22:40 a 6873 ET 430 #430 011",
        "05:05 d 6802 ET 430",
        "05:20 d 6804 ET 423 #423 061",
    ]


def test_a_french_plan_de_remisage():
    sheet = """Date;N° train;Heure d’arrivée;N° train;Heure de départ;Série;Voie
lundi 2 mars 2026;135\u202f810;22h10;135801;5h35;UM2 Z 50000;
mardi 3 mars 2026;135822;0 h 20;135803;6h;Régio 2N;
3 mars 2026;;;135805;06h15;REGIO2N;Voie 4
"""
    assert told(sheet) == [
        "@Voie 4 s 135805 Régio 2N #1",
        "22:10 a 135810 Z 50000+Z 50000 #2+3",
        "00:20 a 135822 Régio 2N #4",
        "05:35 d 135801 Z 50000+Z 50000 #2+3",
        "06:00 d 135803 Régio 2N #4",
        "06:15 d 135805 Régio 2N #1",
    ]


def test_a_dutch_workbook_with_a_row_per_unit_under_two_header_rows():
    rows = [
        ["Materieel", "Stelnummer", "Aankomst", None, "Vertrek", None, "Reiniging", "Wassen"],
        [None, None, "Trein", "Tijd", "Trein", "Tijd"],
        ["slt 4", 2401, 5181, time(22, 10), 5112, time(5, 5), "x", "nee"],
        ["SLT VI", 2601, None, None, 5114, time(5, 35), 25, "ja"],
    ]
    book = workbook(rows, merged=["A1:A2", "C1:D1", "E1:F1", "C3:C4", "D3:D4"])
    assert told(book) == [
        "22:10 a 5181 SLT-4+SLT-6 #2401+2601",
        "05:05 d 5112 SLT-4 #2401",
        "05:35 d 5114 SLT-6 #2601",
    ]
    assert timetable(book).entries[0].tasks == ("cleaning", "cleaning 25; washing")


@pytest.mark.parametrize("save", [workbook, old_workbook, open_document])
def test_every_kind_of_workbook(save):
    rows = [
        ["Zug", "Baureihe", "Ankunft", "Abfahrt"],
        [6871, 423, time(22, 10), time(5, 20)],
        [6873, "ET 430", time(0, 0), ""],
    ]
    assert told(save(rows)) == [
        "22:10 a 6871 423 #1",
        "00:00 a 6873 ET 430 #2",
        "05:20 d 6871 423 #1",
    ]


def test_arrivals_and_departures_kept_apart():
    header = ["Time", "Type"]
    arrivals = [header, ["22:10", "SLT-4"], ["22:30", "SLT-6"]]
    departures = [header, ["05:00", "SLT-6"]]
    night = ["22:10 a SLT-4 #1", "22:30 a SLT-6 #2", "05:00 d SLT-6"]
    own_header = [["Abfahrtszeit", "Typ"], ["05:00", "SLT-6"]]
    assert told(workbook([], Ankunft=arrivals, Abfahrt=own_header)) == night
    assert told(workbook([], Arrivals=arrivals, Departures=departures)) == night
    assert told(workbook([["Arrivals"], *arrivals, [], ["Departures"], *departures])) == night
    assert told("Arrival,Type,Departure,Type\n22:10,SLT-4,05:00,SLT-6\n22:30,SLT-6,,") == night


def test_one_of_several_nights_is_chosen_by_its_sheet():
    def night(unit):
        return [["Time", "Type", "Event"], [datetime(2026, 3, 2, 22), unit, "in"]]

    book = workbook([["Notes"]], Monday=night("SLT-4"), Tuesday=night("SLT-6"))
    assert told(book, sheet="tuesday") == ["22:00 a SLT-6 #1"]
    with pytest.raises(InputError, match=r"Monday, Tuesday all hold a table; choose .* --sheet"):
        told(book)
    with pytest.raises(InputError, match="unknown timetable 'Friday'"):
        told(book, sheet="Friday")


POLISH = "Godzina;Tabor;Zdarzenie\n22:10;EN57;przyjazd\n05:00;EN57;odjazd\n"


@pytest.mark.parametrize(
    "columns",
    [
        "Time=Godzina,Type=Tabor,Event=Zdarzenie,Arrival=przyjazd,Departure=odjazd",
        ["godzina=time, tabor=type", "Zdarzenie=Event", "arrival=Przyjazd", "departure=Odjazd"],
        {"Time": "Godzina", "Type": "Tabor", "Event": "Zdarzenie"}
        | {"Arrival": "przyjazd", "Departure": "odjazd"},
    ],
)
def test_any_other_language_is_mapped(columns):
    assert told(POLISH, columns=columns) == ["22:10 a EN57 #1", "05:00 d EN57"]


def test_a_mapped_header_beats_a_known_one():
    sheet = "Time (planned),Time (actual),Type,Event,Units\n22:00,22:07,SLT-4,in,many"
    assert told(sheet, columns="Time=Time (actual),Units=") == ["22:07 a SLT-4 #1"]
    with pytest.raises(InputError, match="has the column Time twice"):
        told(sheet)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (None, "Row 1 has the headers 'Godzina', 'Tabor', 'Zdarzenie'.*--columns 'Time=HEADER"),
        ("Time=Godzina,Type=Tabor", "missing: Event. Row 1 has the headers"),
        ("Time=Godzina,Type=Tabor,Event=Zdarzenie", "row 2: .*--columns 'Arrival=przyjazd'"),
        ("Time=Godzina,Type=Tabor,Event=Zdarzenie,Train=Pociag", "'Pociag', which is not there"),
        ("Tme=Godzina", "did you mean 'time'"),
        ("Godzina", "as COLUMN=HEADER"),
    ],
)
def test_a_refusal_shows_the_way(columns, message):
    with pytest.raises(InputError, match=message):
        told(POLISH, columns=columns)
