"""The problems on a yard with routes as a study gives them: with the path of a yard."""

from typing import Any

from tusp_rllib.depot.problem import Depot
from tusp_rllib.errors import at
from tusp_rllib.formats.yards import read_route_yard
from tusp_rllib.servicing.problem import Servicing
from tusp_rllib.servicing.yard.description import BUILT_IN


class DepotFromFiles(Depot):
    """What the register names. It reads the file once, so that no policy or worker needs it."""

    @classmethod
    def parse(cls, given: object, place: str) -> Any:
        return Depot.parse(_with_yard_read(given), place)

    @classmethod
    def stored(cls, settings: dict[str, Any]) -> Any:
        return Depot.stored(settings)


class ServicingFromFiles(Servicing):
    """The same for the step simulator."""

    @classmethod
    def parse(cls, given: object, place: str) -> Any:
        return Servicing.parse(_with_yard_read(given), place)

    @classmethod
    def stored(cls, settings: dict[str, Any]) -> Any:
        return Servicing.stored(settings)


def _with_yard_read(given: object) -> object:
    if isinstance(given, dict) and isinstance(name := given.get("yard"), str) and name != BUILT_IN:
        with at("yard"):
            return given | {"yard": read_route_yard(name)}
    return given
