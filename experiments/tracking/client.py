"""The W&B client. Server, credentials, mode and project are whatever it says they are."""

import os
from typing import Any

from experiments.studies.flags import OTHER_WORDS_FOR_MODES
from tusp_rllib.errors import InputError

_DEFAULT_PROJECT = "tusp-rllib"


def load_wandb(mode: str = "auto") -> Any:
    """Import the client. Any mode but `auto` overrides its settings, if they are still unread."""
    os.environ["WANDB_ERROR_REPORTING"] = "false"  # These would leave even an offline machine.
    os.environ.setdefault("WANDB_SILENT", "true")
    if mode != "auto":
        os.environ["WANDB_MODE"] = mode
    elif os.environ.get("WANDB_MODE") == "auto":
        del os.environ["WANDB_MODE"]
    import wandb

    return wandb


def user_settings() -> Any:
    """What the client makes of its variables, and of `wandb login`, `init` and `offline`."""
    load_wandb()
    from wandb.sdk.wandb_setup import singleton  # wandb.setup() would also start its service.

    return singleton().settings


def user_mode() -> str:
    """Online, offline or disabled. Online is the default, also without a login."""
    mode: str = user_settings().mode
    return OTHER_WORDS_FOR_MODES.get(mode, mode)


def user_project() -> str:
    """The project that the user has set, or else ours."""
    return str(user_settings().project or _DEFAULT_PROJECT)


def logged_in() -> bool:
    """Whether the client finds credentials for its server. The server is not asked."""
    return bool(load_wandb().login(prompt=False, verify=False))


def require_login() -> Any:
    """The client, online, for a command that is of no use otherwise."""
    wandb = load_wandb("online")
    try:
        found = logged_in()
    except wandb.Error as error:
        raise InputError(f"the W&B login is not usable: {explain(error)}") from None
    if not found:
        raise InputError("no W&B login: run `wandb login`, or set WANDB_API_KEY")
    return wandb


def explain(error: BaseException) -> str:
    """An error in one line, without the user's key."""
    message = " ".join(str(error).split()) or type(error).__name__
    for key in filter(None, (os.environ.get("WANDB_API_KEY"), user_settings().api_key)):
        message = message.replace(key, "***")
    return message
