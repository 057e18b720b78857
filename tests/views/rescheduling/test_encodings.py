from tests.rescheduling.small import RAILS
from tusp_rllib.views.rescheduling.encodings import encodings_page, size_table


def test_the_table_counts_a_line_with_a_loop():
    _, grid, cells, switches, forks = (row[1:] for row in size_table(RAILS))
    assert grid == ["26", "", "10"]
    # Each of the 16 cells has two headings, and the two switches a third. Two ends lead nowhere.
    assert cells == ["34", "34", "0"]
    assert switches == ["10", "10", "0"]
    assert forks == ["6", "6", "0"]


def test_the_page_draws_the_grid_and_each_graph():
    assert encodings_page([RAILS]).count("<svg") == 4
