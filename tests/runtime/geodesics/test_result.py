"""The result's file format, summary and picture."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import runtime
from runtime.errors import InputError

SAMPLE = Path(__file__).parents[2] / "formats" / "geodesic-1.json"


def test_the_sample_of_format_1_opens_whole():
    assert runtime.load_result(SAMPLE).to_dict() == json.loads(SAMPLE.read_text())


def test_a_result_survives_saving_to_the_last_bit(matched, tmp_path):
    plain = replace(matched, path=matched.path[:, 0], momentum=matched.momentum[0], matching=None)
    for result in (matched, plain):
        result.save(tmp_path / "result.json")
        loaded = runtime.load_result(tmp_path / "result.json")
        assert np.array_equal(loaded.path, result.path) and loaded.value == result.value
        assert loaded.to_dict() == result.to_dict() and loaded.summary() == result.summary()


def open_changed(folder, document):
    (folder / "changed.json").write_text(json.dumps(document))
    return runtime.load_result(folder / "changed.json")


@pytest.mark.parametrize("key", json.loads(SAMPLE.read_text()))
def test_every_key_is_checked(key, tmp_path):
    document = json.loads(SAMPLE.read_text())
    for wrong in ([[1], []], [None], {"a": "b"}, float("nan"), -(10**400)):
        with pytest.raises(InputError):
            open_changed(tmp_path, document | {key: wrong})
    del document[key]
    with pytest.raises(InputError):
        open_changed(tmp_path, document)


def test_damage_is_named(tmp_path):
    document = json.loads(SAMPLE.read_text())
    with pytest.raises(InputError, match="'momentum' is missing or malformed. Solve and save"):
        open_changed(tmp_path, document | {"momentum": document["momentum"][1:]})
    with pytest.raises(InputError, match="'matching'"):
        open_changed(tmp_path, document | {"matching": document["matching"] | {"constrained": [9]}})
    with pytest.raises(InputError, match="Upgrade"):
        open_changed(tmp_path, document | {"format": 2})
    (tmp_path / "cut.json").write_text(SAMPLE.read_text()[:500])
    with pytest.raises(InputError, match="truncated"):
        runtime.load_result(tmp_path / "cut.json")


def test_unknown_keys_are_ignored(tmp_path):
    document = json.loads(SAMPLE.read_text())
    assert open_changed(tmp_path, document | {"later": 1}).to_dict() == document


def test_the_picture_shows_the_shapes(tmp_path):
    result = runtime.load_result(SAMPLE)
    figure = result.plot(tmp_path / "picture.png")
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")
    lines = {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}
    shapes = {"start": result.path[0], "end": result.path[-1], "target": result.matching.target}
    for label, points in shapes.items():
        assert np.array_equal(lines[label][:-1], points)


@pytest.mark.parametrize("shape", [(1,), (2,), (10,), (4, 1), (4, 3)])
def test_every_shape_of_path_can_be_drawn(shape, tmp_path):
    sample, path = runtime.load_result(SAMPLE), np.random.default_rng(0).random((9, *shape))
    result = replace(
        sample,
        path=path,
        states=tuple(f"$\\q{i}$" for i in range(shape[-1])),
        history=(sample.value,),
        matching=replace(sample.matching, target=path[-1]) if len(shape) == 2 else None,
    )
    result.plot(tmp_path / "picture.svg")
    assert "<svg" in (tmp_path / "picture.svg").read_text()
