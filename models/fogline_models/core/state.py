"""Stored state: typed, with a version and an upgrade."""

from functools import cache
from typing import Any, ClassVar, Self, TypeVar

import msgspec
import numpy as np
from msgspec import Struct


class Unreadable(ValueError):
    """Stored state that this release cannot use. Whoever holds it writes it back untouched."""


class State(Struct, array_like=True):
    """What an object keeps across a restart. Fields are stored by position.

    A field added at the end, with a default, needs nothing more. Any other change raises `VERSION` and adds a
    step to `upgrade`. Only the outermost state's version is stored, so it answers for the states inside it.
    """

    VERSION: ClassVar[int] = 1

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        """Turn the plain lists, dictionaries and numbers of `version` into those of the next."""
        raise Unreadable(f"there is no upgrade from version {version}")

    @classmethod
    def of(cls, source: object, **given: Any) -> Self:
        """Each field that is not given is the attribute of its name, or that attribute's `snapshot()`."""
        values = [given[name] if name in given else getattr(source, name) for name in cls.__struct_fields__]
        for at, name in _nested(cls).items():
            if name not in given and values[at] is not None and not isinstance(values[at], State):
                values[at] = values[at].snapshot()
        return cls(*values)

    def put(self, target: object, *but: str) -> None:
        """The reverse of `of`: set each attribute, or `restore` it, but for those that are named."""
        nested = _nested(type(self))
        for at, name in enumerate(self.__struct_fields__):
            if name in but:
                continue
            if at in nested and hasattr(part := getattr(target, name), "restore"):
                part.restore(getattr(self, name))
            else:
                setattr(target, name, getattr(self, name))


S = TypeVar("S", bound=State)


class Stored(Struct, array_like=True):
    """A state as it is written down."""

    version: int
    data: bytes

    @classmethod
    def of(cls, state: State) -> "Stored":
        return cls(state.VERSION, _ENCODER.encode(state))

    def read(self, kind: type[S] | None) -> S:
        """Upgrades an older version step by step. Raises `Unreadable`."""
        if kind is None:
            raise Unreadable("this release keeps no such state")
        if self.version > kind.VERSION:
            raise Unreadable(f"it has version {self.version}, and this release reads up to {kind.VERSION}")
        try:
            if self.version == kind.VERSION:
                return msgspec.msgpack.decode(self.data, type=kind, strict=False, dec_hook=_array)
            plain = msgspec.msgpack.decode(self.data)
            for version in range(self.version, kind.VERSION):
                plain = kind.upgrade(version, plain)
            return msgspec.convert(plain, kind, strict=False, dec_hook=_array)
        except (msgspec.MsgspecError, ValueError, TypeError, LookupError) as error:
            raise Unreadable(str(error)) from error


@cache
def _nested(kind: type[State]) -> dict[int, str]:
    """The fields, by position, whose type is a state or an optional state."""
    return {
        at: field.name
        for at, field in enumerate(msgspec.structs.fields(kind))
        if any(isinstance(each, type) and issubclass(each, State) for each in _choices(field.type))
    }


def _choices(annotation: Any) -> tuple[Any, ...]:
    arguments = getattr(annotation, "__args__", ())
    return arguments if type(None) in arguments else (annotation,)


def _plain(value: Any) -> Any:
    """An array becomes its type, shape and little-endian bytes."""
    if isinstance(value, np.ndarray):
        little = value.dtype.newbyteorder("<")
        return little.str, value.shape, np.ascontiguousarray(value, little).tobytes()
    if isinstance(value, np.generic):
        return value.item()
    raise NotImplementedError(f"{type(value).__name__} cannot be stored")


def _array(_: type, plain: Any) -> Any:
    dtype, shape, data = plain
    return np.frombuffer(data, dtype).reshape(shape).copy()


_ENCODER = msgspec.msgpack.Encoder(enc_hook=_plain)
