from dataclasses import replace

import numpy as np
import pytest
from sklearn.calibration import CalibratedClassifierCV
from sklearn.decomposition import FastICA
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from eegwatch.features.extraction import Extraction
from eegwatch.model import Model, Recipe
from eegwatch_host.learning.export import ExportError, export

RECIPE = Recipe("test", Extraction(("band-powers",)), ("a", "b"))
# Columns of very different sizes, far from zero: where float32 graphs go wrong.
ROWS = np.random.default_rng(0).laplace(size=(300, 7)) * np.logspace(-3, 3, 7) + 600
CLASSES = (ROWS[:, 0] > 600).astype(int)


@pytest.mark.parametrize(
    "steps",
    [
        [KNeighborsClassifier()],
        [CalibratedClassifierCV(SVC(C=10), ensemble=False)],
        [FastICA(5, random_state=0), LogisticRegression()],
    ],
    ids=["knn", "svm", "ica"],
)
@pytest.mark.parametrize("count", [2, 3])
def test_the_model_gives_scikit_learns_probabilities(steps, count):
    recipe = replace(RECIPE, classes=tuple("abc"[:count]))
    classes = CLASSES + (count - 2) * (ROWS[:, 1] > 600)
    pipeline = make_pipeline(StandardScaler(), *steps).fit(ROWS[:200], classes[:200])
    model = Model(export(pipeline, recipe, {"seed": 3}, ROWS[200:250]), "model")
    unseen = ROWS[250:]
    np.testing.assert_allclose(
        model.probabilities(unseen), pipeline.predict_proba(unseen), atol=1e-5
    )
    assert (model.recipe, model.provenance) == (recipe, {"seed": 3})


@pytest.mark.parametrize("error", [2e-4, np.nan])
def test_one_row_of_disagreement_refuses_the_model(error):
    pipeline = make_pipeline(StandardScaler(), LogisticRegression()).fit(ROWS, CLASSES)
    answers = pipeline.predict_proba(ROWS)
    answers[17] += error
    pipeline[-1].predict_proba = lambda _: answers
    with pytest.raises(ExportError, match="disagree on 1 of 300 rows"):
        export(pipeline, RECIPE, {}, ROWS)
