"""Writes a robot's profile again, with some fields changed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from pronk.document import read_document
from pronk.robot.addresses import address_of, resolve
from pronk.robot.profile import BUILT_IN


class _Dumper(yaml.SafeDumper):
    """Quotes text that starts like a number, which the profile's reader might take for one."""


def _text(dumper: yaml.SafeDumper, value: str) -> yaml.Node:
    style = None if value[:1].isalpha() else '"'
    return dumper.represent_scalar("tag:yaml.org,2002:str", value, style)


_Dumper.add_representer(str, _text)


def _lower_case(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name.strip().lower(): value for name, value in fields.items()}


def changed_profile(source: Path, changes: Mapping[str, Mapping[str, Any]], directory: Path) -> str:
    """Gives the text of a profile that differs from another only in some fields.

    Args:
        source: The profile to start from. A built-in one is named in `based_on`, and not copied.
        changes: The fields to replace, by the name of their section.
        directory: Where the new profile goes, from which it must find its URDF.
    """
    fields: dict[str, Any] = {"version": 1, "based_on": source.stem}
    if source.parent != BUILT_IN:
        fields = _lower_case(read_document(source))
    if "urdf" in fields:
        fields["urdf"] = address_of(resolve(fields["urdf"], source.parent), directory)
    for section, values in changes.items():
        fields[section] = _lower_case(fields.get(section, {})) | dict(values)
    return yaml.dump(
        fields, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
    )
