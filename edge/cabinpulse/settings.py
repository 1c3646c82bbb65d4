"""Groups of settings that check their own values, and are set from YAML or KEY=VALUE texts."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, TypeVar, get_args, get_origin

import msgspec

from cabinpulse.core.files import open_text
from cabinpulse.core.passwords import key_part
from cabinpulse.errors import InputError

MAX_CONFIG_CHARS = 256_000
_MAX_NESTING = 8
_URL_KEYS = ("source", "mqtt.broker")  # which never repeat a URL's login
_NULLS = ("", "~", "null")
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a plain number"}

_S = TypeVar("_S", bound="Settings")


@dataclass(frozen=True)
class Settings:
    """However it is built, each field is checked against its type, `Meta` range or `Literal`."""

    key_prefix: ClassVar[str] = ""

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            if isinstance(value, os.PathLike):
                value = os.fspath(value)
            elif hasattr(value, "tolist"):  # msgspec takes none of numpy's numbers
                value = value.tolist()
            try:
                object.__setattr__(self, setting.name, msgspec.convert(value, setting.type))
            except (msgspec.ValidationError, UnicodeError):
                fault = _fault(value, setting.type)
                raise InputError(f"{self.key_prefix}{setting.name} {fault}.") from None


def _bare(kind: Any) -> Any:
    return get_args(kind)[0] if get_origin(kind) is Annotated else kind


def choices_of(kind: Any) -> tuple[Any, ...]:
    return get_args(_bare(kind)) if get_origin(_bare(kind)) is Literal else ()


def _fault(value: Any, kind: Any) -> str:
    """msgspec's own error names neither the value nor the nearest valid one."""
    bare, shown, choices = _bare(kind), repr(value)[:80], choices_of(kind)
    limits: Any = next((each for each in get_args(kind) if isinstance(each, msgspec.Meta)), None)
    if limits and limits.multiple_of:
        choices = tuple(range(limits.ge, limits.le + 1, limits.multiple_of))
    if names := [str(choice) for choice in choices]:
        nearest = f"; the nearest is {_nearest(value, names)}" if isinstance(value, str) else ""
        return f"cannot be {shown}. Choose from {', '.join(names)}{nearest}"
    if limits and type(value) in (int, bare):
        return (
            f"must be from {limits.ge} to {limits.le}, not {shown.removesuffix('.0')}. "
            f"The nearest valid value is {limits.le if value > limits.le else limits.ge}"
        )
    wanted = "a group of settings" if is_dataclass(bare) else _TYPE_NAMES.get(bare, "text")
    return f"must be {wanted}, not {shown}"


def _nearest(word: str, candidates: list[str]) -> str:
    return get_close_matches(word[:80], candidates, n=1, cutoff=0)[0]


def key_types(group: Any) -> dict[str, Any]:
    """Each dotted key of a class of settings, with its annotation."""
    types: dict[str, Any] = {}
    for setting in fields(group):
        if is_dataclass(setting.type):
            types |= {f"{setting.name}.{k}": kind for k, kind in key_types(setting.type).items()}
        else:
            types[setting.name] = setting.type
    return types


def with_texts(settings: _S, texts: dict[str, str]) -> _S:
    """A copy of `settings` with each dotted key set from its text."""
    types = key_types(settings)
    groups: dict[str, dict[str, Any]] = {}
    for key, text in texts.items():
        group, _, name = key.rpartition(".")
        if key in types:
            _refuse_url_login(key, text)
            groups.setdefault(group, {})[name] = _parsed(text, types[key])
        elif members := [known for known in types if known.startswith(f"{key}.")]:
            if text.lower() not in _NULLS:
                raise InputError(f"{key} is a group. Set a key in it, such as {members[0]}.")
        else:
            misplaced = [known for known in types if known.rpartition(".")[2] == name]
            nearest = misplaced[0] if misplaced else _nearest(key, list(types))
            raise InputError(f"Unknown key {key_part(key)!r}. The nearest valid key is {nearest}.")
    changes = groups.pop("", {})
    # All of a group's keys at once, since some are checked against each other.
    changes |= {name: replace(getattr(settings, name), **new) for name, new in groups.items()}
    return replace(settings, **changes)


