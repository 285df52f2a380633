"""The votes here are simulated."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest

from wirephoto_study.report import make_report
from wirephoto_study.scores import compare, student_t
from wirephoto_study.screening import screen
from wirephoto_study.votes import Vote, append_vote


def simulated(truth, observers=20, pictures=12, seed=0, name="o", taste=0.3, noise=0.7):
    """Observers who prefer b to a by `truth`, each with a taste of their own, on random sides."""
    random = np.random.default_rng(seed)
    votes = []
    for observer in range(observers):
        leaning = truth + random.normal(0, taste)
        for picture in range(pictures):
            score = int(np.clip(round(random.normal(leaning, noise)), -3, 3))
            sides = ("a", "b", score) if random.random() < 0.5 else ("b", "a", -score)
            votes.append(Vote(f"{name}{observer}", f"p{picture}", *sides))
    return votes


@pytest.mark.parametrize(("freedom", "t"), [(1, 12.706), (2, 4.303), (5, 2.571), (14, 2.145), (1000, 1.962)])
def test_t_is_that_of_the_tables(freedom, t):
    assert student_t(freedom) == pytest.approx(t, abs=0.001)


def test_a_worked_example_with_swapped_sides_a_repeat_and_an_identical_pair():
    (found,) = compare(
        [
            Vote("x", "p", "a", "b", 1),
            Vote("y", "p", "b", "a", -2),
            Vote("z", "p", "a", "b", 1),
            Vote("z", "p", "b", "a", 1),
            Vote("z", "p", "b", "b", 3),
            Vote("z", "q", "a", "b", 3),
        ]
    )
    assert (found.a, found.b, found.overall.mean, found.overall.observers) == ("a", "b", 1.5, 3)
    assert found.overall.low == pytest.approx(1.5 - 4.303 * 0.5 / 3**0.5, abs=0.001)
    assert (found.pictures["p"].mean, found.pictures["q"].mean, found.pictures["q"].low) == (1, 3, None)


def test_the_interval_holds_the_truth_95_times_in_100():
    scores = [compare(simulated(0.8, 15, 4, seed))[0].overall for seed in range(500)]
    assert np.mean([score.low <= 0.8 <= score.high for score in scores]) == pytest.approx(0.95, abs=0.025)


def test_screening_rejects_one_who_guesses_and_keeps_one_with_a_strong_taste():
    panel = simulated(0, 24, 60, taste=0.1, noise=0.9)
    guesses = np.random.default_rng(1).integers(-3, 4, 60)
    panel += [Vote("guesser", f"p{n}", "a", "b", int(score)) for n, score in enumerate(guesses)]
    panel += simulated(2.3, 1, 60, name="keen", taste=0)
    report = make_report(panel)
    assert report.rejected == ["guesser"]
    assert next(each for each in report.screened if each.observer == "keen0").above > 10
    assert (report.comparisons[0].overall.observers, report.unscreened["a", "b"].observers) == (25, 26)


def test_a_panel_that_is_not_normal_gets_the_wider_bounds():
    peaked = [0] * 18 + [3, -3]  # kurtosis 10; the odd scores lie 3.1 deviations out
    normal = [0] * 8 + [1, -1] * 5 + [2, -2]  # kurtosis 2.6; they lie 2.05 out
    for scores, outliers in (peaked, 0), (normal, 2):
        found = screen(Vote(f"o{n}", "p", "a", "b", score) for n, score in enumerate(scores))
        assert sum(each.above + each.below for each in found) == outliers


def test_a_unanimous_panel_is_kept_whole():
    report = make_report(simulated(2, taste=0, noise=0))
    assert (report.observers, report.warnings, report.comparisons[0].overall.low) == (20, [], 2)


@pytest.mark.parametrize(("observers", "warned"), [(1, True), (14, True), (15, False)])
def test_under_15_observers_is_warned_of(observers, warned):
    warnings = make_report(simulated(1, observers)).warnings
    assert any("at least 15" in warning for warning in warnings) == warned


def test_failed_controls_are_named_and_an_observer_can_be_excluded():
    votes = simulated(2) + simulated(-2, 1, name="backwards")
    votes += [Vote("o1", "p0", "a", "a", 3), Vote("o2", "p0", "a", "b", -3), Vote("gone", "p0", "a", "b", 2)]
    named = [warning.split()[0] for warning in make_report(votes).warnings]
    assert named == ["backwards0", "gone", "o1", "o2"]
    assert make_report(votes, exclude=["backwards0"]).observers == 21


def test_the_command_gives_text_json_and_a_plot(tmp_path, command):
    for vote in simulated(-1.5):
        append_vote(tmp_path / "votes.csv", vote._replace(picture=f"<{vote.picture}>&"))
    status, text, _ = command("report", tmp_path / "votes.csv")
    assert status == 0
    assert "a (-3) or b (+3): a is preferred" in text
    (pair,) = json.loads(command("report", tmp_path, "--json")[1])["pairs"]
    assert (pair["a"], pair["b"], len(pair["pictures"])) == ("a", "b", 12)
    assert pair["low"] < pair["mean"] == pytest.approx(-1.5, abs=0.2)
    plot = ElementTree.parse(tmp_path / "votes-plot.svg")
    assert "<p3>&" in [label.text for label in plot.iterfind(".//{*}text")]
    zero = next(float(label.get("x")) for label in plot.iterfind(".//{*}text") if label.text == "0")
    assert [float(dot.get("cx")) < zero for dot in plot.iterfind(".//{*}circle")] == [True] * 13
