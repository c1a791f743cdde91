"""A scikit-learn estimator of the user's own, as the method."""

import json

import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import (
    HistGradientBoostingClassifier,
    RandomForestClassifier,
    VotingClassifier,
)
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PowerTransformer, StandardScaler
from sklearn.svm import SVC, LinearSVC
from threadpoolctl import threadpool_limits

from eegwatch import detect
from eegwatch.errors import InputError
from eegwatch_host import Features, evaluate, train
from tests.learning.data import write_people, write_run


@pytest.fixture(autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


@pytest.mark.parametrize(
    "estimator",
    [
        RandomForestClassifier(5),
        make_pipeline(StandardScaler(), HistGradientBoostingClassifier(min_samples_leaf=2)),
        LinearDiscriminantAnalysis(),
        GridSearchCV(make_pipeline(StandardScaler(), SVC()), {"svc__C": [1, 3]}, cv=2),
        VotingClassifier(
            [("a", LogisticRegression()), ("b", LogisticRegression(C=9))], voting="soft"
        ),
        make_pipeline(Features("bedside"), StandardScaler(), LogisticRegression()),
        VotingClassifier([("a", LinearDiscriminantAnalysis()), ("b", LogisticRegression())]),
        OneVsRestClassifier(LinearSVC()),
        make_pipeline(PowerTransformer(), "passthrough", GridSearchCV(SVC(), {"C": [1, 3]})),
        GridSearchCV(make_pipeline(Features("dwt-pca-svm"), SVC(kernel="linear")), {"svc__C": [1]}),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_any_classifier_becomes_a_model_that_the_monitor_runs(folder, tmp_path, estimator):
    train(folder / "tasks", estimator, tmp_path / "m.onnx", validate=False, channels="C4")
    events = detect(write_run(tmp_path, "sub-new"), model=tmp_path / "m.onnx", channels="C4")
    labels = {event.t: event.label for event in events if event.name == "class"}
    assert (labels[10], labels[20]) == ("rest", "sum")


def test_it_is_cross_validated_repeatable_and_left_unfitted(folder):
    forest = RandomForestClassifier(5)
    first, again = (train(folder / "tasks", "stft-svm", estimator=forest) for _ in range(2))
    figures = json.loads(json.dumps(first.to_json()))
    assert (figures["split"], figures["window"]) == ("person", 1)
    assert figures["balanced_accuracy"] > 0.9
    assert figures["provenance"]["recipe"]["classifier"] == "RandomForestClassifier(n_estimators=5)"
    assert first.model.serialised == again.model.serialised
    assert not hasattr(forest, "estimators_")
    assert evaluate(folder / "tasks", forest, channels="C4").to_json()["balanced_accuracy"] > 0.9


def test_a_search_gets_inner_folds_by_person(folder):
    tested = []

    def score(estimator, rows, label):
        tested.append(len(rows))
        return 0.0

    search = GridSearchCV(LogisticRegression(), {"C": [1]}, scoring=score, cv=GroupKFold(2))
    result = train(folder / "tasks", search, validate=False, channels="C4")
    assert len(tested) == result.model.provenance["people"] == 3


def test_on_seizures_it_is_an_alarm(tmp_path):
    data = write_people(tmp_path / "data", labels=("bckg", "sz"))
    train(data, LogisticRegression(), tmp_path / "m.onnx", channels="C4")
    night = write_run(tmp_path / "night", "sub-new", ["bckg", "sz"], seconds=40, names=["O1"])
    figures = evaluate(night, model=tmp_path / "m.onnx").to_json()
    assert (figures["found"], figures["false_alarms"]) == (1, 0)


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (SVC, "neither a method's name nor"),
        (LinearRegression(), "no scikit-learn classifier"),
        (DummyClassifier(), "cannot run this DummyClassifier"),
        (LogisticRegression(C=-1), "cannot be fitted"),
    ],
)
def test_what_cannot_be_a_model_is_refused(folder, tmp_path, estimator, message):
    with pytest.raises(InputError, match=message):
        train(folder / "tasks", estimator, tmp_path / "m.onnx", validate=False)
    assert not (tmp_path / "m.onnx").exists()
