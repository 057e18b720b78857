"""What must hold before Ray is asked to reach a cluster: a token, and a head that answers."""

import os
import socket
from pathlib import Path

from tusp_rllib.errors import InputError

PATIENCE_SECONDS = 5
WRONG_TOKEN = "the cluster refused the token; RAY_AUTH_TOKEN must be the one its head was given"


def require_token() -> None:
    """Refuse to go on without a token in one of the places where Ray looks for it."""
    path = Path(os.environ.get("RAY_AUTH_TOKEN_PATH", "~/.ray/auth_token")).expanduser()
    if not os.environ.get("RAY_AUTH_TOKEN") and not path.is_file():
        raise InputError(
            "no Ray token: set RAY_AUTH_TOKEN to the cluster's secret (docs/cluster.md)"
        )


def require_client_token() -> None:
    """As `require_token`, unless the user says that the cluster asks for none."""
    if os.environ.get("RAY_AUTH_MODE", "").lower() != "disabled":
        require_token()


def check_reachable(address: str) -> str:
    """Gives this machine's own address on the way there. Ray alone would retry for minutes."""
    host, _, port = address.rpartition(":")
    if "://" in address or not port.isdecimal() or int(port) > 65535:
        raise InputError(f"{address}: expected the head's HOST:PORT, such as 10.0.0.5:6379")
    host = host.strip("[]")  # As an IPv6 address is written.
    try:
        with socket.create_connection((host, int(port)), PATIENCE_SECONDS) as connection:
            return str(connection.getsockname()[0])
    except OSError as error:
        raise InputError(
            f"{address}: no Ray head answers there: {error.strerror or error}"
        ) from None
