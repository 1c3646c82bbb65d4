"""What a trace's header means, and how a row under it becomes an Observation."""

from collections.abc import Sequence

from cabinpulse.core.observation import Colour, Observation, Sight, checked_speed
from cabinpulse.core.trace_format import (
    FACELESS_COLUMNS,
    MEASURE_COLUMNS,
    SIGHT_COLUMN,
    TRACE_FORMAT_VERSION,
    TRUE_ANGLES_VERSION,
    VERSION_COLUMN,
    colour_columns,
    is_background,
)
from cabinpulse.sources.table import column_decimal_mark, decimal_mark, parse_number

MAX_REGIONS = 64
_TIME_NAMES = ("t", "t_s", "time", "time_s", "seconds")
_CHANNEL_NAMES = {"red": "r", "green": "g", "blue": "b"}


def has_signal(names: Sequence[str]) -> bool:
    return bool(_regions(_short_names(names))) or "y" in names or "pulse" in names


def _short_names(names: Sequence[str]) -> list[str]:
    split = (name.rpartition("_") for name in names)
    return [region + mark + _CHANNEL_NAMES.get(last, last) for region, mark, last in split]


def _regions(names: Sequence[str]) -> tuple[str, ...]:
    regions = (name[:-2] for name in names if name == "g" or name.endswith("_g"))
    present = set(names)
    return tuple(region for region in regions if present.issuperset(colour_columns(region)))


class TraceColumns:
    """Raises ValueError with a phrase that names the fault."""

    def __init__(self, header: Sequence[str], sample: Sequence[list[str]]) -> None:
        names = _short_names(header)
        self._width = len(names)
        self._index = {name: index for index, name in enumerate(names)}
        self.time_name = next((name for name in _TIME_NAMES if name in names), None)
        self.regions = _regions(names)
        if len(self.regions) > MAX_REGIONS:
            raise ValueError(f"it has over {MAX_REGIONS} regions; average some of them")
        self._colour_names = {region: colour_columns(region) for region in self.regions}
        if all(map(is_background, self.regions)) and "y" in names:
            greys = [name for name in names if is_background(name) and name.endswith("_y")]
            self._colour_names |= {name[:-2]: [name] * 3 for name in ["y", *greys]}
            self.regions = tuple(self._colour_names)
        # A trace of the background alone is a researcher's control, and is measured like skin.
        self._skin = [r for r in self.regions if not is_background(r)] or list(self.regions)
        signals = [name for group in self._colour_names.values() for name in group] or ["pulse"]
        used = [name for name in (self.time_name, *signals, *MEASURE_COLUMNS) if name in names]
        if repeated := [name for name in used if names.count(name) > 1]:
            raise ValueError(f"it has two columns named {repeated[0]}; rename or remove one")
        self._needed = 1 + max(
            self._index[name] for name in [*used, VERSION_COLUMN] if name in names
        )
        self._decimals: dict[str, str] = {}
        whole_rows = [cells for cells in sample if len(cells) >= self._needed]
        columns = {name: [row[self._index[name]] for row in whole_rows] for name in used}
        self._decimal = decimal_mark(cell for cells in columns.values() for cell in cells)
        if "pulse" in columns and not self.regions:  # the one signal that can reach the thousands
            self._decimals = {"pulse": column_decimal_mark(columns["pulse"], self._decimal)}

    def read(self, cells: list[str], t: float | None) -> Observation:
        """`t` replaces the row's own time."""
        if len(cells) < self._needed or any(cells[self._width :]):
            raise ValueError(f"it has {len(cells)} cells under a header of {self._width}")
        version: float = TRACE_FORMAT_VERSION
        if VERSION_COLUMN in self._index:
            version = _checked_version(self._number(cells, VERSION_COLUMN))
        if t is None and (t := self._number(cells, self.time_name)) is None:
            raise ValueError("it has no time")
        colours = {
            region: colour
            for region, names in self._colour_names.items()
            if (colour := self._colour(cells, names))
        }
        skin = {region: colours.pop(region) for region in self._skin if region in colours}
        pulse = None if self.regions else self._number(cells, "pulse")
        measures = {
            name: self._number(cells, name) for name in MEASURE_COLUMNS if name in self._index
        }
        measures["speed_kmh"] = checked_speed(measures.get("speed_kmh"))
        if version < TRUE_ANGLES_VERSION:
            _correct_angles(measures)
        if len(skin) == len(self._skin) and (skin or pulse is not None):
            return Observation(t, Sight.FACE, skin, pulse, background=colours, **measures)
        sight = cells[self._index[SIGHT_COLUMN]].lower() if self._has(cells, SIGHT_COLUMN) else ""
        absence = Sight.NO_CAMERA if sight == Sight.NO_CAMERA.value else Sight.NO_FACE
        faceless = {name: measures.get(name) for name in FACELESS_COLUMNS}
        return Observation(t, absence, {}, None, background={}, **faceless)

    def _has(self, cells: list[str], name: str | None) -> bool:
        return name is not None and self._index.get(name, len(cells)) < len(cells)

    def _number(self, cells: list[str], name: str | None) -> float | None:
        if name is None or not self._has(cells, name):
            return None
        try:
            return parse_number(cells[self._index[name]], self._decimals.get(name, self._decimal))
        except ValueError as error:
            raise ValueError(f"in column {name}, {error}") from None

    def _colour(self, cells: list[str], names: list[str]) -> Colour | None:
        red, green, blue = (self._number(cells, name) for name in names)
        if red is None or green is None or blue is None:
            return None
        for name, level in zip(names, (red, green, blue), strict=True):
            if not 0 <= level <= 255:
                raise ValueError(f"{name} is {level:g}, and colours must be scaled to 0 to 255")
        return red, green, blue


def _correct_angles(measures: dict[str, float | None]) -> None:
    """Formats 1 and 2 hold the angles of the face mesh that wrote them, which are too small."""
    for name, gain, offset_deg in ("yaw_deg", 1.12, 0), ("pitch_deg", 1.7, 5):
        if (mesh_deg := measures.get(name)) is not None:
            measures[name] = round(gain * mesh_deg + offset_deg, 1)


def _checked_version(version: float | None) -> float:
    if version is None:
        raise ValueError("it is cut short")
    if version not in range(1, TRACE_FORMAT_VERSION + 1):
        raise ValueError(f"its format version is {version:g}, which needs a newer cabinpulse")
    return version
