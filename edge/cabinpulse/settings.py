"""Groups of settings that check their own values, and are set from YAML or KEY=VALUE texts."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, ClassVar, TypeVar, get_type_hints

import yaml

from cabinpulse.core.files import open_text
from cabinpulse.core.passwords import key_part
from cabinpulse.errors import InputError

MAX_CONFIG_CHARS = 256_000
_MAX_NESTING = 8
_URL_KEYS = ("source", "mqtt.broker")  # which never repeat a URL's login
_NULLS = ("", "~", "null")
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}

_S = TypeVar("_S", bound="Settings")
_T = TypeVar("_T")


def ranged(default: _T, low: float, high: float) -> _T:
    return field(default=default, metadata={"range": (low, high)})


def one_of(*choices: str) -> str:
    """A text setting whose default is the first choice."""
    return field(default=choices[0], metadata={"choices": choices})


def among(*numbers: int) -> int:
    """A whole-number setting whose default is the first."""
    return field(default=numbers[0], metadata={"numbers": numbers})


def nearest(word: str, candidates: list[str]) -> str:
    return get_close_matches(word.lower(), candidates, n=1, cutoff=0)[0]


@dataclass(frozen=True)
class Settings:
    """A group of settings that checks its ranges and choices however it is built."""

    key_prefix: ClassVar[str] = ""

    def __post_init__(self) -> None:
        for setting in fields(self):
            key, value = self.key_prefix + setting.name, getattr(self, setting.name)
            if "range" in setting.metadata:
                _check_range(key, value, *setting.metadata["range"])
            numbers = setting.metadata.get("numbers")
            if numbers and value not in numbers:
                listed = ", ".join(map(str, numbers))
                raise InputError(f"{key} cannot be {value}. Choose from {listed}.")
            choices = setting.metadata.get("choices")
            if choices and value not in choices:
                raise InputError(
                    f"{key} cannot be {value!r}. Choose from {', '.join(choices)}; "
                    f"the nearest is {nearest(str(value), list(choices))}."
                )


def _check_range(key: str, value: Any, low: float, high: float) -> None:
    if not low <= value <= high:
        closest = high if value > high else low
        raise InputError(
            f"{key} must be from {low:g} to {high:g}, not {value:g}. "
            f"The nearest valid value is {closest:g}."
        )


def parse_overrides(overrides: Iterable[str]) -> dict[str, str]:
    texts = {}
    for override in overrides:
        key, equals, text = override.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, but {key_part(override)!r} has no '='.")
        texts[key.strip().lower()] = text.strip()
    return texts


def with_texts(settings: _S, texts: dict[str, str]) -> _S:
    """A copy of `settings` with each dotted key set from its text."""
    types, values = key_types(type(settings)), {}
    for key, text in texts.items():
        if key in types:
            if key not in _URL_KEYS and _has_url_login(text):
                raise InputError(
                    f"{key} cannot be an address with a password. The broker goes in mqtt.broker, "
                    "and its login in mqtt.username and mqtt.password_file; a camera in source."
                )
            values[key] = _converted(key, text, types[key])
        elif members := [known for known in types if known.startswith(f"{key}.")]:
            if text.lower() not in _NULLS:
                raise InputError(f"{key} is a group. Set a key in it, such as {members[0]}.")
        else:
            misplaced = [known for known in types if known.split(".")[-1] == key.split(".")[-1]]
            closest = misplaced[0] if misplaced else nearest(key[:80], list(types))
            raise InputError(f"Unknown key {key_part(key)!r}. The nearest valid key is {closest}.")
    return _replaced(settings, values)


def _has_url_login(text: str) -> bool:
    """Such a value would show in an error, a topic or the broker's log."""
    return ":" in text.partition("://")[2].rpartition("@")[0]


def key_types(group: type[Settings]) -> dict[str, Any]:
    types: dict[str, Any] = {}
    for name, kind in get_type_hints(group).items():
        if isinstance(kind, type) and issubclass(kind, Settings):
            types |= {f"{name}.{key}": inner for key, inner in key_types(kind).items()}
        elif name != "key_prefix":
            types[name] = kind
    return types


def _replaced(settings: _S, values: dict[str, Any]) -> _S:
    """All of a group's keys at once, since some are checked against each other."""
    changes = {}
    for setting in fields(settings):
        name, prefix = setting.name, f"{setting.name}."
        if inner := {k.removeprefix(prefix): v for k, v in values.items() if k.startswith(prefix)}:
            changes[name] = _replaced(getattr(settings, name), inner)
        elif name in values:
            changes[name] = values[name].lower() if "choices" in setting.metadata else values[name]
    return replace(settings, **changes)


def _converted(key: str, text: str, kind: Any) -> Any:
    """The key's type decides, not YAML's guess: a device named 007 or `no` stays text."""
    if kind is str:
        return unicodedata.normalize("NFC", text)  # macOS saves an accent apart from its letter
    if kind == str | None:
        return None if text.lower() in _NULLS else text
    if kind is bool:
        if text.lower() not in _BOOLEANS:
            raise InputError(f"{key} must be true or false, not {text[:80]!r}.")
        return _BOOLEANS[text.lower()]
    # 0,5 can only be a decimal comma; 1,000 could be either, and is refused.
    ambiguous = re.fullmatch(r"[1-9]\d{0,2},\d{3}", text)
    try:
        number = float(text if ambiguous else text.replace(",", "."))
    except ValueError:
        raise InputError(f"{key} must be a plain number, not {text[:80]!r}.") from None
    if kind is int and not number.is_integer():
        raise InputError(f"{key} must be a whole number, not {text[:80]!r}.")
    return kind(number)


def read_config_file(path: Path) -> dict[str, str]:
    with open_text(path, errors="strict") as file:
        try:
            text = file.read(MAX_CONFIG_CHARS + 1)
        except UnicodeError:
            raise InputError(f"{path} is not UTF-8 text. Save the config as UTF-8.") from None
    if len(text) > MAX_CONFIG_CHARS:
        raise InputError(f"{path} is over {MAX_CONFIG_CHARS} characters. Is it the config file?")
    try:
        _refuse_deep_or_aliased(text, path)
        root = yaml.compose(text, Loader=yaml.BaseLoader)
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
    if root is None or root.value == "":
        return {}
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path} must hold `key: value` lines, such as `device: driver`.")
    texts: dict[str, str] = {}
    for key, value in _flattened(root, ""):
        if key in texts:
            raise InputError(f"{path} sets {key_part(key)} twice. Keep one.")
        texts[key] = value
    return texts


def _refuse_deep_or_aliased(text: str, path: Path) -> None:
    """Either could make a small file take unbounded time to flatten."""
    depth = 0
    for event in yaml.parse(text, Loader=yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > _MAX_NESTING:
            raise InputError(f"{path} is nested over {_MAX_NESTING} deep. Keys have two levels.")
        if isinstance(event, yaml.AliasEvent):
            raise InputError(f"{path} uses a YAML alias. Write the value out in its place.")


def _flattened(mapping: yaml.MappingNode, prefix: str) -> Iterator[tuple[str, str]]:
    for name, node in mapping.value:
        key = prefix + str(name.value).strip().lower()
        if isinstance(node, yaml.MappingNode):
            yield from _flattened(node, f"{key}.")
        elif isinstance(node, yaml.ScalarNode):
            yield key, node.value.strip()
        else:
            raise InputError(f"{key_part(key)} must be one value, not a list.")
