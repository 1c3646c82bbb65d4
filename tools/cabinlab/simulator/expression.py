"""Moves a portrait's irises, eyelids and jaw, by sliding its pixels."""

import cv2
import numpy as np

from cabinlab.simulator.portrait import Portrait
from cabinpulse.core.arrays import Floats, Image

# Mesh points along each edge, from the picture's left to its right.
_LIDS = (
    ((33, 246, 161, 160, 159, 158, 157, 173, 133), (33, 7, 163, 144, 145, 153, 154, 155, 133)),
    ((362, 398, 384, 385, 386, 387, 388, 466, 263), (362, 382, 381, 380, 374, 373, 390, 249, 263)),
)
_LOWER_LIP = (78, 95, 88, 178, 87, 14, 317, 402, 318, 324, 308)
_JAW_DROP_FACES = 0.2
_LASH_DARKNESS = 0.6
_MOUTH_RGB = np.array([45, 15, 15], np.float32)
_SPEECH_OPENING = 0.3  # a wider one is a yawn's, which rounds the mouth
_CORNERS_IN, _CORNERS_DOWN = 0.03, 0.09  # in faces


def turn_eyes(picture: Image, portrait: Portrait, widths: float) -> None:
    """Slide what lies between the lids to the picture's right, in place."""
    for upper, lower in _LIDS:
        left_x, right_x = portrait.landmarks[[upper[0], upper[-1]], 0]
        x = np.arange(round(left_x), round(right_x) + 1)
        top, bottom = _edge(portrait, upper, x), _edge(portrait, lower, x)
        y = np.arange(int(top.min()) - 1, int(bottom.max()) + 3)[:, None]
        between = np.clip(np.minimum(y - top, bottom - y) + 1.5, 0, 1)
        shift_px = widths * (right_x - left_x) * between
        from_x = np.clip(x - shift_px, x[0] + 1, x[-1] - 1)
        from_y = np.broadcast_to(y, from_x.shape).copy()
        picture[y[0, 0] : y[-1, 0] + 1, x[0] : x[-1] + 1] = _sampled(picture, from_x, from_y)


def close_lids(picture: Image, portrait: Portrait, amount: float) -> None:
    """Stretch the skin over each eye down across it, in place."""
    for upper, lower in _LIDS:
        left_x, right_x = portrait.landmarks[[upper[0], upper[-1]], 0]
        eye_px = right_x - left_x
        x = np.arange(round(left_x - 0.15 * eye_px), round(right_x + 0.15 * eye_px))
        # The lashes and the eye's corners reach a little past the mesh's outline.
        across = (x - x.mean()) / (0.5 * len(x))
        bulge = eye_px * np.sqrt(1 - across**2)
        lashes = _edge(portrait, upper, x) - 0.14 * bulge
        edge = lashes + amount * (_edge(portrait, lower, x) + 0.03 * bulge - lashes)
        fold = lashes - 0.16 * eye_px
        y = np.arange(int(fold.min()), int(edge.max() + 0.1 * eye_px) + 2)[:, None]
        stretched = fold + (y - fold) * (lashes - fold) / (edge - fold)
        lid = _sampled(picture, x, np.where((y > fold) & (y < edge), stretched, y))
        lash_line = np.exp(-(((y - edge) / (0.045 * eye_px)) ** 2)) * (1 - across**4)
        lid *= 1 - _LASH_DARKNESS * min(3 * amount, 1) * lash_line[..., None]
        picture[y[0, 0] : y[-1, 0] + 1, x[0] : x[-1] + 1] = lid


def open_jaw(picture: Image, portrait: Portrait, amount: float) -> None:
    """Slide the lower lip and chin down over the neck, in place."""
    face_px = portrait.face.side_px
    left_x, right_x = portrait.landmarks[[_LOWER_LIP[0], _LOWER_LIP[-1]], 0]
    middle_x, half_mouth_px = (left_x + right_x) / 2, (right_x - left_x) / 2
    x = np.arange(round(middle_x - face_px / 2), round(middle_x + face_px / 2))
    lip = _edge(portrait, _LOWER_LIP, x)
    y = np.arange(int(lip.min()), min(int(lip.max() + 0.7 * face_px), len(picture)))[:, None]
    depth = np.clip((y - lip) / face_px, 0, None)
    # The opening is as wide as the mouth; further down the whole jaw moves.
    half_width_px = np.minimum(half_mouth_px + 0.8 * depth * face_px, face_px / 2)
    arch = np.clip(1 - ((x - middle_x) / half_width_px) ** 2, 0, None)
    drop_px = amount * _JAW_DROP_FACES * face_px * arch * np.clip((0.7 - depth) / 0.3, 0, 1)
    drop_px *= y > lip
    moved = _sampled(picture, x, y - drop_px)
    gap = np.clip(lip - (y - drop_px), 0, 1) * (np.abs(x - middle_x) < half_mouth_px) * (y > lip)
    moved += gap[..., None] * (_MOUTH_RGB - moved)
    picture[y[0, 0] : y[-1, 0] + 1, x[0] : x[-1] + 1] = moved
    if amount > _SPEECH_OPENING:
        _round_mouth(picture, portrait, (amount - _SPEECH_OPENING) / (1 - _SPEECH_OPENING))


def _round_mouth(picture: Image, portrait: Portrait, amount: float) -> None:
    face_px = portrait.face.side_px
    corners = portrait.landmarks[[_LOWER_LIP[0], _LOWER_LIP[-1]]]
    middle_x, middle_y = corners.mean(axis=0)
    x = np.arange(round(middle_x - 0.5 * face_px), round(middle_x + 0.5 * face_px))
    bottom_y = min(round(middle_y + 0.45 * face_px), len(picture))
    y = np.arange(round(middle_y - 0.3 * face_px), bottom_y)[:, None]
    from_x, from_y = np.meshgrid(x.astype(float), y.astype(float))
    for (corner_x, corner_y), inward in zip(corners, (1, -1), strict=True):
        move_x, move_y = amount * face_px * np.array([inward * _CORNERS_IN, _CORNERS_DOWN])
        faces_away = np.hypot(x - corner_x - move_x, 0.7 * (y - corner_y - move_y)) / face_px
        near = np.exp(-((faces_away / 0.11) ** 2))
        from_x -= move_x * near
        from_y -= move_y * near
    picture[y[0, 0] : y[-1, 0] + 1, x[0] : x[-1] + 1] = _sampled(picture, from_x, from_y)


def _edge(portrait: Portrait, indices: tuple[int, ...], x: Image) -> Floats:
    points = portrait.landmarks[list(indices)]
    return np.asarray(np.interp(x, points[:, 0], points[:, 1]))


def _sampled(picture: Image, x: Image, y: Image) -> Image:
    columns = np.broadcast_to(x, y.shape).astype(np.float32, order="C")
    return cv2.remap(picture, columns, y.astype(np.float32), cv2.INTER_LINEAR)
