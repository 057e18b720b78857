import pytest


@pytest.mark.slow
def test_the_animation_plays_until_all_have_arrived(tusp, tmp_path, open_page):
    page = tmp_path / "episode.html"
    assert tusp("flatland", "--episodes=1", "--policy=rule", "--animation", page).code == 0
    shown = open_page(page)
    shown.fill("#step", "5")
    assert shown.inner_text("#moment") == "Step 6: 0 arrived"
    assert shown.locator(".train:visible").count() > 1
    shown.fill("#step", shown.get_attribute("#step", "max"))
    assert shown.inner_text("#moment").endswith("7 arrived")
    assert shown.locator(".train:visible").count() == 0
