import io
import re
from pathlib import Path

import pytest

from cabinpulse.app.health import Health
from cabinpulse.outputs.console import StatusLine
from cabinpulse.outputs.recorder import Recorder
from tests.support.commands import payloads, replay, values
from tests.support.stories import heart, play, record, skin


def test_health_counts_frames_and_losses_every_ten_seconds():
    health = Health()
    kept = [o for index, o in enumerate(skin(heart(), 20)) if index % 10 != 5]
    reports = [report for o in kept for report in health.update(o)]
    assert [(r.t, r.fields["fps"], r.fields["dropped_frames"]) for r in reports] == [
        (10, 27, 30),
        (20, 27, 60),
    ]


def test_on_a_terminal_the_status_stays_on_one_line():
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    line = StatusLine(terminal := Terminal(), progress=lambda: 0.5)
    for message in play(skin(heart(), 12)):
        line.send(message)
    line.close()
    assert terminal.getvalue().count("\n") == 1
    assert re.search(r"\[ 50%\] +12 s +7[12]\.\d bpm \| fatigue unknown.*\n$", terminal.getvalue())


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_stops_only_the_recording(caplog):
    recorder = Recorder(Path("/dev/full"), ("",))
    for observation in skin(heart(), 1):
        recorder.record(observation)
    recorder.close()
    (warning,) = caplog.messages
    assert "No space left" in warning


@pytest.mark.parametrize("zeros", [0, 300, 200_000])
@pytest.mark.parametrize("lost_bytes", [1, 2, 40])
def test_a_recording_cut_by_a_loss_of_power_still_replays(tmp_path, lost_bytes, zeros):
    path, drive = tmp_path / "drive.csv", skin(heart(), 12.5)
    record(path, drive)
    # A file system may have stored the file's new length but not yet its data.
    path.write_bytes(path.read_bytes()[:-lost_bytes] + bytes(zeros))
    replayed = replay(path)
    assert values(replayed)["vitals"] == values(play(drive))["vitals"]
    assert payloads(replayed, "vitals")[-1]["state"] == "ok"
