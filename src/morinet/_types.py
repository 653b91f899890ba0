"""The types of public arguments that several packages share."""

import os
from collections.abc import Iterable
from typing import Protocol, TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]
Link: TypeAlias = tuple[str, str]  # (regulator, target)


class Levels(Protocol):
    """Species id or name -> level: a dict, or anything like one, such as a SteadyState or a pandas Series."""

    def keys(self) -> Iterable[str]: ...

    def __getitem__(self, key: str, /) -> float: ...
