"""Fits the weights of the driver's state: python -m recipes.driver_state RECORDINGS [--write]

RECORDINGS has folders of clips, each with a labels.json, and photos in eyes/shut and eyes/open.
docs/accuracy.md credits them. Each person is scored with weights that were fitted without them.
"""

import argparse
import json
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from cabinlab.scoring.event_counts import CLOSURE_KINDS, EventScore, count_events, pooled_counts
from cabinlab.scoring.event_figures import false_alarm_text, figure_cells
from cabinlab.scoring.replay import Published
from cabinpulse.config import Config
from cabinpulse.driver.evidence import WEIGHTS_FILE, Weights
from cabinpulse.driver.stage import DriverStage
from cabinpulse.face.features.eye_measures import SHUT_WEIGHTS
from cabinpulse.messages import MessageStamper
from cabinpulse.payloads import Payload
from recipes.driver_state.fitting import fit_driver, fit_shut, reweighed
from recipes.driver_state.recordings import Recording, labelled, observed

FOLDS = 8


def fitted(recordings: Sequence[Recording]) -> tuple[dict[str, float], Weights]:
    shut = fit_shut(recordings)
    return shut, fit_driver(reweighed(recording, shut) for recording in recordings)


def played(recording: Recording, shut: dict[str, float], weights: Weights) -> Published:
    stage, stamper, published = DriverStage(Config(), weights), MessageStamper("fit"), Published()
    for face in reweighed(recording, shut).frames:
        seconds = range(len(published.fatigue) + 1, int(face.t) + 1)
        reports: list[Payload] = [stage.report(t, None, None)[0] for t in seconds]
        reports += stage.update(face)
        published.add([stamper.stamp(report) for report in reports], face.t)
    return published


def left_out(recordings: Sequence[Recording], fold: int) -> dict[int, Published]:
    """By their place in `recordings`, for the people of one fold."""
    # The clips' people come first, so that they are spread evenly.
    people = list(dict.fromkeys(recording.person for recording in recordings))[fold::FOLDS]
    weights = fitted([recording for recording in recordings if recording.person not in people])
    return {n: played(r, *weights) for n, r in enumerate(recordings) if r.person in people}


def print_scores(results: Sequence[tuple[Recording, Published]]) -> None:
    scores: dict[str, list[EventScore]] = {}
    stills: dict[str, Counter[str]] = {}
    above_alert_s: Counter[str] = Counter()
    for recording, published in results:
        if recording.is_still:
            alarmed = any(event["kind"] in CLOSURE_KINDS for event in published.events)
            outcome = "alarm" if alarmed else published.fatigue[-1]["eyes"]
            stills.setdefault(recording.group, Counter())[outcome] += 1
            continue
        score = count_events(published, recording.spans)
        scores.setdefault(recording.group, []).append(score)
        levels = [second["level"] for second in published.fatigue]
        above_alert_s[recording.group] += sum(v not in ("alert", "unknown") for v in levels)
        for mistake in score.mistakes:
            print(f"- {recording.name}: {mistake}")
    for group, of_group in scores.items():
        counts, length_s = pooled_counts(of_group), sum(score.length_s for score in of_group)
        cells = figure_cells(counts) | {"Above alert, s": str(above_alert_s[group])}
        print(f"{group}:", "; ".join(f"{title} {cell}" for title, cell in cells.items()))
        print(false_alarm_text(counts["false_alarms"], length_s))
    for group, outcomes in stills.items():
        shares = (f"{name} {n / outcomes.total():.1%}" for name, n in sorted(outcomes.items()))
        print(f"{group} photographs:", ", ".join(shares))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path)
    parser.add_argument("--write", action="store_true", help="replace the weights of the monitor")
    arguments = parser.parse_args()
    items = list(labelled(arguments.recordings))
    if {path.suffix == ".jpg" for path, _ in items} != {True, False}:
        parser.error(f"{arguments.recordings} needs */labels.json, eyes/shut and eyes/open")
    with ProcessPoolExecutor() as pool:
        recordings = list(pool.map(observed, items))
        folds = pool.map(partial(left_out, recordings), range(FOLDS))
        published = {n: each for fold in folds for n, each in fold.items()}
    print("People left out")
    print_scores([(recording, published[n]) for n, recording in enumerate(recordings)])
    shut, weights = fitted(recordings)
    print("\nFitted on everyone")
    print_scores([(recording, played(recording, shut, weights)) for recording in recordings])
    for file, content in (SHUT_WEIGHTS, {"shut": shut}), (WEIGHTS_FILE, {"weights": weights}):
        text = json.dumps({"format_version": 1} | content, indent=2) + "\n"
        print(text, end="")
        if arguments.write:
            Path(str(file)).write_text(text)


if __name__ == "__main__":
    main()
