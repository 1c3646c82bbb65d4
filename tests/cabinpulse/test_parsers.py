"""Whatever text a parser is given, it reads it rightly or refuses it with a message."""

import json
from contextlib import closing, suppress

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from cabinpulse import Config, InputError
from cabinpulse.config import VehicleConfig, parse_broker_url
from cabinpulse.monitor import Analyser
from cabinpulse.sources.timeline import Timeline
from cabinpulse.sources.trace import TraceFile
from cabinpulse.sources.vehicle_speed import VehicleSpeed
from tests.support.damage import ODD_CELLS, damaged

MANY = settings(max_examples=200)
TRACE = "t,r,g,b,background_y,face_x_px,face_y_px,face_width_px\n" + "".join(
    f"{n / 10},180.5,14{n % 10},120,90,320,240,100\n" for n in range(30)
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("parsers") / "file.csv"

    def saved(data):
        path.write_bytes(data)
        return path

    return saved


@MANY
@given(damaged(TRACE))
def test_a_damaged_trace_gives_valid_json_or_is_refused(saved, data):
    analyser, timeline = Analyser(Config()), Timeline()
    with suppress(InputError), closing(TraceFile(saved(data), None)) as trace:
        for row in trace:
            assert all(0 <= level <= 255 for colour in row.skin.values() for level in colour)
            if timeline.place(row.t) == row.t:
                for message in analyser.update(row):
                    assert json.loads(json.dumps(message.payload, allow_nan=False))


@given(
    st.lists(st.tuples(*[st.integers(1000, 255_000)] * 3), min_size=2, max_size=8),
    st.sampled_from([",.", ";,", ";.", "\t,", "\t.", "|.", " ."]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
)
def test_a_trace_reads_back_in_any_dialect(saved, colours, marks, encoding, newline):
    rows = [(n / 25, *(level / 1000 for level in colour)) for n, colour in enumerate(colours)]
    lines = ["t,r,g,b", *(",".join(map(str, row)) for row in rows)]
    text = newline.join(lines).translate(str.maketrans(",.", marks))
    with closing(TraceFile(saved(text.encode(encoding)), None)) as trace:
        assert [(row.t, *row.skin[""]) for row in trace] == rows


@MANY
@given(damaged('{"value": 52.5, "unit": ["km/h"]}') | ODD_CELLS.map(str.encode) | st.binary())
def test_any_speed_message_is_a_possible_speed_or_unknown(payload):
    speed = VehicleSpeed(VehicleConfig())
    speed.receive(payload, retained=False)
    assert speed.kmh() is None or 0 <= speed.kmh() <= 1000


@MANY
@given(damaged("mqtts://broker.example:8883/"))
def test_a_damaged_broker_url_is_an_address_or_refused(data):
    with suppress(InputError):
        address = parse_broker_url(data.decode(errors="replace"))
        assert 0 < address.port < 65_536
        assert address.host.isprintable()


@given(st.ip_addresses(), st.integers(1, 65_535))
@example("127.example", 1883)
def test_a_broker_url_reads_back_and_only_loopback_is_local(host, port):
    address = parse_broker_url(f"mqtt://{f'[{host}]' if ':' in str(host) else host}:{port}")
    assert (address.host, address.port) == (str(host), port)
    assert address.is_local == getattr(host, "is_loopback", False)
