"""One van's shift in real time, from `make install` to the report."""

import json
import subprocess
import time
from contextlib import contextmanager

import pytest
from paho.mqtt.publish import single

from cabinpulse import load_config
from tests.support.commands import parse, payloads, succeed, wait_until
from tests.support.drives import FPS, draw, draw_until, models_folder, with_noise
from tests.support.hardware.board_clock import epoch_s
from tests.support.installs import installed, make
from tests.support.mosquitto import LOOPBACK
from tests.support.videos import write_video

pytestmark = pytest.mark.installs


def test_the_report_shows_each_thing_once_and_at_its_time(tmp_path, mosquitto, page):
    root = tmp_path / "root"
    assert (
        make("install", root, "PROFILE=usb", "LOG=yes", f"MODELS={models_folder()}").returncode == 0
    )
    config, cabinpulse = root / "etc/cabinpulse/config.yaml", installed(root)
    log = root / load_config(config).log.folder.lstrip("/")
    settings = f"mqtt.broker={mosquitto.url}", "mqtt.commands=true", "warning.sound=false"
    options = "--config", config, *(f"--set={setting}" for setting in settings)

    def printed():
        return parse(
            subprocess.run([*cabinpulse, "log", log], capture_output=True, text=True).stdout
        )

    @contextmanager
    def powered(name, images):
        """Gives a function that waits for a message, and tells when its frame came."""
        video = write_video(tmp_path / name, images, header_fps=FPS)
        line = [*cabinpulse, "run", video, *options, "--log", log, "--realtime", "--jsonl=-"]
        with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as monitor:

            def hears(words):
                next(line for line in monitor.stdout if words in line)
                return time.time()

            try:
                yield hears
            finally:
                monitor.kill()

    sleeper, shut_t = draw_until("closures", 9, closures_per_min=6, closure_s=4)
    awake = draw(12, seed=1)
    covered = list(with_noise([awake[0] * 0] * (14 * FPS)))

    with powered("morning.mkv", sleeper) as hears:  # with no broker
        first_s = hears('"t": 1.0') - 1
        cut_s = hears('"cause": "drowsy"')
        wait_until(lambda: "drowsy" in [w["cause"] for w in payloads(printed(), "warning")])
    mosquitto.start()
    with powered("noon.mkv", [*awake, *covered, *awake[: 3 * FPS]]) as hears:
        second_s = hears('"t": 1.0') - 1
        hears('"t": 5.0')
        command = json.dumps({"do": "new_driver", "name": "Second"})
        single("cabinpulse/driver/command", command, 1, False, LOOPBACK, mosquitto.port)
        changed_s = hears("driver_changed")
        stopped_s = hears('"offline"')
        wait_until(lambda: "offline" in payloads(printed(), "status"))

    line = "report", log, "--html", tmp_path / "shifts.html", "--json=-"
    first, second = json.loads(succeed("cabinlab", *line).stdout)["shifts"]
    expected = [
        {"start": first_s, "fault": first_s, "sleep": first_s + shut_t, "cut": cut_s},
        {"start": second_s},
        {"driver_changed": changed_s, "unavailable": second_s + 12, "stop": stopped_s},
    ]
    told = [(e["kind"], epoch_s(e["time"])) for shift in (first, second) for e in shift["entries"]]
    wanted = [item for part in expected for item in part.items()]
    assert [kind for kind, _ in told] == [kind for kind, _ in wanted]
    assert [s for _, s in told] == pytest.approx([s for _, s in wanted], abs=2)
    assert "broker" in first["entries"][1]["text"]
    assert [first[key] for key in ("asleep_warnings", "cuts", "unavailable_warnings")] == [1, 1, 0]
    assert [second[key] for key in ("driver", "asleep_warnings", "unavailable_warnings")] == [
        "Second",
        0,
        1,
    ]
    assert second["watched_share"] == pytest.approx(10 / 24, abs=0.1)
    page.goto((tmp_path / "shifts.html").as_uri())
    texts = page.locator(".entries li").all_inner_texts()
    for words in "The broker at", "Sleep", "Power was cut", "New driver: Second", "Cannot watch":
        assert sum(words in text for text in texts) == 1, words
