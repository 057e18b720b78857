"""The W&B client, and its login."""

import netrc
import os
from typing import Any
from urllib.parse import urlsplit

from tusp_rllib.errors import InputError

PROJECT = "tusp-rllib"


def logged_in() -> bool:
    """Whether there is a key for the W&B server."""
    if os.environ.get("WANDB_API_KEY"):
        return True
    host = urlsplit(os.environ.get("WANDB_BASE_URL", "https://api.wandb.ai")).netloc
    try:
        return host in netrc.netrc(os.environ.get("NETRC")).hosts
    except (OSError, netrc.NetrcParseError):
        return False


def quiet_wandb() -> Any:
    """Import the client with its error reports off: they would leave even an offline machine."""
    os.environ["WANDB_ERROR_REPORTING"] = "false"
    os.environ.setdefault("WANDB_SILENT", "true")
    import wandb

    return wandb


def online_wandb() -> Any:
    """The client, for a command that is of no use offline."""
    if not logged_in():
        raise InputError("no W&B login: run `wandb login`, or set WANDB_API_KEY")
    os.environ.pop("WANDB_MODE", None)
    return quiet_wandb()


def without_key(message: object) -> str:
    """The message, safe to print."""
    key = os.environ.get("WANDB_API_KEY")
    return str(message).replace(key, "***") if key else str(message)
