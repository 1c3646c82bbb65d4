"""What this manual and the last release's tell a user to type and to expect still works."""

import json
import os
import re
import shlex
import shutil
import subprocess
from dataclasses import asdict
from functools import cache, reduce
from itertools import pairwise

import numpy as np
import pytest
import yaml

from cabinpulse import load_config
from tests.support.commands import REPOSITORY, command, replay, succeed
from tests.support.drives import FPS, draw
from tests.support.schemas import checked, published
from tests.support.sensors import ecg, ppg
from tests.support.videos import write_video
from tests.support.xdf import Stream, header, write_xdf

LAST_RELEASE = "3e2a1c3"
PAGES = ["README.md", *(f"docs/{path.name}" for path in sorted(REPOSITORY.glob("docs/*.md")))]
CHANGED_DEFAULTS = {"pulse.max_beat_noise_ms=18": 7}  # each has its upgrade step in the changelog
RETIRED_KEYS = {"pulse.paired_hrv"}  # each has its upgrade step in the changelog
CLIP_S = 24
# The same work at a smaller size, or with an end.
SMALLER = {
    "cabinlab simulate": "--duration=3 --width-px=320",
    "cabinlab dashboard": "--duration=1 --no-browser",
    "cabinlab cohort": "--traces --duration=25",
    "cabinlab calibrate": "--offset=0",  # too few beats to find it
    "cabinlab train": "--runs=1 --max-epochs=2",
    "cabinpulse bench": "--duration=5",
}


@cache
def versions(page):
    """Today's text, and the last release's where this checkout has its commit."""
    texts = [(REPOSITORY / page).read_text()]
    if shutil.which("git"):
        line = ["git", "show", f"{LAST_RELEASE}:{page}"]
        texts.append(subprocess.run(line, cwd=REPOSITORY, capture_output=True, text=True).stdout)
    return texts


def blocks(page, language):
    found = (re.findall(rf"(?ms)^```{language}\n(.*?)^```", text) for text in versions(page))
    return list(dict.fromkeys(block for each in found for block in each))


def commands(page):
    """Those of our two programs. The installer, the examples and a cluster have their own tests."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", "")
    found = re.findall(r"(?m)(?:^|^sudo |^\.venv/bin/|&& |\| )(cabin(?:pulse|lab) .*)", lines)
    words = (tuple(shlex.split(line, comments=True)) for line in found if "--scheduler" not in line)
    return list(dict.fromkeys(words))


def with_stand_ins(words, broker_url):
    """A clip plays each camera, and the test's own broker each broker."""
    text = shlex.join(words).replace("/etc/cabinpulse/config.yaml", "firmware_config/usb.yaml")
    text = re.sub(r" (usb|csi|'?(rtsp|http)s?://\S+)(?= |$)", " clip.mp4", text)
    text = re.sub(r"mqtts?://\S+", broker_url, text)
    if "--config" in words:  # which names a camera and a broker
        text = text.replace(" --config", f" clip.mp4 --set mqtt.broker={broker_url} --config")
    assert "://" not in text.replace(broker_url, "")
    return shlex.split(f"{text} {SMALLER.get(' '.join(words[:2]), '')}")


@pytest.fixture(scope="module")
def user_files(tmp_path_factory):
    """The files that the manual takes a user to have."""
    folder = tmp_path_factory.mktemp("user")
    shutil.copytree(REPOSITORY / "firmware_config", folder / "firmware_config")
    options = "--width-px=320", f"--fps={FPS}", f"--duration={CLIP_S}", "--pulse-depth-percent=2"
    succeed("cabinlab", "simulate", clip := folder / "clip.mp4", *options)
    succeed("cabinpulse", "run", clip, "--record", folder / "drive.csv", "--log", folder / "van")
    (folder / "van-07.jsonl").write_text(succeed("cabinpulse", "log", folder / "van").stdout)
    succeed("cabinlab", "cohort", folder / "FOLDER", "--traces", "--people=5", "--duration=25")
    for name in "clips/day.mp4", "clips/night/talking.mp4", "UBFC-rPPG/subject1/vid.avi":
        (folder / name).parent.mkdir(parents=True)
        shutil.copy(clip, folder / name)
    (folder / "labels.csv").write_text("file,label,start_s,end_s\nday.mp4,nothing,,\n")
    write_video(folder / "clip.h264", draw(2), codec="libx264")
    (folder / "camera-password").write_text("secret\n")

    beats = np.array(json.loads((folder / "clip.truth.json").read_text())["beats_t"])
    np.savetxt(folder / "strap_RR.txt", 1000 * np.diff(beats), "%.0f")
    t, wave = ppg(beats, FPS * 2)
    np.savetxt(folder / "UBFC-rPPG/subject1/ground_truth.txt", [wave, 0 * t + 72, t])
    t, wave = ecg(beats, 250)
    described = header("BrainAmp", "ECG", ["ECG"], 250)
    for name in "session.xdf", "drive.xdf":
        write_xdf(folder / name, Stream(described, t, wave, ((0.0, 0.0), (1e7, 0.0))))
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_the_commands_of_a_page_work_in_their_order(page, user_files, mosquitto, tmp_path):
    mosquitto.start()
    folder = shutil.copytree(user_files, tmp_path / "user")
    for words in commands(page):
        piped = (folder / "clip.h264").read_bytes() if "-" in words else b""
        line = command(*with_stand_ins(words, mosquitto.url))
        result = subprocess.run(line, cwd=folder, input=piped, capture_output=True, timeout=600)
        is_too_slow = b"does not keep up" in result.stderr  # a verdict, on a busy machine
        assert result.returncode == 0 or is_too_slow, (words, result.stderr.decode())
        for flag, name in pairwise(words):
            if flag in ("--html", "--json", "--jsonl", "--csv", "--record", "--snapshot"):
                assert name == "-" or (folder / name).stat().st_size, words
            elif flag == "--rr":  # the clip is too short for an RMSSD, so it has no row
                assert name == "-" or (folder / name).exists(), words


