"""Trains the small networks of the face stage: python -m recipes.face_networks FACES OUTPUT

FACES holds the photographs that docs/how-it-works.md credits, in folders of any name.
"""

import argparse
import math
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from cabinlab.simulator.portrait import Portrait, find_face
from cabinpulse.core.arrays import Image
from cabinpulse.face.features.head import head_angles_deg
from cabinpulse.face.geometry import crop, inverse, mapped
from cabinpulse.face.networks.face_mesh import bounding_square
from cabinpulse.face.networks.small_network import network_input
from cabinpulse.sources.images import read_rgb
from recipes.face_networks.examples import Example, eye_example, mouth_example
from recipes.face_networks.training import fit, save

_NETWORKS = {"eye_cover": eye_example, "mouth_cover": mouth_example}
_PICTURE_PX, _PICTURE_FACES = 256, 1.6
_MAX_TURN_DEG = 52.0


def _faces(folder: Path) -> Iterator[Portrait]:
    for path in sorted(folder.glob("*.jpg")):
        photo = read_rgb(path)
        if photo is None or (found := find_face(photo)) is None:
            continue
        if math.hypot(*head_angles_deg(found)) < _MAX_TURN_DEG:
            window = bounding_square(found).scaled(_PICTURE_FACES)
            to_photo = window.to_picture(_PICTURE_PX)
            depth = found[:, 2] * _PICTURE_PX / window.side_px
            points = np.column_stack([mapped(inverse(to_photo), found[:, :2]), depth])
            picture, unmarked = crop(photo, to_photo, _PICTURE_PX), np.zeros(0)
            face = bounding_square(points)
            yield Portrait(picture.astype(np.float32), points, face, unmarked, unmarked)


def _examples(
    sets: list[list[Portrait]],
    painter: Callable[[Portrait, np.random.Generator], Example | None],
    rng: np.random.Generator,
) -> Iterator[tuple[Image, tuple[float, ...]]]:
    """Each set of faces gives as many as the others, however small it is."""
    while True:
        for faces in sets:
            if example := painter(faces[rng.integers(len(faces))], rng):
                yield network_input(example[0]), example[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("faces", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--networks", nargs="+", choices=_NETWORKS, default=list(_NETWORKS))
    parser.add_argument("--examples", type=int, default=120_000)
    parser.add_argument("--epochs", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    sets = [
        faces for folder in sorted(arguments.faces.glob("*")) if (faces := list(_faces(folder)))
    ]
    if not sets:
        parser.error(f"no folder in {arguments.faces} holds a .jpg of a face")
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name in arguments.networks:
        examples = _examples(sets, _NETWORKS[name], np.random.default_rng(arguments.seed))
        inputs, truths = zip(*islice(examples, arguments.examples), strict=True)
        layers = fit(
            np.array(inputs), np.array(truths, np.float32), arguments.epochs, arguments.seed
        )
        save(layers, arguments.output / f"{name}.npz")


if __name__ == "__main__":
    main()
