"""`tusp yard` and `tusp example`."""

import shlex

import pytest

ODD_YARD = """
entry: signal
parts:
  signal: {kind: bumper, b: gate}
  gate: {length: 255, a: signal, b: points, parking: false}
  points: {kind: switch, a: gate, b: [diesel, trap]}
  diesel: {length: 300, a: points, b: beyond, electrified: false}
  beyond: {length: 30, a: diesel}
  trap: {length: 200, a: points, reversing: false}
  <b>island</b>: {length: 200, b: islet}
  islet: {length: 200, a: <b>island</b>}
facilities:
  washer: {tracks: islet}
"""


def oddities(done):
    assert done.code == 0, done.err
    return [line.removeprefix("- ") for line in done.out.partition("Odd:\n")[2].splitlines()]


def test_what_is_odd_on_a_yard_with_routes(tusp, write):
    assert oddities(tusp("yard", write("yard.yaml", ODD_YARD))) == [
        "Track 'diesel' is not electrified, so electric units cannot use it.",
        "Track 'beyond' is electrified, but every way to it or back is not.",
        "Track 'trap' can be reached, but from there no train gets back to 'gate'.",
        "Track '<b>island</b>' cannot be reached from 'gate'.",
        "Track 'islet' cannot be reached from 'gate'.",
        "Track 'beyond' (30 m) is for parking, but too short even for SGMM-2.",
        "Facility 'washer' is at no track that trains can use.",
    ]


def test_what_is_odd_on_dead_end_tracks(tusp, write):
    sheet = "Track,Length\n1,300\n01,48\n2,3100\n3,310\nType,Length\nET 423,67.4\nICE 4,3460"
    assert oddities(tusp("yard", write("yard.csv", sheet))) == [
        "Track '01' (48 m) is too short even for ET 423 (67.4 m).",
        "Track '2' (3100 m) is far longer than the others.",
        "Unit type ICE 4 (3460 m) fits on no track.",
        "The tracks 1 and 01 have names that are hard to tell apart.",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "tracks", "odd"),
    [(ODD_YARD, 6, 5), ("tracks: {<b>island</b>: 2, Abstellgleis Süd 114 (Waschanlage): 9}", 2, 1)],
    ids=["routes", "dead ends"],
)
def test_the_page_marks_odd_tracks(tusp, write, tmp_path, open_page, text, tracks, odd):
    tusp("yard", write("yard.yaml", text), "--out", "yard.html")
    page = open_page(tmp_path / "yard.html")
    assert page.locator("#yard .track").count() == tracks
    assert page.locator("#yard .track.odd").count() == odd
    assert "<b>island</b>" in page.inner_text("#oddities")


@pytest.mark.parametrize("flags", [[], pytest.param(["--routes"], marks=pytest.mark.slow)])
def test_the_commands_that_the_example_suggests_work(tusp, tmp_path, flags):
    suggested = tusp("example", tmp_path / "my night", *flags).out.splitlines()[1:]
    plan, yard = (tusp(*shlex.split(line)[1:]) for line in suggested)
    assert plan.code == 0
    assert "Nothing is odd." in yard.out


def test_the_example_replaces_no_edited_file(tusp, tmp_path):
    (tmp_path / "yard.yaml").write_text("mine")
    assert tusp("example", tmp_path).code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
