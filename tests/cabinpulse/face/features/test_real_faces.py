"""The head's angles, on photographs of real people."""

import re

import numpy as np
import pytest

from cabinlab.simulator.portrait import find_face
from cabinpulse.face.features.head import head_angles_deg
from cabinpulse.sources.images import read_rgb
from tests.support.commands import recording


@pytest.mark.slow
def test_the_heads_angles_are_true():
    errors_deg = {}
    for path in sorted(recording("faces/poses").glob("*.jpg")):
        person, tilt_deg, pan_deg = map(int, re.findall(r"[-+]?\d+", path.stem))
        if max(abs(tilt_deg), abs(pan_deg)) <= 45:
            angles_deg = head_angles_deg(find_face(read_rgb(path)))
            errors_deg.setdefault(person, []).append(np.subtract(angles_deg, (-pan_deg, tilt_deg)))
    by_person = np.array(list(errors_deg.values()))
    against_camera = np.abs(by_person).mean(axis=(0, 1))
    against_usual = np.abs(by_person - by_person.mean(axis=1, keepdims=True)).mean(axis=(0, 1))
    assert against_camera.mean() < 8
    assert against_usual.max() < 7
