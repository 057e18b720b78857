"""The page of a plan on dead-end tracks, in a real browser."""

import pytest

YARD = """lengths_in: metres
tracks:
  Abstellgleis Süd 12 (Außenreinigungsanlage): 250
  "Voie de remisage n° 3 <côté Genève> & co": 90
  Tor postojowy Łódź-Żabieniec: 150
unit_types:
  Doppelstocktriebzug Baureihe 445 (Twindexx Vario): 105
  Class 377/1 Electrostar <b>: 80.8
"""
NIGHT = """Time,Train,Type,Event
22:00,RE 4711 nach München,Class 377/1 Electrostar <b>+Doppelstocktriebzug Baureihe 445 (Twindexx Vario),arrival
23:00,5A12,Doppelstocktriebzug Baureihe 445 (Twindexx Vario),arrival
05:00,Ł 1,Doppelstocktriebzug Baureihe 445 (Twindexx Vario)+Doppelstocktriebzug Baureihe 445 (Twindexx Vario),departure
06:00,5C01,Class 377/1 Electrostar <b>,departure
"""  # noqa: E501
STRAY_TEXTS = """() => [...document.querySelectorAll("section > svg > text, #yard .here text")].filter(text => {
    const frame = text.closest("svg");
    const outer = (frame.parentElement.closest(".unit") ?? frame).querySelector(":scope.unit > rect") ?? frame;
    const [box, limit] = [text, outer].map(element => element.getBoundingClientRect());
    return box.left < limit.left - 1 || box.right > limit.right + 1;
}).map(text => text.textContent)"""  # noqa: E501


@pytest.mark.slow
def test_a_relocation_and_long_foreign_names_are_shown(tusp, tmp_path, open_page):
    (tmp_path / "yard.yaml").write_text(YARD, encoding="utf-8")
    (tmp_path / "night.csv").write_text(NIGHT, encoding="utf-8")
    flags = "--yard", tmp_path / "yard.yaml", "--relocate"
    done = tusp("plan", tmp_path / "night.csv", *flags, "--out", tmp_path / "plan.html")
    assert done.code == 0, done.err
    page = open_page(tmp_path / "plan.html")
    assert "It takes 1 relocation, the fewest possible." in page.inner_text("body")
    assert "Voie de remisage n° 3 <côté Genève> & co" in page.locator("#chart").text_content()
    assert page.locator("#chart .arrow").count() == 1
    assert page.locator("b").count() == 0

    def heights():
        units = page.locator("#yard .here").filter(has_text="Electrostar")
        return [unit.locator("rect").get_attribute("y") for unit in units.all()]

    page.click("tr.relocation")
    assert "(Außenreinigungsanlage), to track " in page.inner_text("#moment")
    assert page.evaluate(STRAY_TEXTS) == []
    [after] = heights()
    page.click("#back")
    [before] = heights()
    assert before != after
    page.click("tr.departure")
    assert page.locator("#yard .here").count() == 1

    page.set_viewport_size({"width": 380, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
