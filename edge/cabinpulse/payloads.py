"""Each topic's payload, defined once.

The JSON Schemas (`make schemas`), the columns of CSV and LSL and the reading of JSONL follow from
these types. Columns and LSL's codes go by position, so add fields and values at the end. A field
with a default is missing from the files of earlier releases, or is filled in on the way out.
"""

from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, Literal

from msgspec import Meta, Struct
from msgspec.json import schema_components


def _about(description: str) -> Meta:
    return Meta(description=description)


def _unit(unit: str, low: float | None = 0, high: float | None = None) -> Meta:
    return Meta(ge=low, le=high, extra_json_schema={"unit": unit})


def _codes(words: str) -> Meta:
    """The values known today. The list is open: a reader must expect others."""
    return Meta(examples=words.split())


Seconds = Annotated[float, _unit("seconds")]
Milliseconds = Annotated[float, _unit("milliseconds")]
HrvMilliseconds = Annotated[float, _unit("milliseconds", 0, 2000)]
PerMinute = Annotated[float, _unit("1/min")]
Percent = Annotated[float, _unit("percent", 0, 100)]
Probability = Annotated[float, _unit("probability", 0, 1)]
Degrees = Annotated[float, _unit("degrees", -360, 360)]
Boolean = Annotated[bool, Meta(extra_json_schema={"unit": "boolean"})]
UtcTime = Annotated[str, Meta(pattern=r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$")]

State = Annotated[
    str,
    _codes(
        "ok warming_up no_face face_too_small too_dark too_bright motion weak_signal "
        "low_frame_rate no_camera shed"
    ),
]
Method = Annotated[str, _codes("pos green grey wave mix")]
HrvReason = Annotated[str, _codes("no_pulse too_few_beats noisy_beats irregular_rhythm no_colour")]
Level = Annotated[str, _codes("unknown alert tiring drowsy asleep")]
Flag = Annotated[str, _codes("perclos_high slow_blinks microsleep yawning head_drop pulse_trend")]
Eyes = Annotated[str, _codes("open closed unknown")]
EyesReason = Annotated[
    str,
    _codes(
        "no_camera no_face turned too_small too_dark hidden too_narrow not_measured "
        "frozen cut_off two_faces"
    ),
]
Basis = Annotated[str, _codes("eyes head")]
Kind = Annotated[
    str, _codes("blink microsleep sleep unresponsive yawn head_drop looking_away driver_changed")
]
ALARM_KINDS = ("microsleep", "sleep", "unresponsive", "head_drop")
EpisodeKind = Annotated[str, _codes("closure glance")]
Rule = Annotated[str, _codes("long not_back repeated")]
ShedWork = Annotated[str, _codes("frame_rate pulse pose")]
ShedReason = Annotated[str, _codes("slow hot")]
Urgency = Annotated[str, _codes("none notice warning alarm emergency")]
Cause = Annotated[str, _codes("unavailable tiring distracted drowsy asleep unresponsive")]
Sound = Annotated[str, _codes("chime warning alarm")]
DeviceState = Annotated[str, _codes("ok failed")]


class Payload(Struct, frozen=True, kw_only=True):
    topic: ClassVar[str]

    schema: Annotated[Literal[1], _about("The version of this payload")] = 1
    t: Annotated[Seconds, _about("Since the first frame, on the source's clock")]
    time: Annotated[UtcTime, _about("UTC, ISO 8601")] = ""


class Vitals(Payload, frozen=True, kw_only=True):
    """Pulse and HRV, at each whole second."""

    topic = "vitals"

    state: Annotated[State, _about("ok, or why there is no pulse")]
    pr_bpm: Annotated[
        Annotated[float, _unit("bpm", 40, 180)] | None,
        _about("Mean rate over about 10 s; a number exactly when state is ok"),
    ]
    quality: Annotated[Probability, _about("The estimated chance that the rate is within 5 bpm")]
    method: Annotated[Method | None, _about("The extractor whose wave gave the rate")]
    rmssd_ms: Annotated[HrvMilliseconds | None, _about("Over the last hrv_window_s")]
    rmssd_error_ms: Annotated[
        HrvMilliseconds | None,
        _about("The half-width round rmssd_ms that holds the true value four times in five"),
    ] = None
    sdnn_ms: Annotated[HrvMilliseconds | None, _about("Over the last hrv_window_s")]
    sdnn_error_ms: Annotated[HrvMilliseconds | None, _about("The same for sdnn_ms")] = None
    pnn50_percent: Annotated[Percent | None, _about("Over the last hrv_window_s")]
    hrv_window_s: Annotated[
        Annotated[float, _unit("seconds", 30, 60)] | None, _about("The span of the HRV figures")
    ]
    hrv_reason: Annotated[HrvReason | None, _about("Why rmssd_ms, sdnn_ms or both are null")]
    lf_hf: Annotated[
        Annotated[float, _unit("ratio")] | None, _about("Low- over high-frequency HRV power")
    ]
    breaths_per_min: Annotated[PerMinute | None, _about("Breathing rate")]


class Fatigue(Payload, frozen=True, kw_only=True):
    """The fatigue level and its evidence, at each whole second."""

    topic = "fatigue"

    level: Annotated[Level, _about("What an HMI acts on")]
    score: Annotated[
        Annotated[float, _unit("0-100", 0, 100)] | None,
        _about("Null exactly when the level is unknown"),
    ]
    flags: Annotated[list[Flag], _about("The evidence now present")]
    eyes: Annotated[Eyes, _about("At this moment")]
    eyes_reason: Annotated[EyesReason | None, _about("Why eyes is unknown")] = None
    perclos_percent: Annotated[Percent | None, _about("Share of the last minute in slow closures")]
    blinks_per_min: Annotated[PerMinute | None, _about("Over the last minute")]
    blink_ms: Annotated[Milliseconds | None, _about("Mean over the last minute")]
    yaw_deg: Annotated[
        Degrees | None, _about("Against the usual pose; positive to the picture's right")
    ]
    pitch_deg: Annotated[Degrees | None, _about("Against the usual pose; positive upward")]
    events_held: Annotated[Boolean, _about("The vehicle is under the set speed")]


class Attention(Payload, frozen=True, kw_only=True):
    """Where the driver looks, at each whole second."""

    topic = "attention"

    eyes_on_road: Annotated[Boolean | None, _about("False in a glance away and in a long closure")]
    gaze_yaw_deg: Annotated[
        Degrees | None, _about("Against the usual gaze; positive to the picture's right")
    ]
    gaze_pitch_deg: Annotated[Degrees | None, _about("Against the usual gaze; positive upward")]
    basis: Annotated[Basis | None, _about("What the gaze was taken from")]
    away_s: Annotated[Seconds | None, _about("The length of this glance; 0 on the road")]
    away_in_30_s: Annotated[
        Annotated[float, _unit("seconds", 0, 30)] | None,
        _about("The sum of the glances seen in the last 30 s"),
    ]
    distraction_percent: Annotated[
        Percent | None, _about("How near a looking_away event is; 100 when one is due")
    ]


class DriverWarning(Payload, frozen=True, kw_only=True):
    """What to show and to sound now, at each whole second and at once on each change."""

    topic = "warning"

    urgency: Annotated[Urgency, _about("The mildest first")] = "none"
    cause: Annotated[Cause | None, _about("The gravest that holds")] = None
    since_t: Annotated[Seconds, _about("When this urgency and cause began")] = 0.0
    sound: Annotated[Sound | None, _about("What should be sounding now")] = None
    available: Annotated[Boolean, _about("False once sleep could not have been seen for 10 s")] = (
        True
    )
    unavailable_reason: Annotated[EyesReason | None, _about("Why available is false")] = None
    muted: Annotated[Boolean, _about("The driver has silenced notices and warnings")] = False

    @property
    def gist(self) -> tuple[object, ...]:
        """What counts as a change. The reason can flicker, and so waits for the next second."""
        return self.urgency, self.cause, self.sound, self.available, self.muted


class Marker(Payload, frozen=True, kw_only=True):
    """A moment that the command `mark` has named."""

    topic = "marker"

    label: Annotated[str, _about("The sender's own text")]


class Beat(Payload, frozen=True, kw_only=True):
    """One trusted beat; t is its systolic peak."""

    topic = "beat"

    ibi_ms: Annotated[Milliseconds | None, _about("Since the beat before, if that was trusted")]
    quality: Annotated[
        Probability, _about("The estimated chance that a true beat lies within 100 ms")
    ]


class Wave(Payload, frozen=True, kw_only=True):
    """The last second of the pulse wave, at each whole second, if pulse.publish_wave is set."""

    topic = "wave"

    rate_hz: Annotated[float, Meta(gt=0), _about("Samples in a second")]
    samples: Annotated[
        Annotated[list[float], Meta(min_length=1)] | None,
        _about("Oldest first, beats up, in percent of the skin's level; null without a pulse"),
    ]


class Event(Payload, frozen=True, kw_only=True):
    """A threshold was crossed."""

    topic = "event"

    id: Annotated[str, _about("Unique, so that a repeat can be dropped; begins with the run")] = ""
    kind: Annotated[Kind, _about("What happened")]
    start_t: Annotated[Seconds, _about("On the same clock as t")]
    duration_s: Annotated[Seconds, _about("So far; for the rule repeated, the sum of the glances")]
    rule: Annotated[Rule | None, _about("Which rule a looking_away met; else null")] = None
    name: Annotated[str | None, _about("The one that a new_driver command gave; else null")] = None


class Episode(Payload, frozen=True, kw_only=True):
    """A slow closure or a glance away has ended. It is for analysis, and calls for no warning."""

    topic = "episode"

    kind: Annotated[EpisodeKind, _about("What has ended")]
    start_t: Annotated[Seconds, _about("On the same clock as t")]
    duration_s: Annotated[Seconds, _about("Its whole length")]
    gaze_yaw_deg: Annotated[Degrees | None, _about("A glance's mean, as in attention")] = None
    gaze_pitch_deg: Annotated[Degrees | None, _about("A glance's mean, as in attention")] = None
    basis: Annotated[Basis | None, _about("What a glance's gaze was taken from")] = None


class Health(Payload, frozen=True, kw_only=True):
    """What the process costs and what it loses, every 10 s."""

    topic = "health"

    fps: Annotated[float, Meta(ge=0), _about("Over the last 10 s")]
    dropped_frames: Annotated[int, Meta(ge=0), _about("Since the start")]
    cpu_percent: Annotated[float, Meta(ge=0), _about("Of one core")]
    memory_mb: Annotated[Annotated[float, Meta(ge=0)] | None, _about("Resident")]
    temperature_c: Annotated[float | None, _about("The first thermal zone")]
    shed: Annotated[list[ShedWork], _about("The work given up at any time in the last 10 s")] = []
    shed_reason: Annotated[ShedReason | None, _about("Why work was given up")] = None
    run: Annotated[str, _about("New at each start; each event's id begins with it")] = ""
    version: Annotated[str, _about("The monitor's release")] = ""
    dropped_messages: Annotated[
        int, Meta(ge=0), _about("What the outputs have lost since the start, all added up")
    ] = 0
    sound: Annotated[DeviceState | None, _about("The speaker; null if sound is off")] = None
    gpio: Annotated[DeviceState | None, _about("The pins; null if none is set")] = None


class VssSignal(Payload, frozen=True, kw_only=True):
    """One COVESA VSS signal; not sent while it is unknown."""

    topic = "vss"

    path: Annotated[str, _about("The signal's dotted name")]
    value: Annotated[
        Annotated[float, Meta(ge=0)] | bool, _about("In bpm, in percent, or true or false")
    ]


class Period(Payload, frozen=True, kw_only=True):
    """Up to ten minutes of a run, ending at t. It follows the messages that were kept in it."""

    topic = "period"

    start_t: Annotated[int, Meta(ge=0), _about("On the same clock as t")]
    states: Annotated[
        list[str], _about("From start_t on, in turn: watched, parked, or why the eyes were unknown")
    ]
    lengths_s: Annotated[list[Annotated[int, Meta(ge=1)]], _about("For how long each state held")]
    run: Annotated[str, _about("As in health")]
    version: Annotated[str, _about("The monitor's release")]
    boot: Annotated[str, _about("The same for all runs between two starts of the board")] = ""
    clock_is_set: Annotated[Boolean, _about("False if the date may be wrong")] = False


_Tenths = list[float | None]


class Measures(Payload, frozen=True, kw_only=True):
    """The eyes and the head near an alarm, in each tenth of the second before t."""

    topic = "measures"

    shut_probability: Annotated[_Tenths, _about("That the eyes are shut, by one frame alone")]
    eye_ratio: Annotated[_Tenths, _about("Height over width of the eyes' opening")]
    mouth_ratio: Annotated[_Tenths, _about("The same for the mouth")]
    yaw_deg: Annotated[_Tenths, _about("Against the camera; positive to the picture's right")]
    pitch_deg: Annotated[_Tenths, _about("Against the camera; positive upward")]


class Fault(Payload, frozen=True, kw_only=True):
    """What the monitor warned its integrator of, or that it is over."""

    topic = "fault"

    text: Annotated[str, _about("As on standard error")]
    is_over: Annotated[Boolean, _about("This tells of a recovery")]


EACH_SECOND = (Vitals, Fatigue, Attention)  # in the order in which they are sent
PAYLOADS: dict[str, type[Payload]] = {
    kind.topic: kind
    for kind in (*EACH_SECOND, DriverWarning, Marker, Beat, Wave, Event, Episode, Health, VssSignal)
}
# Only the shift log has these.
LOG_PAYLOADS: dict[str, type[Payload]] = {kind.topic: kind for kind in (Period, Measures, Fault)}


@dataclass(frozen=True)
class Field:
    """A field as a column: what it holds when it is not null, or what each item of a list holds."""

    name: str
    json_type: str  # number, integer, boolean, string or array
    unit: str | None
    codes: tuple[str, ...]
    low: float | None
    high: float | None


@cache
def fields_of(kind: type[Payload]) -> dict[str, Field]:
    fields = {}
    for name, schema in json_schema(kind)["properties"].items():
        value = next(s for s in schema.get("anyOf", [schema]) if s.get("type") != "null")
        codes = tuple(value.get("items", value).get("examples", ()))
        limits = value.get("minimum"), value.get("maximum")
        fields[name] = Field(name, value.get("type", "integer"), value.get("unit"), codes, *limits)
    return fields


def second_columns() -> dict[str, Field]:
    """The fields of one second's payloads, side by side."""
    fields = (field for kind in EACH_SECOND for field in fields_of(kind).values())
    return {field.name: field for field in fields if field.name != "schema"}


def json_schema(kind: type[Struct]) -> dict[str, Any]:
    schemas = schema_components([kind])[1]
    schema: dict[str, Any] = schemas.pop(kind.__name__)
    return schema | ({"$defs": schemas} if schemas else {})
