"""Windows on an eye or a mouth, covered or not, each with its truth."""

import math
from dataclasses import replace

import numpy as np

from cabinlab.simulator.expression import close_lids
from cabinlab.simulator.portrait import Portrait
from cabinpulse.core.arrays import Floats, Image
from cabinpulse.face.features.windows import eye_window, mouth_window
from cabinpulse.face.geometry import Square, crop
from cabinpulse.face.networks.attention_heads import LEFT_EYE, RIGHT_EYE
from recipes.face_networks import covers
from recipes.face_networks.camera import filmed
from recipes.face_networks.canvas import SIDE_PX, Canvas, blurred, inside

Example = tuple[Image, tuple[float, ...]]
_EYE_KINDS = [0.22, 0.3, 0.28, 0.04, 0.12, 0.04]
_CLEAR_SHARE, _COVERED_SHARE = 0.35, 0.8  # a part that is covered by a share in between is left out


def eye_example(face: Portrait, rng: np.random.Generator) -> Example | None:
    """The truth is whether the eye is covered, and whether it is shut."""
    own, other = (LEFT_EYE.corners, RIGHT_EYE.corners)[:: rng.choice([1, -1])]
    corners = face.landmarks[own]
    window = eye_window(corners)
    if math.dist(*corners[:, :2]) < 0.2 * window.side_px:
        return None  # it has turned out of sight
    picture, lids = (
        face.picture.copy(),
        rng.choice([0, rng.uniform(0, 0.7), 1], p=[0.35, 0.3, 0.35]),
    )
    if lids:
        close_lids(picture, face, lids * rng.uniform(0.97, 1.1))
    astray = rng.random() < 0.04
    canvas = _canvas_of(
        picture, _astray(window, rng) if astray else window, own == RIGHT_EYE.corners, rng
    )
    if canvas.chance(0.5):  # lashes are pale in infrared
        _fade(canvas, inside(canvas.oval(0, 0, 0.5, 0.25), 0.5) * canvas.between(0, 0.7))
    if canvas.chance(0.3):  # a deep socket
        socket = inside(canvas.oval(0.05, -0.05, 0.6, 0.4), 1.2)
        canvas.levels *= 1 - canvas.between(0, 0.6) * socket
    if lids and canvas.chance(0.5):  # real lashes lie in a curve, and the painted ones are straight
        _bend(canvas, canvas.between(-0.03, 0.08))
    gap_px = math.dist(*(face.landmarks[eye, :2].mean(axis=0) for eye in (own, other)))
    kind = rng.choice(["bare", "clear", "dark", "glare", "hand", "slab"], p=_EYE_KINDS)
    if kind in ("clear", "dark") or (kind == "glare" and canvas.chance(0.6)):
        covers.spectacles(canvas, 2 * gap_px / window.side_px, kind == "dark")
    if kind == "glare":
        covers.glare(canvas)
    elif kind == "hand":
        covers.hand(canvas, rng.normal(0, 0.45), rng.normal(0, 0.45), canvas.between(0.3, 0.55))
    elif kind == "slab":
        covers.slab(canvas, *rng.normal(0, 0.4, 2).tolist())
    if canvas.chance(0.2):
        covers.strands(canvas)
    covered = astray or _is_covered(canvas, canvas.oval(0, 0, 0.3, 0.12))
    return None if covered is None else (filmed(canvas), (covered, _shut_share(lids)))


def _fade(canvas: Canvas, mask: Image) -> None:
    canvas.levels += mask * (blurred(canvas.levels, 5) - canvas.levels)


def _bend(canvas: Canvas, sag: float) -> None:
    drop = sag * np.exp(-((canvas.x / 0.28) ** 2) - (canvas.y / 0.3) ** 2)
    canvas.levels = canvas.sampled(canvas.x, canvas.y - drop)


def _shut_share(lids: float) -> float:
    """Lowered lids count in part, so that the network shows a look down as well."""
    return float(lids**2)


