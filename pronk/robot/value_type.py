"""Declares the immutable values that are made many times in each simulated second."""

from dataclasses import dataclass
from typing import TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True)
def value_type(cls: type[T]) -> type[T]:
    """Makes a dataclass with slots, which the type checker keeps from being changed.

    One that is also frozen at run time takes four times as long to make. That is kept for the
    values that users get, since their code may not be checked.
    """
    return dataclass(slots=True)(cls)
