"""Sets keys in a user's config file, and leaves every other character as it is."""

import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from cabinpulse.config import load_config
from cabinpulse.core.files import open_text, replacing
from cabinpulse.errors import InputError
from cabinpulse.settings import read_config_file


def set_keys(path: str | Path, texts: Mapping[str, str]) -> None:
    """Each key is `group.name`, and each text a plain YAML scalar."""
    path = Path(path).resolve()
    wanted = read_config_file(path) | dict(texts)
    with open_text(path) as file:
        text = file.read()
        encoding, newline = file.encoding, "\r\n" if file.newlines == "\r\n" else "\n"
    with suppress(yaml.YAMLError):  # the check below finds what is missing
        for key, value in texts.items():
            text = _with_key(text, key, value)
    with replacing(path) as draft:
        draft.touch(0o600)  # a source's address may hold a password
        draft.write_text(text, encoding, newline=newline)
        with suppress(PermissionError):
            os.chown(draft, path.stat().st_uid, path.stat().st_gid)
        shutil.copymode(path, draft)
        try:
            load_config(draft)
            has_worked = _without_groups(read_config_file(draft)) == _without_groups(wanted)
        except InputError:
            has_worked = False
        if not has_worked:
            settings = ", ".join(f"{key}: {value}" for key, value in texts.items())
            raise InputError(
                f"{path} is laid out in an unusual way. Set these yourself: {settings}"
            )


def _without_groups(texts: dict[str, str]) -> dict[str, str]:
    """An empty group is read as a key of its own."""
    groups = {key.partition(".")[0] for key in texts if "." in key}
    return {key: text for key, text in texts.items() if key not in groups}


def _with_key(text: str, key: str, value: str) -> str:
    group, name = key.split(".")
    root = yaml.compose(text, Loader=yaml.BaseLoader)
    group_key, members = _entry(root, group)
    if old := _entry(root, key)[1] or _entry(members, name)[1]:
        space = " " * (old.start_mark.index == old.end_mark.index)
        return f"{text[: old.start_mark.index]}{space}{value}{text[old.end_mark.index :]}"
    if members is None and root is not None and getattr(root, "flow_style", False):
        return _with_member(text, root, f"{group}: {{{name}: {value}}}")
    if members is None:
        return f"{text.rstrip()}\n\n{group}:\n  {name}: {value}\n".lstrip("\n")
    if members.id == "mapping":
        return _with_member(text, members, f"{name}: {value}")
    text = text[: members.start_mark.index] + text[members.end_mark.index :]  # a null
    return _with_line(text, group_key, group_key.start_mark.column + 2, f"{name}: {value}")


def _entry(mapping: Any, name: str) -> tuple[Any, Any]:
    """The nodes of the key and of its value."""
    pairs = mapping.value if mapping is not None and mapping.id == "mapping" else ()
    return next((pair for pair in pairs if pair[0].value.strip().lower() == name), (None, None))


def _with_member(text: str, mapping: Any, member: str) -> str:
    if mapping.flow_style:
        inside = mapping.start_mark.index + 1
        return f"{text[:inside]}{member}{', ' * bool(mapping.value)}{text[inside:]}"
    last_key, last_value = mapping.value[-1]
    return _with_line(text, last_value, last_key.start_mark.column, member)


def _with_line(text: str, after: Any, indent: int, line: str) -> str:
    end = f"{text}\n".index("\n", after.end_mark.index)
    return f"{text[:end]}\n{' ' * indent}{line}{text[end:]}"
