"""What a train sees. See docs/rescheduling.md."""

from tusp_rllib.rescheduling.observations.base import Moment, Observer
from tusp_rllib.rescheduling.observations.forecast import Forecast
from tusp_rllib.rescheduling.observations.junctions import Junctions
from tusp_rllib.rescheduling.observations.neighbours import Neighbours
from tusp_rllib.rescheduling.observations.routes import Routes
from tusp_rllib.rescheduling.observations.stock import StockTree
from tusp_rllib.rescheduling.observations.tree import BinaryTree

__all__ = ["OBSERVATIONS", "BinaryTree", "Moment", "Observer", "StockTree"]

OBSERVATIONS: dict[str, type[Observer]] = {
    "tree": BinaryTree,
    "stock_tree": StockTree,
    "junctions": Junctions,
    "neighbours": Neighbours,
    "routes": Routes,
    "forecast": Forecast,
}
