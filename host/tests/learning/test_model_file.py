import json

import numpy as np
import pytest

from somnolog.errors import ModelError
from somnolog.learning.model import Model


def test_a_saved_model_loads_again(tmp_path):
    model = Model("default", ("a",), {"w": np.array([[1.5], [2.0]])}, {"subjects": 2}, {"k": True})
    model.save(tmp_path / "model.json")
    assert vars(Model.load(tmp_path / "model.json")) == vars(model) | {
        "parameters": {"w": [[1.5], [2.0]]}
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not valid JSON"),
        (b"\x80\x04pickle", "not valid JSON"),
        (b"[1]", "not a Somnolog model"),
        (json.dumps({"format": "somnolog-model", "format_version": 99}).encode(), "upgrade"),
        (json.dumps({"format": "somnolog-model", "format_version": 1}).encode(), "damaged"),
    ],
)
def test_a_bad_model_file_names_its_fault(tmp_path, content, cause):
    (tmp_path / "model.json").write_bytes(content)
    with pytest.raises(ModelError, match=cause):
        Model.load(tmp_path / "model.json")
