"""A policy in its file and in the library."""

import io
import json
import os
import pickle
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from policies import random_policy

from gphh import GphhError, load_rule
from gphh.rules.catalogue import add_rule


def test_a_policy_comes_back_as_it_was_saved(tmp_path):
    policy = replace(random_policy(0), name="mine", mean_time=7.5, header={"note": "größer"})
    policy.save(tmp_path / "saved.npz")
    assert load_rule(tmp_path / "saved.npz") == policy == pickle.loads(pickle.dumps(policy))
    with np.load(tmp_path / "saved.npz", allow_pickle=False) as arrays:
        assert (arrays["format"], arrays["weights1"].shape) == (1, (64, 30))


def test_nothing_is_saved_under_a_name_that_would_not_load(tmp_path):
    for rule, name in ((random_policy(0), "x.sym"), (load_rule("spt"), "x.npz")):
        with pytest.raises(GphhError, match="npz"):
            rule.save(tmp_path / name)
    assert not list(tmp_path.iterdir())


def altered(**changes):
    """Rewrites a policy's arrays. None drops one."""

    def alter(content):
        arrays = dict(np.load(io.BytesIO(content))) | changes
        kept = {name: array for name, array in arrays.items() if array is not None}
        np.savez_compressed(written := io.BytesIO(), **kept)
        return written.getvalue()

    return alter


def claiming_terabytes(content):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    with zipfile.ZipFile(written := io.BytesIO(), "w") as file, file.open("kind.npy", "w") as part:
        np.lib.format.write_array_header_1_0(part, header)
    return written.getvalue()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: b"", "damaged, or not a gphh policy"),
        (lambda content: content[:20_000], "damaged, or not"),
        (lambda content: content[:5000] + b"flip" + content[5004:], "damaged, or not"),
        (lambda content: pickle.dumps({}), "damaged, or not"),
        (claiming_terabytes, "damaged, or not"),
        (altered(name=np.array([{}])), "damaged, or not"),
        (lambda content: content + bytes(5_000_000), "too large"),
        (altered(padding=np.zeros(1_000_000)), "too large"),
        (altered(kind=None), "another program's arrays"),
        (altered(kind="gphh training checkpoint"), "this is a gphh training checkpoint"),
        (altered(format=2), "format 2 is newer"),
        (altered(format="one"), "format cannot be of type"),
        (altered(biases3=None), "biases3 is missing"),
        (altered(weights1=np.zeros((64, 25))), "weights1 has the shape (64, 25), not (64, 30)"),
        (altered(biases7=np.full(4, np.nan)), "not finite"),
        (altered(biases7=np.full(4, 1e300)), "a parameter is beyond"),
        (altered(header=np.array(["x"])), "header has the shape"),
    ],
)
def test_a_damaged_or_foreign_file_gets_one_message(gphh_cli, damage, message):
    random_policy(0).save("bad.npz")
    Path("bad.npz").write_bytes(damage(Path("bad.npz").read_bytes()))
    result = gphh_cli("show", "bad.npz")
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert "bad.npz: " in result.stderr
    assert message in result.stderr


def test_the_library_keeps_policies(gphh_cli):
    policy = replace(random_policy(0), header={"scenario": "t085"})
    policy.save("mine.npz")
    assert gphh_cli("rules", "add", "mine.npz").exit_code == 0
    add_rule(policy, name="other")
    assert load_rule("mine").parameters == load_rule("other").parameters == policy.parameters
    listed = {
        each["name"]: each for each in json.loads(gphh_cli("rules", "--json").stdout)["rules"]
    }
    assert listed["mine"]["description"] == "A neural policy, trained on t085"
    assert gphh_cli("rules", "add", "PT", "--name", "other", "--force").exit_code == 0
    assert str(load_rule("other")) == "PT"
    assert gphh_cli("rules", "remove", "mine").exit_code == 0
    removed = Path(os.environ["GPHH_LIBRARY"], "removed")
    assert sorted(file.name for file in removed.iterdir()) == ["mine.npz", "other.npz"]