def mouth_example(face: Portrait, rng: np.random.Generator) -> Example | None:
    """The truth is whether the mouth is covered, and whether it gapes."""
    window = mouth_window(face.landmarks)
    canvas = _canvas_of(face.picture, window, rng.random() < 0.5, rng)
    half_width = math.dist(*face.landmarks[[78, 308], :2]) / window.side_px
    gap = 2 * math.dist(*face.landmarks[[13, 14], :2]) / window.side_px
    height = canvas.between(0.05, 1.0) if gap < 0.08 and canvas.chance(0.6) else 0.0
    if canvas.chance(0.35):  # in infrared, lips are as pale as skin
        lips = inside(canvas.oval(0, -0.2, 1.3 * half_width, 0.3), 0.5) * canvas.between(0.2, 0.75)
        canvas.levels += lips * (canvas.skin - canvas.levels)
    if canvas.chance(0.15):  # a beard
        beard = inside(1 + 3 * (-0.5 - canvas.y), 0.5) * np.clip(1 + 0.3 * canvas.clouds(30), 0, 1)
        beard *= 1 - inside(canvas.oval(0, -0.17, half_width, 0.13), 0.5)
        canvas.levels *= 1 - canvas.between(0.2, 0.75) * beard
    if height:
        _open_mouth(canvas, half_width * canvas.between(0.65, 1.1), height)
    kind = rng.choice(["bare", "hand", "mask", "slab"], p=[0.45, 0.36, 0.11, 0.08])
    if kind == "hand":
        covers.hand(canvas, rng.normal(0, 0.35), rng.normal(0, 0.35), canvas.between(0.22, 0.42))
    elif kind == "mask":
        covers.medical_mask(canvas)
    elif kind == "slab":
        covers.slab(canvas, *rng.normal(0, 0.4, 2).tolist())
    if canvas.chance(0.15):
        covers.strands(canvas)
    covered = _is_covered(canvas, canvas.oval(0, height / 2 - 0.2, half_width, 0.12 + height / 2))
    gaping = float(np.clip(height / 0.6, 0, 1)) if height else gap / 0.6
    return None if covered is None else (filmed(canvas), (covered, gaping))


def _open_mouth(canvas: Canvas, half_width: float, height: float) -> None:
    """Lowers the jaw, and paints lips, teeth and tongue in the gap."""
    between, lip_y = canvas.between, -0.2
    jaw = inside(np.abs(canvas.x) / (half_width + 0.5 + canvas.y.clip(0)), 1)
    drop = np.clip(canvas.y - lip_y, 0, height) * jaw
    levels = canvas.sampled(canvas.x, canvas.y - drop)
    rim = canvas.oval(
        between(-0.04, 0.04), lip_y + height / 2, half_width, height / 2, between(1.7, 2.6)
    )
    beside = inside(np.abs(canvas.y - lip_y - height / 2) / (height / 2 + 0.03), 0.3)
    cheeks = canvas.skin * (between(0.75, 1) + 0.05 * canvas.clouds(6))
    levels += beside * inside(np.abs(canvas.x) / (1.7 * half_width), 0.5) * (cheeks - levels)
    lips = inside(rim / (1 + between(0.04, 0.1) / min(half_width, height / 2 + 0.1)), 0.2)
    levels += lips * (canvas.skin * between(0.5, 0.95) - levels)
    throat = between(0.03, 0.4) * (1 + 0.25 * canvas.clouds(9))
    tongue = inside(canvas.oval(0, lip_y + height, half_width, height * between(0.2, 0.8)), 0.4)
    throat += tongue * (between(0.2, 0.85) - throat) * canvas.chance(0.7)
    for edge_y, chance in ((lip_y, 0.65), (lip_y + height, 0.35)):
        teeth = inside(np.abs(canvas.y - edge_y) / between(0.04, 0.15), 0.3)
        throat += teeth * (between(0.6, 1.3) - throat) * canvas.chance(chance)
    canvas.levels = (levels + inside(rim, 0.15) * (canvas.skin * throat - levels)).astype(
        np.float32
    )


def _canvas_of(picture: Image, window: Square, mirror: bool, rng: np.random.Generator) -> Canvas:
    """Any mix of the channels, as skin looks different to each camera."""
    mix = rng.dirichlet([1.2, 1.2, 0.5]).astype(np.float32) / 255
    levels = crop(picture, window.to_picture(SIDE_PX), SIDE_PX) @ mix
    return Canvas(levels[:, ::-1].copy() if mirror else levels, rng)


def _astray(window: Square, rng: np.random.Generator) -> Square:
    """On a forehead, a cheek, hair or the background."""
    down = rng.choice([-1, 1]) * rng.uniform(0.55, 0.8)
    return replace(window, y_px=window.y_px + down * window.side_px)


def _is_covered(canvas: Canvas, part: Floats) -> bool | None:
    share = canvas.opacity[part < 1].mean()
    return None if _CLEAR_SHARE < share < _COVERED_SHARE else bool(share >= _COVERED_SHARE)
