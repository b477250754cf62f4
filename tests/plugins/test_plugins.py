import functools
import pickle
import threading
from importlib.metadata import EntryPoint
from typing import Annotated

import numpy as np
import pytest
from pydantic import Field

from mse import InputError
from mse.plugins import Plugin, installed

SEEN = []


def share(view, rate: Annotated[float, Field(ge=0, le=1, description="Share taken.")] = 0.2, cap=float("inf")):
    return min(rate * view, cap)


def counts_in_a_global(view):
    SEEN.append(view)
    return len(SEEN)


def counts_in_a_default(view, seen=[]):  # noqa: B006
    seen.append(view)
    return len(seen)


def counts_in_a_closure():
    seen = []
    return lambda view: seen.append(view) or len(seen)


class CountsInItsClass:
    seen = []  # noqa: RUF012

    def __call__(self, view):
        self.seen.append(view)
        return len(self.seen)


def local(folder, source, parameters=None, name="rule"):
    (folder / "mine.py").write_text(source, encoding="utf-8")
    return Plugin.load("rule", f"mine.py:{name}", parameters or {}, folder)


@pytest.mark.parametrize(
    "rule", [counts_in_a_global, counts_in_a_default, counts_in_a_closure(), CountsInItsClass, CountsInItsClass()]
)
def test_state_lasts_for_one_replicate_only(rule):
    plugin = Plugin.load("rule", rule, {})
    first, second = plugin.start(), plugin.start()
    assert [first(0), first(0), second(0), plugin.start()(0)] == [1, 2, 1, 1]
    assert SEEN == CountsInItsClass.seen == []


def test_a_local_file_and_its_neighbours_start_anew_and_travel_inside_the_pickle(tmp_path):
    (tmp_path / "tally.py").write_text("seen = []\n", encoding="utf-8")
    source = "from tally import seen\ncalls = 0\ndef rule(view):\n global calls\n calls += 1\n seen.append(1)\n"
    pickled = pickle.dumps(local(tmp_path, source + " return calls, len(seen)\n"))
    for file in tmp_path.glob("*.py"):
        file.unlink()
    plugin = pickle.loads(pickled)
    first = plugin.start()
    assert [first(0), first(0), plugin.start()(0)] == [(1, 1), (2, 2), (1, 1)]


def test_editing_a_neighbour_changes_the_digest(tmp_path):
    digests = set()
    for value in (1, 2):
        (tmp_path / "tally.py").write_text(f"value = {value}\n", encoding="utf-8")
        digests.add(local(tmp_path, "import tally\ndef rule(view): return tally.value").origin.digest)
    assert len(digests) == 2


def test_another_packages_entry_point_keeps_no_state_across_replicates(tmp_path, monkeypatch):
    (tmp_path / "their_rules.py").write_text("n = []\ndef rule(view):\n n.append(1)\n return len(n)", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(installed("rule"), "theirs", EntryPoint("theirs", "their_rules:rule", "mse.rules"))
    plugin = Plugin.load("rule", "theirs", {})
    assert [plugin.start()(0), plugin.start()(0)] == [1, 1]


def test_parameters_can_be_types_that_the_local_file_defines(tmp_path):
    source = """from __future__ import annotations
import dataclasses, enum
class Mode(enum.Enum):
    LOW = "low"
    HIGH = "high"
@dataclasses.dataclass
class Rule:
    mode: Mode = Mode.LOW
    def __call__(self, view: NotImportedHere):
        return self.mode is Mode.HIGH
"""
    assert local(tmp_path, source, {"mode": "high"}, "Rule").start()(0) is True


def test_parameters_are_resolved_with_their_defaults():
    plugin = Plugin.load("rule", share, {"rate": np.float64(0.5)})
    assert plugin.parameters == plugin.stored_parameters == {"rate": 0.5, "cap": float("inf")}
    assert plugin.start()(10) == 5
    assert plugin.with_parameters(cap=3).start()(10) == 3
    assert plugin.accepts("rate") and not plugin.accepts("view")
    assert Plugin.load("rule", functools.partial(share, rate=0.1), {}).start()(10) == 1


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"rate": 2}, "rate = 2.*less than or equal to 1.*Share taken"),
        ({"rate": True}, "should be a number"),
        ({"cap": float("nan")}, "should be a number"),
        ({"cap": "high"}, "valid number"),
        ({"rat": 0.1}, "Did you mean 'rate'"),
    ],
)
def test_a_bad_parameter_is_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        Plugin.load("rule", share, parameters)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def rule(view:\n", r"mine.py, line 1: SyntaxError"),
        ("\nimport not_installed_anywhere\n", r"mine.py, line 2: ModuleNotFoundError"),
        ("import sys\nsys.exit()\n", r"mine.py, line 2: SystemExit"),
        ("def rules(view): pass\n", "Did you mean 'rules'"),
        ("rule = 3\n", "neither a function nor a class"),
        ("def rule(): pass\n", "needs a first argument"),
        ("class rule: pass\n", "needs a method __call__"),
        ("def rule(view, rate): pass\n", "'rate' has no default"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(tmp_path, source, message):
    with pytest.raises(InputError, match=message):
        local(tmp_path, source)


def test_a_value_that_storing_would_change_needs_its_type_in_the_signature():
    def untyped(view, tacs=None, weights=None):
        return tacs.get(view, 0)

    def typed(view, tacs: dict[int, float], weights: np.ndarray):
        return (tacs.get(view, 0) * weights).tolist()

    parameters = {"tacs": {2020: 5}, "weights": np.array([1, 2])}
    for name, value in parameters.items():
        with pytest.raises(InputError, match=f"{name} would not be the same"):
            Plugin.load("rule", untyped, {name: value})
    assert Plugin.load("rule", typed, parameters).start()(2020) == [5, 10]


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'fixed-rate'"):
        Plugin.load("rule", "fixed_rate")


def test_a_function_that_cannot_be_copied_is_refused():
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be copied"):
        Plugin.load("rule", lambda view: lock.locked())


def test_a_failure_names_the_rule_year_replicate_and_line(tmp_path):
    plugin = local(tmp_path, "import statistics\ndef rule(view):\n    mean = statistics.mean([])\n    return mean\n")
    with pytest.raises(ValueError) as raised:
        plugin.start()(0)
    message = str(plugin.failure(raised.value, 2031, 4))
    assert "rule 'mine.py:rule' failed in year 2031 of replicate 4: StatisticsError" in message
    assert message.endswith("mine.py, line 3\n    mean = statistics.mean([])")
    assert "mine.py, line 4" in str(plugin.failure("it returned nan", 2031, 4))


def test_a_python_functions_failure_names_its_file_and_line():
    plugin = Plugin.load("rule", share, {})
    with pytest.raises(TypeError) as raised:
        plugin.start()(None)
    assert plugin.explain(raised.value).endswith("\n    return min(rate * view, cap)")


def test_a_float_parameter_can_be_given_its_own_whole_default():
    def rule(view, threshold: float = 150):
        return 0.0

    assert Plugin.load("rule", rule, {"threshold": 150}).parameters == {"threshold": 150}
