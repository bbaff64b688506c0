"""An entity as the public API gives it."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, Self


class _Fields(NamedTuple):
    start: int
    end: int
    label: str
    text: str
    confidence: float


class Entity(_Fields):
    """A labelled stretch of a text: `text == source[start:end]`.

    It unpacks and compares as its five fields. `values` stands beside them, and has strings by name, such as `id`.
    """

    values: Mapping[str, str] = MappingProxyType({})

    def __new__(
        cls, start: int, end: int, label: str, text: str, confidence: float, values: Mapping[str, str] | None = None
    ) -> Self:
        entity = super().__new__(cls, start, end, label, text, confidence)
        entity.values = dict(values or {})
        return entity

    def _replace(self, **changes: Any) -> Self:  # pyright: ignore[reportIncompatibleMethodOverride]
        return type(self)(**{**self._asdict(), "values": self.values, **changes})

    __replace__ = _replace

    def __repr__(self) -> str:
        return super().__repr__()[:-1] + f", values={self.values!r}" * bool(self.values) + ")"
