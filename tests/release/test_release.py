"""What users have from commit 71bdad7 still holds: its schedules, its files and its names."""

import json
import shutil
import tomllib
from pathlib import Path

import observations
import pytest

import gphh

OBSERVED = json.loads((observations.STORED / "observed.json").read_text())


@pytest.fixture(autouse=True)
def among_the_stored_files(tmp_path, monkeypatch):
    shutil.copytree(observations.STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def missing(then, now):
    return set(then.split(" | ")) - set(now)


@pytest.mark.parametrize("name", OBSERVED["schedules"])
def test_a_schedule_is_the_same_bit_for_bit(name):
    assert observations.schedule(name) == OBSERVED["schedules"][name]


@pytest.mark.parametrize("file", OBSERVED["rules"])
def test_a_stored_rule_opens_whole_and_saves_whole(file):
    assert observations.rule_contents(file) == OBSERVED["rules"][file]
    gphh.load_rule(file).save(file)
    assert observations.rule_contents(file) == OBSERVED["rules"][file]


def test_every_stored_planner_setting_is_taken_over():
    stored = tomllib.loads(Path("settings.toml").read_text())
    options = observations.TINY | {"minutes": 0.002, "workers": 1}
    tuning = gphh.tune("atc", settings="settings.toml", **options)
    start = tuning.settings | {name: pair[0] for name, pair in tuning.changes.items()}
    del stored["format"]
    assert {key: start[key.replace("-", "_")] for key in stored} == stored


@pytest.mark.parametrize("name", ["evolved", "paper"])
def test_an_evolution_resumes(name):
    resumed = gphh.evolve(out=f"{name}.sym", resume=True, generations=3, workers=1)
    assert resumed.generations == 3
    assert list(resumed.curve[:2]) == OBSERVED["curves"][name]
    assert all(flag in resumed.rule.header["command"] for flag in ("--seed 4", "--population 8"))


def test_a_training_resumes():
    resumed = gphh.train_drl(out="policy.npz", resume=True, episodes=3)
    assert list(resumed.curve[:2]) == OBSERVED["curves"]["policy"]
    # PyTorch rounds differently on other processors, and a decision or two may follow.
    assert resumed.curve[2] == pytest.approx(OBSERVED["third episode"], rel=0.05)


def test_no_name_or_flag_is_gone():
    assert set(OBSERVED["names"]) <= set(gphh.__all__)
    assert not missing(OBSERVED["flags"], observations.flags())


@pytest.mark.parametrize("verb", OBSERVED["parameters"])
def test_no_parameter_is_gone(verb):
    assert not missing(OBSERVED["parameters"][verb], observations.parameters(verb))


@pytest.mark.parametrize("verb", OBSERVED["fields"])
def test_no_field_of_a_result_is_gone(verb):
    assert not missing(OBSERVED["fields"][verb], observations.result_fields(verb))


@pytest.mark.parametrize("verb", OBSERVED["keys"])
def test_no_json_key_is_gone(verb):
    assert not missing(OBSERVED["keys"][verb], observations.json_keys(verb))
