import pytest


@pytest.mark.parametrize(
    ("scenario", "reason"),
    [
        ("kleine-binckhorst/scenarios/10t.json", "gateway 906a only 255 m"),
        ("kleine-binckhorst/scenarios/48t.json", "gateway 906a only 255 m"),
        ("kleine-binckhorst/scenarios/30t.json", "is still on gateway 906a"),
        ("simple-service/4t-late.json", "cannot be served"),
    ],
)
def test_an_impossible_public_scenario_gets_its_reason(scenario, reason, data, tusp):
    yard = data / "tors" / scenario.split("/")[0] / "location.json"
    done = tusp("plan", data / "tors" / scenario, "--yard", yard)
    assert done.code == 1
    assert reason in done.out
