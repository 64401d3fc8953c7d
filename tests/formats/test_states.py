"""Stored states change only in ways that keep the old ones readable.

After raising a version, adding a state or adding a field: python -m tests.formats.test_states
"""

from pathlib import Path

import pytest
from msgspec import defstruct, inspect

from fogline_agent.store.journal import Page
from fogline_models.core.series_state import SeriesState
from fogline_models.core.state import State
from fogline_models.registry import METHODS

LAYOUTS = Path(__file__).parent / "states.txt"


def declared():
    found = {"series": SeriesState, "journal": Page}
    for entry in METHODS:
        for part in ("State", "WatchState", "Entered"):
            if (kind := getattr(entry.load(), part)) is not None:
                found[f"{entry.name}.{part}"] = kind
    return found


def structs_in(kind):
    """Each struct inside a state, by name: its fields as `name:type`, and whether each has a default."""
    found = {}

    def show(info):
        match info:
            case inspect.StructType() | inspect.NamedTupleType() if info.cls.__name__ not in found:
                fields = found[info.cls.__name__] = []
                fields += [
                    (f"{each.encode_name}:{show(each.type)}", not each.required) for each in info.fields
                ]
                return info.cls.__name__
            case inspect.StructType() | inspect.NamedTupleType() | inspect.CustomType():
                return info.cls.__name__
            case inspect.UnionType():
                return "|".join(sorted(map(show, info.types)))
            case inspect.DictType():
                return f"{{{show(info.key_type)}:{show(info.value_type)}}}"
            case inspect.CollectionType():
                return f"[{show(info.item_type)}]"
            case inspect.TupleType():
                return f"({','.join(map(show, info.item_types))})"
            case inspect.Metadata():
                return show(info.type)
        return type(info).__name__.removesuffix("Type").lower()

    show(inspect.type_info(kind))
    return found


def lines_of(name, kind):
    for struct, fields in structs_in(kind).items():
        yield " ".join([name, str(kind.VERSION), struct, *(field for field, _ in fields)])


def breaks(name, kind, lines):
    """What keeps a state that was written as `lines` say from being read by this version's structs."""
    rows = [line.split()[2:] for line in lines if line.split()[:2] == [name, str(kind.VERSION)]]
    if not rows:
        yield f"version {kind.VERSION} of {name} is not listed"
    structs = structs_in(kind)
    for struct, *written in rows:
        fields = structs.get(struct, [])
        if [field for field, _ in fields[: len(written)]] != written:
            yield f"{struct} has changed: raise the version of {name}, and add an upgrade"
        yield from (
            f"{struct}.{field} needs a default" for field, default in fields[len(written) :] if not default
        )


@pytest.mark.parametrize("name", declared())
def test_a_state_has_the_layout_of_its_version(name):
    assert list(breaks(name, declared()[name], LAYOUTS.read_text().splitlines())) == []


def test_only_a_last_field_with_a_default_passes_without_a_new_version():
    def changed(*fields):
        return defstruct("Outer", [("parts", list[defstruct("Inner", fields)])], bases=(State,))

    lines = list(lines_of("toy", changed(("low", float), ("high", float))))
    assert not list(breaks("toy", changed(("low", float), ("high", float), ("more", int, 0)), lines))
    assert list(breaks("toy", changed(("low", float), ("high", float), ("more", int)), lines))
    assert list(breaks("toy", changed(("high", float), ("low", float)), lines))
    assert list(breaks("toy", changed(("low", float), ("high", int)), lines))


if __name__ == "__main__":
    known = LAYOUTS.read_text().splitlines() if LAYOUTS.exists() else []
    lines = {*known, *(line for name, kind in declared().items() for line in lines_of(name, kind))}
    LAYOUTS.write_text("".join(f"{line}\n" for line in sorted(lines)))
