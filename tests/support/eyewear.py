"""Things that come between the camera and the eyes, painted onto a picture."""

import cv2
import numpy as np

_EYES = ((33, 133), (362, 263))


def _eye_frame(image, landmarks):
    """Each pixel's place from between the eyes, in units of the distance between them."""
    left, right = (landmarks[list(corners), :2].mean(axis=0, dtype="f4") for corners in _EYES)
    y, x = np.indices(image.shape[:2], np.float32)
    middle, (dx, dy) = (left + right) / 2, (right - left) / np.sum((right - left) ** 2)
    x, y = x - middle[0], y - middle[1]
    return x * dx + y * dy, y * dx - x * dy


def _painted(image, mask, paint):
    mask = cv2.GaussianBlur(mask.astype(np.float32), (0, 0), 1)[..., None]
    painted, under = image.copy(), mask[..., 0] > 0
    pixels, paint = image[under].astype(np.float32), np.broadcast_to(paint, image.shape)[under]
    painted[under] = np.clip(pixels + mask[under] * (paint - pixels), 0, 255)
    return painted


def _cheek(image, landmarks):
    x, y = np.rint(landmarks[[50, 280, 151], :2]).astype(int).T
    return np.median(image[y, x], axis=0)


def _lenses(x, y):
    return np.hypot((np.abs(x) - 0.52) / 0.44, (y - 0.05) / 0.32) < 1


def sunglasses(image, landmarks):
    x, y = _eye_frame(image, landmarks)
    return _painted(image, _lenses(x, y), 0.04 * image + 10)


def reflecting_sunglasses(image, landmarks):
    x, y = _eye_frame(image, landmarks)
    window = np.exp(-(((y + 0.1 * np.abs(x)) / 0.08) ** 2)) * (1.3 + np.sin(14 * x))
    return _painted(image, _lenses(x, y), 12 + 0.15 * _cheek(image, landmarks) * window[..., None])


def glare(image, landmarks):
    x, y = _eye_frame(image, landmarks)
    return _painted(image, _lenses(x, y), 0.5 * image + 230)


def plaster(image, landmarks):
    x, y = _eye_frame(image, landmarks)
    return _painted(image, (np.abs(x) < 1) & (np.abs(y) < 0.22), _cheek(image, landmarks))


def hand(image, landmarks):
    """Fingers across the eyes. The gaps between them look much like shut lids."""
    x, y = _eye_frame(image, landmarks)
    shade = 0.55 + 0.5 * np.abs(np.sin(np.pi * (y + 0.06 * x) / 0.27)) ** 0.5
    paint = _cheek(image, landmarks) * shade[..., None]
    return _painted(image, (np.abs(x) < 1.1) & (np.abs(y - 0.02) < 0.42), paint)


COVERS = sunglasses, reflecting_sunglasses, glare, plaster, hand


def night(image, rng, gain=0.2, noise_levels=4):
    return np.clip(gain * image + rng.normal(0, noise_levels, image.shape), 0, 255).astype(np.uint8)
