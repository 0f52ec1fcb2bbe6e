"""Released clients speak the control protocol, so none of its numbers or types may ever change."""

from pathlib import Path

from control import schema

GOLDEN = Path(__file__).with_name("control_fields.txt")


def fields() -> set[str]:
    found = set()
    for kind in (message.DESCRIPTOR for message in vars(schema).values()):
        for field in kind.fields:
            inner = field.message_type or field.enum_type
            many = "*" if field.label == field.LABEL_REPEATED else ""
            found.add(f"{kind.name}.{field.name} {field.number} "
                      f"{inner.name if inner else f'type{field.type}'}{many}")
            for value in field.enum_type.values if field.enum_type else []:
                found.add(f"{inner.full_name.split('.', 2)[2]}.{value.name} {value.number}")
    return found


def test_every_field_is_as_it_was_and_every_new_one_is_listed():
    assert fields() == set(GOLDEN.read_text().splitlines())