def _refuse_url_login(key: str, text: str) -> None:
    """Such a value would show in an error, a topic or the broker's log."""
    if key not in _URL_KEYS and ":" in text.partition("://")[2].rpartition("@")[0]:
        raise InputError(
            f"{key} cannot be an address with a password. The broker goes in mqtt.broker, "
            "and its login in mqtt.username and mqtt.password_file; a camera in source."
        )


def _parsed(text: str, kind: Any) -> Any:
    """The key's type decides, not YAML's guess: a device named 007 or `no` stays text.

    Text that does not fit is returned as it is, for `Settings` to refuse.
    """
    choices = choices_of(kind)
    bare = type(choices[0]) if choices else _bare(kind)
    if bare is bool:
        return _BOOLEANS.get(text.lower(), text)
    if bare is str:  # macOS saves an accent apart from its letter
        return text.lower() if choices else unicodedata.normalize("NFC", text)
    if bare not in (int, float):
        return None if text.lower() in _NULLS else text
    # 0,5 can only be a decimal comma; 1,000 could be either.
    if not re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        with suppress(ValueError):
            number = float(text.replace(",", "."))
            return int(number) if bare is int and number.is_integer() else number
    return text


def parse_overrides(overrides: Iterable[str]) -> dict[str, str]:
    texts = {}
    for override in overrides:
        key, equals, text = override.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, but {key_part(override)!r} has no '='.")
        texts[key.strip().lower()] = text.strip()
    return texts


def read_config_file(path: Path) -> dict[str, str]:
    """The text of each dotted key."""
    with open_text(path, errors="strict") as file:
        try:
            text = file.read(MAX_CONFIG_CHARS + 1)
        except UnicodeError:
            raise InputError(f"{path} is not UTF-8 text. Save the config as UTF-8.") from None
    if len(text) > MAX_CONFIG_CHARS:
        raise InputError(f"{path} is over {MAX_CONFIG_CHARS} characters. Is it the config file?")
    root = _yaml_tree(text, path)
    if root is None or root.value == "":
        return {}
    if root.id != "mapping":
        raise InputError(f"{path} must hold `key: value` lines, such as `device: driver`.")
    texts: dict[str, str] = {}
    for key, value in _flattened(root, ""):
        if key in texts:
            raise InputError(f"{path} sets {key_part(key)} twice. Keep one.")
        texts[key] = value
    return texts


def _yaml_tree(text: str, path: Path) -> Any:
    """PyYAML's nodes, which keep each value as text, and both of two equal keys."""
    import yaml

    try:
        depth = 0
        # Nesting or aliases could make a small file take unbounded time to flatten.
        for event in yaml.parse(text, Loader=yaml.BaseLoader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > _MAX_NESTING:
                raise InputError(
                    f"{path} is nested over {_MAX_NESTING} deep. Keys have two levels."
                )
            if isinstance(event, yaml.AliasEvent):
                raise InputError(f"{path} uses a YAML alias. Write the value out in its place.")
        return yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or "it holds characters that are not text"
        # After "found", the parser quotes the file, where a password may stand.
        problem = re.sub(r"""(?s)(found [^'"]*|got )['"](?!<|\\t').{2,}['"]""", r"\1...", problem)
        raise InputError(
            f"{path}{place} is not valid YAML: {problem}. "
            "Write `key: value` lines, indented with spaces."
        ) from None


def _flattened(mapping: Any, prefix: str) -> Iterator[tuple[str, str]]:
    for name, node in mapping.value:
        key = prefix + str(name.value).strip().lower()
        if node.id == "mapping":
            yield from _flattened(node, f"{key}.")
        elif node.id == "scalar":
            yield key, node.value.strip()
        else:
            raise InputError(f"{key_part(key)} must be one value, not a list.")
