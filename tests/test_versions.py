import pytest

from tusp_rllib.errors import InputError
from tusp_rllib.versions import check_version


@pytest.mark.parametrize(("written", "read"), [(None, 1), (1, 1), ("1", 1), (2, 2)])
def test_every_version_up_to_the_newest_is_read(written, read):
    assert check_version(written, newest=2) == read


@pytest.mark.parametrize("written", [3, 0, "two", True, [1]])
def test_any_other_version_is_refused_with_its_place(written):
    with pytest.raises(InputError, match=r"^plan\.json: format version .* needs a newer"):
        check_version(written, newest=2, place="plan.json")
