"""The columns of a trace, shared by the recorder and the reader."""

# Version 2 adds the background's columns, which a reader of version 1 would take for skin.
# Version 3 adds the lids, the iris and shed work, and holds true angles, not the mesh's own.
# Version 4 adds the certainty of the eyes and the mouth, commands, and the time of day.
TRACE_FORMAT_VERSION = 4
# Last in each row, so that a row cut short by a loss of power shows as such.
VERSION_COLUMN = "format_version"
SIGHT_COLUMN = "sight"
UTC_COLUMN = "utc"  # as ISO 8601, which a spreadsheet leaves as it is
COMMAND_COLUMN = "command"  # as JSON, which no spreadsheet takes for a formula

# Each is the field of Observation with the same name.
MEASURE_COLUMNS = (
    "scene_level",
    "face_x_px",
    "face_y_px",
    "face_width_px",
    "yaw_deg",
    "pitch_deg",
    "left_eye_ratio",
    "right_eye_ratio",
    "mouth_ratio",
    "face_slimness",
    "speed_kmh",
    "exposure_step",
    "lid_closure",
    "lid_sag",
    "iris_offset",
    "shed_steps",
    "eye_ratio",
    "shut_logit",
    "hidden_logit",
    "eyes_cut_off",
    "mouth_width",
    "mouth_hidden_logit",
    "mouth_gape",
)
FACELESS_COLUMNS = ("scene_level", "speed_kmh", "exposure_step", "shed_steps")  # need no face


def is_background(region: str) -> bool:
    return region.startswith("background")


def colour_columns(region: str) -> list[str]:
    """The region with no name has the plain columns r, g and b."""
    return [f"{region}_{channel}" if region else channel for channel in "rgb"]
