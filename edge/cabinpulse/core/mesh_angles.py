"""True angles of the head from the face mesh's, which are too small.

The constants were fitted on Pointing'04 (Gourier, Hall and Crowley 2004).
"""


def true_yaw_deg(mesh_yaw_deg: float) -> float:
    return round(1.12 * mesh_yaw_deg, 1)


def true_pitch_deg(mesh_pitch_deg: float) -> float:
    return round(1.7 * mesh_pitch_deg + 5, 1)
