import re
import socket

import pytest

from cabinlab.commands.dashboard.broker import embedded_broker
from cabinlab.commands.dashboard.ports import LOOPBACK
from tests.support.commands import invoke
from tests.support.stories import heart, skin, write_trace


def test_the_demo_shows_the_received_pulse_beside_the_true_one():
    result = invoke("cabinlab", "demo", "--no-browser", "--duration", 10)
    assert (result.returncode, result.stderr) == (0, "")
    received, true = re.search(r"10 s +([\d.]+) bpm +([\d.]+) bpm", result.stdout).groups()
    assert float(received) == pytest.approx(float(true), abs=2)
    assert result.stdout.endswith("cabinpulse/driver/status: offline\n")


def test_the_users_own_source_has_no_truth_column(tmp_path):
    result = invoke(
        "cabinlab", "demo", "--no-browser", write_trace(tmp_path / "a.csv", skin(heart(), 2))
    )
    assert "2 s  no pulse (warming up)" in result.stdout
    assert "true" not in result.stdout


def test_the_broker_moves_to_a_free_port_when_its_own_is_taken():
    with socket.create_server((LOOPBACK, 0)) as squatter:
        taken = squatter.getsockname()[1]
        with embedded_broker(taken) as port, socket.create_connection((LOOPBACK, port)):
            assert port != taken
