"""The libraries that only some methods need."""

import importlib


def require(name: str) -> None:
    try:
        importlib.import_module(name)
    except ModuleNotFoundError as error:
        message = f"this needs {name}: `pip install {name}`, or install hydla with its extra `all`"
        raise ModuleNotFoundError(message, name=name) from error
