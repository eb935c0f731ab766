import pickle

import pytest

import gphh


def test_an_interruption_passes_between_processes_with_its_rule():
    rule = gphh.load_rule("PT + WINQ")
    there = pickle.loads(pickle.dumps(gphh.Interrupted(rule, ["It is safe.", "Resume."])))
    assert isinstance(there, KeyboardInterrupt)
    assert (there.rule, str(there)) == (rule, "It is safe. Resume.")


def test_so_does_a_mistake_in_a_file(tmp_path):
    (tmp_path / "orders.csv").write_text("job,machine,duration\nA,Saw,long\n")
    with pytest.raises(gphh.GphhError) as caught:
        gphh.plan("spt", orders=tmp_path / "orders.csv")
    there = pickle.loads(pickle.dumps(caught.value))
    assert (type(there), str(there)) == (caught.type, str(caught.value))
