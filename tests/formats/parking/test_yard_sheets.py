"""A yard as a sheet, and the lengths and tracks that a timetable leaves open."""

import pytest

from tests.formats.samples import old_workbook, open_document, timetable, workbook
from tusp_rllib import InputError
from tusp_rllib.formats.parking.fitting import fitted
from tusp_rllib.formats.yards import read_yard
from tusp_rllib.parking.model import Yard


@pytest.fixture
def yard(tmp_path):
    def read(content, name="yard.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_yard(path)

    return read


def tracks(yard):
    sizes = map(yard.measure, yard.capacities)
    return ", ".join(f"{name}: {size}" for name, size in zip(yard.names, sizes, strict=True))


@pytest.mark.parametrize(
    ("sheet", "expected"),
    [
        ("Track,Length\n52,480\n53,31", "52: 480 m, 53: 31 m"),
        ("Track,Length\n1,10\n2,7", "1: 10 carriages, 2: 7 carriages"),
        ("Track,Length (m)\n1,30", "1: 30 m"),
        ("Road,Type,Length (ft)\nRoad 1,stabling,820\nTotal,,820", "Road 1: 249.936 m"),
        ("Siding,Capacity\nUp 1,12 cars", "Up 1: 12 carriages"),
        ("Gleis;Länge;Nutzlänge [m]\n101;1.100;1.050\n102;240;210,5", "101: 1050 m, 102: 210.5 m"),
        ("Voie\tLongueur utile\nV 3\t1 020 m", "V 3: 1020 m"),
        ("Opstelsporen Hoofddorp\n\nSpoor;Aantal bakken\n054a;12", "054a: 12 carriages"),
    ],
)
def test_a_sheet_says_or_shows_its_measure(yard, sheet, expected):
    assert tracks(yard(sheet)) == tracks(yard(sheet, "yard.txt")) == expected


@pytest.mark.parametrize("save", [workbook, old_workbook, open_document])
def test_unit_types_may_follow_the_tracks(yard, save):
    rows = [["Gleis", "Länge"], [1, 210], ["Baureihe", "Länge"], ["ET 423", 67.4]]
    read = yard(save(rows), "yard")
    assert tracks(read) == "1: 210 m"
    assert read.length("ET 423") == 67_400
    assert read.length("SLT-4") == 69_360


def test_one_workbook_holds_the_night_the_tracks_and_the_types(yard):
    night = [["Time", "Type", "Event", "Track", "Length"], ["22:00", "Z 2", "in", "9", 50]]
    book = workbook(night, A=[["Track", "Length"], [1, 99]], B=[["Type", "Length"], ["Z 2", 49]])
    _, read = fitted(timetable(book), yard(book))
    assert (tracks(read), read.length("Z 2")) == ("1: 99 m", 49_000)


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("Tor,Dlugosc\n1,300", "Row 1 has the headers 'Tor', 'Dlugosc'"),
        ("Track,Length\n1,300\n1,200", "row 3: every track needs a name of its own"),
        ("Track,Length\n1,300\n2,", "row 3: the Length is missing"),
        ("Track,Length\n1,300\n,200", "row 3: the Track is missing"),
        ("Track,Length\n1,about 300", "row 2: 'about 300' is not a length"),
        ("Track,Length\n1,-300", "row 2: '-300' is not a length"),
        ("Track,Length\n1,300 m\n2,8 cars", "row 3: this is in carriages"),
        ("Track,Length\n", "from 1 to 500 tracks, not 0"),
    ],
)
def test_a_bad_sheet_is_named(yard, sheet, message):
    with pytest.raises(InputError, match=message):
        yard(sheet)


IN_METRES = Yard(capacities=(200_000, 100_000, 300_000), metric=True)
IN_CARRIAGES = Yard(capacities=(8, 8))


def test_the_timetable_may_give_lengths():
    night = timetable("Type,Arrival,Departure,Cars,Length\n2x Talent 2,22:00,05:00,8,144.6")
    assert fitted(night, IN_CARRIAGES)[1].length("Talent 2") == 4
    assert fitted(night, IN_METRES)[1].length("Talent 2") == 72_300


def test_a_type_has_one_length_unless_each_row_holds_a_whole_stay():
    night = timetable("Type,Arrival,Departure,Cars\nClass 377,22:00,,4\nClass 377,23:00,,8")
    night, yard = fitted(night, IN_CARRIAGES)
    assert [yard.train_length(entry.units) for entry in night.entries] == [4, 8]
    night = timetable("Type,Time,Event,Cars\nClass 377,22:00,in,4\nClass 377,23:00,in,8")
    with pytest.raises(InputError, match=r"row 3: .* 8 carriages long, but earlier 4"):
        fitted(night, IN_CARRIAGES)


@pytest.mark.parametrize("site", [IN_METRES, IN_CARRIAGES])
def test_unknown_lengths_are_asked_for_by_name(site):
    night = timetable("Type,Arrival,Departure\nET 423,22:00,\nClass 377/1,23:00,")
    with pytest.raises(InputError, match=r"row 2: .* 'ET 423', 'Class 377/1' are not known"):
        fitted(night, site)


def test_trains_without_an_arrival_or_a_track_are_placed_and_said_to_be(caplog):
    rows = "SLT-4,,06:00,\nDDZ-4,,05:00,\nICM-4,,07:00,Track 01\n"
    night, _ = fitted(timetable(f"Type,Arrival,Departure,Track\n{rows}"), IN_CARRIAGES)
    placed = [(entry.composition, entry.track) for entry in night.standing]
    assert placed == [("DDZ-4", "1"), ("SLT-4", "2"), ("ICM-4", "1")]
    assert "row 3: DDZ-4 has no arrival and no Track, so it is taken to stand on" in caplog.text
