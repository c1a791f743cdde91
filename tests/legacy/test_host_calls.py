"""The calls of release 0.1.0, at their old paths, give what today's give."""

import numpy as np

from eegwatch.events import Profile
from eegwatch.recordings import ReadOptions
from eegwatch_host import train
from eegwatch_host.datasets import load_dataset
from eegwatch_host.detectors.training import Course
from eegwatch_host.training import fitting, published, summary, tasks
from eegwatch_host.training.data import Data
from eegwatch_host.training.method_file import find_method
from eegwatch_host.training.montages import Inputs
from eegwatch_host.training.options import Options


def test_a_published_method_step_by_step_and_at_once(people):
    today, data = train(people, "stft-svm"), Data.load([people], ReadOptions())
    method = find_method("stft-svm")
    examples = published.prepare(method, data.recordings, Options())
    evaluation = published.validate(method, examples, Options())
    assert evaluation.confusion.tolist() == today.to_json()["confusion"]
    assert summary.as_text(evaluation) == today.to_text()
    assert published.build(method, examples, 0, evaluation) == today.model.serialised
    outcome = tasks.run_method(method, data, Options(), validate=True, build=True)
    assert outcome.model.serialised == today.model.serialised

    fitted = fitting.fit(method, examples, examples.every, seed=0)
    rows, _ = fitting.model_rows(fitted.recipe, examples, examples.every)
    expected = today.model.probabilities(rows)
    np.testing.assert_allclose(fitted.pipeline.predict_proba(rows), expected, atol=1e-4)


def test_a_shipped_recipe_is_still_found_as_its_profile():
    assert find_method("driver") is Profile.DRIVER


def test_a_course_of_a_shipped_recipe_gives_todays_model(shared):
    names = ["seizure_clips/sub-chb01_run-sz1", "seizure_clips/sub-chb02_run-sz2"]
    names += ["seizure_clips/sub-chb01_run-bckg1", "seizure_clips/sub-chb02_run-bckg1"]
    paths = [shared / f"eeg/{name}_eeg.edf" for name in names]
    course = Course.of("bedside", load_dataset(paths), Inputs(), seed=0, jobs=1)
    assert course.model() == train(paths, "bedside", validate=False).model.serialised
    replays = course.replay_unseen(course.unseen_models(), {}, jobs=1)
    assert [one.take for one in replays] == course.takes
