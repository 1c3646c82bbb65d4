"""Arithmetic that no observation shows exactly, against a second implementation."""

from importlib.resources import files

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from skimage import data

from cabinpulse.face.geometry import Square
from cabinpulse.face.networks.attention_heads import LEFT_EYE, RIGHT_EYE, AttentionHead, Stem
from cabinpulse.face.networks.face_mesh import FaceMesh
from cabinpulse.face.networks.small_network import SmallNetwork, network_input
from cabinpulse.face.upright_view import UprightView


@pytest.mark.parametrize("name", ["eye_cover", "mouth_cover"])
def test_a_small_network_equals_plain_convolutions(name, portrait):
    stored, grey = (
        np.load(files("cabinpulse.face.networks") / f"{name}.npz"),
        portrait[70:134, 110:174, 1],
    )
    values = network_input(grey)[..., None]
    for n, stride in enumerate(stored["strides"]):
        kernel = stored[f"weights_{n}"] * stored[f"scales_{n}"]
        places = sliding_window_view(values, kernel.shape[:2], (0, 1))[::stride, ::stride]
        sums = np.einsum("yxirc,rcio->yxo", places, kernel) + stored[f"biases_{n}"]
        values = np.maximum(sums, 0)
    assert SmallNetwork(name).run(grey) == pytest.approx(sums.ravel(), abs=1e-3)


# MediaPipe 0.10.21's FaceMesh with refine_landmarks, on the astronaut, by the points' numbers.
MESH_PX = {10: (226.19, 67.22), 152: (220.6, 177.61), 234: (177.76, 108.85), 454: (270.46, 115.04)}
LIPS_PX = {78: (203.07, 139.23), 308: (243.19, 140.62), 13: (222.86, 143.13), 14: (222.3, 150.02)}
# The outer and inner corners, the middles of the lower and upper lids, and the iris.
EYES_PX = [
    [(194.14, 100.06), (212.77, 103.07), (202.29, 103.69), (202.11, 97.11), (202.87, 100.5)],
    [(255.1, 103.6), (235.69, 104.24), (245.96, 105.96), (247.81, 99.4), (246.32, 102.95)],
]


def test_the_split_mesh_gives_mediapipes_own_points(models):
    view, face = UprightView(data.astronaut()), Square(223.3, 122.4, 110.5, 0.058)
    landmarks = FaceMesh(models.mesh, models.lips, 0.5).fit(view, face)
    for points_px, limit_px in (MESH_PX, 1.5), (LIPS_PX, 0.7):
        assert np.abs(landmarks[list(points_px), :2] - list(points_px.values())).max() < limit_px
    heads = (LEFT_EYE, models.left_eye), (RIGHT_EYE, models.right_eye)
    for (part, model), points_px in zip(heads, EYES_PX, strict=True):
        window = part.window(landmarks[part.points])
        outline = AttentionHead(model).points(
            Stem(models.stem).features(view, face, window), window
        )
        assert np.abs(outline[[0, 8, 4, 12, 71]] - points_px).mean() < 0.5
