import pytest

from tests.servicing.small import TEXT


@pytest.mark.slow
def test_the_page_steps_through_a_night_on_a_yard_of_ones_own(tusp, tmp_path, open_page):
    yard, table, page = (tmp_path / name for name in ("yard.yaml", "night.csv", "plan.html"))
    yard.write_text(TEXT)
    name = "<script>alert(1)</script>"
    table.write_text(
        f"Time,Type,Event,Train,Tasks\n22:00,SLT-4,arrival,{name},clean 10\n05:00,SLT-4,departure,,"
    )
    assert tusp("plan", table, "--yard", yard, "--out", page).code == 0
    shown = open_page(page)
    shown.locator("#steps tbody tr").first.click()
    assert name in shown.inner_text("#moment")
    shown.click("#next")
    assert "move" in shown.inner_text("#moment")
    assert shown.locator("#yard .unit.here rect").count() == 1
