"""The mixture's probabilities, likelihoods and choices."""

import pickle

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture

from fwpd_bench import Clusterer, FwpdWarning

GROUPS = np.arange(240) % 3


def table(missing=0.0):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(240, 3)) + 6 * np.eye(3)[GROUPS] + rng.normal(size=(240, 1))
    values[np.arange(240), rng.integers(3, size=240)] += np.where(
        rng.random(240) < missing, np.nan, 0
    )
    return values


def test_it_chooses_k_and_keeps_its_answers_through_pickle():
    values = table(missing=0.3)
    model = Clusterer(range(2, 5), algorithm="mixture", n_init=3).fit(values)
    assert model.n_clusters_ == 3 and adjusted_rand_score(GROUPS, model.labels_) > 0.95
    chosen = model.candidates_.query("chosen").iloc[0]
    assert (chosen["components"], chosen["shape"]) == (3, "tied")
    assert "kept 3 components" in model.notes_[0]
    probabilities = model.predict_proba(values)
    assert np.array_equal(probabilities.argmax(axis=1), model.labels_)
    assert np.allclose(probabilities.max(axis=1), model.confidence_)
    copy = pickle.loads(pickle.dumps(model))
    assert np.array_equal(copy.predict_proba(values), probabilities) and copy.bic_ == model.bic_


def test_its_likelihood_is_near_that_of_scikit_learn_in_the_tables_units():
    values = 50 * table()
    ours = Clusterer(3, algorithm="mixture", shape="tied", standardize=False).fit(values)
    peer = GaussianMixture(3, covariance_type="tied", random_state=0).fit(values)
    # The safeguards cost each row a little.
    assert -0.25 < ours.score_samples(values).mean() - peer.score(values) < 0
    assert ours.bic_ == pytest.approx(peer.bic(values), rel=0.02)


def test_only_the_mixture_has_probabilities_and_all_know_unusual_rows():
    values = table()
    model = Clusterer(3).fit(values)
    assert not any(hasattr(model, name) for name in ["predict_proba", "score_samples", "bic_"])
    assert list(model.predict_unusual([[6, 0, 0], [6, 6, -3]])) == [False, True]
    with pytest.warns(FwpdWarning, match="far outside"):
        model.predict(100 * values)