def test_the_python_examples_run(trace, monkeypatch, capsys):
    monkeypatch.chdir(trace.parent)
    replay(trace, "--rr", "rr.csv")
    frames = [(image, n / FPS) for n, image in enumerate(draw(1.2))]
    examples = [example for page in PAGES for example in blocks(page, "python")]
    for example in examples:
        exec(example, {"frames": frames})
    assert len(examples) >= 2
    assert "cabinpulse/rig/vitals {'schema': 1, 't': 1.0" in capsys.readouterr().out


def test_the_sample_configs_load_and_the_sample_message_fits_its_schema(tmp_path):
    configs = [config for page in PAGES for config in blocks(page, "yaml")]
    assert configs
    for config in configs:
        (tmp_path / "a.yaml").write_text(config)
        assert load_config(tmp_path / "a.yaml") != load_config()
    for sample in blocks("README.md", "json"):
        checked([{"topic": "cabinpulse/driver/vitals", "payload": json.loads(sample)}])


def test_each_config_key_has_its_documented_default():
    defaults = asdict(load_config())
    for text in filter(None, versions("docs/configure.md")):
        rows = dict(re.findall(r"(?m)^\| `([a-z_.]+)` \|([^|]*)\|", text))
        assert len(rows) > 60
        for key in rows.keys() - RETIRED_KEYS:
            default = yaml.safe_load(rows[key].strip(" `").replace("none", "null"))
            default = CHANGED_DEFAULTS.get(f"{key}={default}", default)
            assert reduce(dict.get, key.split("."), defaults) == default, key


@pytest.mark.parametrize("topic", ["warning", "vitals", "fatigue", "attention", "health"])
def test_each_documented_field_is_sent_and_each_sent_field_is_documented(topic):
    sent, documented = published(topic)["required"], []
    for text in filter(None, versions("docs/subscribe.md")):
        table = "".join(re.findall(rf"(?s)## `{topic}`\n.*?(\| Field .*?)\n\n", text))
        documented.append(set(re.findall(r"`(\w+)`(?=[^|\n]*\|[^|\n]*\|\n)", table + "\n")))
    assert documented[0] == set(sent) - {"schema", "t", "time"}
    assert documented[-1] <= documented[0]


def test_each_link_leads_somewhere():
    for page in [*PAGES, "CHANGELOG.md"]:
        for name, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", versions(page)[0]):
            target = (REPOSITORY / page).parent / name if name else REPOSITORY / page
            assert target.exists(), (page, name)
            if anchor:
                titles = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
                anchors = [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
                assert anchor in anchors, (page, name, anchor)


@pytest.mark.slow
def test_each_documented_flag_is_taken():
    helps, wide = "", os.environ | {"COLUMNS": "1000"}
    for program in "cabinpulse", "cabinlab":
        usage = subprocess.check_output(command(program, "--help"), text=True, env=wide)
        for name in ["", *re.findall(r"(?m)^    (\w+)\s", usage)]:
            helps += succeed(program, *name.split(), "--help").stdout
    text = "".join(text for page in PAGES for text in versions(page))
    of_other_programs = {"--system-site-packages", "--libav-format", "--networks", "--write"}
    of_other_programs |= {"--mistakes", "--variants", "--topic"}  # a benchmark and an example
    flags = set(re.findall(r"`(--[a-z-]+)", text)) - of_other_programs
    assert len(flags) > 40
    assert flags - set(re.findall(r"--[a-z-]+", helps)) == set()
