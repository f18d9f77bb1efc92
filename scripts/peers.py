"""What a skilled user of other packages would run on a table of numbers, categories and gaps."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.impute import KNNImputer

STARTS = 10
Labels = NDArray[Any]


def standardized(features: pd.DataFrame) -> pd.DataFrame:
    """Numbers at mean 0 and deviation 1, and all else as categories. Constant columns go."""
    features = features.loc[:, features.nunique() > 1].copy()
    for name, column in features.items():
        is_number = pd.api.types.is_numeric_dtype(column)
        features[name] = (
            (column - column.mean()) / column.std() if is_number else column.astype("category")
        )
    return features


def knn_filled(features: pd.DataFrame) -> NDArray[np.float64]:
    parts = [features.select_dtypes("number")]
    for _, column in features.select_dtypes("category").items():
        parts.append(pd.get_dummies(column, dtype=float).where(column.notna()))
    return np.asarray(KNNImputer().fit_transform(np.hstack(parts)))


def one_hot_knn(features: pd.DataFrame, k: int, seed: int) -> Labels:
    filled = knn_filled(features)
    return np.asarray(KMeans(k, n_init=STARTS, random_state=seed).fit_predict(filled))


def gower_pam(features: pd.DataFrame, k: int, seed: int) -> Labels:
    import kmedoids

    total = np.zeros((len(features), len(features)))
    shared = total.copy()
    for _, column in features.items():
        is_number = pd.api.types.is_numeric_dtype(column)
        values = (column if is_number else column.cat.codes.where(column.notna())).to_numpy(float)
        gaps = np.abs(values[:, None] - values)
        total += np.nan_to_num(gaps / np.nanmax(gaps) if is_number else np.sign(gaps))
        shared += ~np.isnan(gaps)
    distances = np.where(shared > 0, total / np.maximum(shared, 1), 1.0)
    fits = [kmedoids.fasterpam(distances, k, random_state=seed * STARTS + i) for i in range(STARTS)]
    return np.asarray(min(fits, key=lambda fit: float(fit.loss)).labels)


def latent_classes(features: pd.DataFrame, k: int, seed: int) -> Labels:
    """StepMix has no floor for a variance, which collapses on tied values. So a column of few
    numbers is a category here, and the others get a little noise."""
    from stepmix.stepmix import StepMix
    from stepmix.utils import get_mixed_descriptor

    features = features.astype(
        {name: "category" for name in features if features[name].nunique() <= 10}
    )
    coded, kinds = features.copy(), {}
    for name, column in features.select_dtypes("category").items():
        coded[name] = column.cat.codes.where(column.notna())
    numbers = features.select_dtypes("number")
    coded[numbers.columns] = numbers + np.random.default_rng(seed).normal(0, 0.1, numbers.shape)
    for model, dtype in [("continuous_nan", "number"), ("categorical_nan", "category")]:
        if names := list(features.select_dtypes(dtype)):
            kinds[model] = names
    data, descriptor = get_mixed_descriptor(coded, **kinds)
    mixture = StepMix(k, measurement=descriptor, n_init=STARTS, random_state=seed, progress_bar=0)
    return np.asarray(mixture.fit(data).predict(data))
