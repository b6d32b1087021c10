"""Saved results."""

from __future__ import annotations

import errno
import json
import os
from typing import TypeAlias

from ._errors import ArchiveError
from ._values import Json

FilePath: TypeAlias = "str | os.PathLike[str]"


# The files that models and problems were loaded from, by their real paths.
_sources: set[str] = set()


def protect(path: FilePath) -> str:
    """Notes that no result may replace this file."""
    _sources.add(os.path.realpath(path))
    return os.fspath(path)


def write(path: FilePath, contents: bytes) -> None:
    """Replaces a file in one step, so that a failed write leaves the old one."""
    target = os.path.realpath(path)
    if os.path.isfile(target):
        if any(os.path.exists(own) and os.path.samefile(own, target) for own in _sources):
            raise PermissionError(errno.EACCES, "A model was loaded from it", os.fspath(path))
        if not os.stat(target).st_mode & 0o222 or not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "The file is read-only", os.fspath(path))
    is_special = os.path.exists(path) and not os.path.isfile(path)
    if is_special or not os.access(os.path.dirname(target), os.W_OK):
        with open(path, "wb") as file:
            file.write(contents)
        return
    draft = os.path.join(os.path.dirname(target), f".hydla-{os.urandom(8).hex()}")
    try:
        with open(draft, "xb") as file:
            file.write(contents)
        if os.path.exists(target):
            os.chmod(draft, os.stat(target).st_mode)
        os.replace(draft, target)
    finally:
        if os.path.exists(draft):
            os.remove(draft)


def read(path: FilePath, what: str, keys: tuple[str, ...]) -> Json:
    with open(path, "rb") as file:
        try:
            data = json.load(file)
        except ValueError as error:
            raise ArchiveError(f"{os.fspath(path)} is not JSON: {error}") from None
    if (
        not isinstance(data, dict)
        or data.get("version") != 1
        or not all(map(data.__contains__, keys))
    ):
        raise ArchiveError(f"{os.fspath(path)} does not hold {what}")
    return data
