"""Seeded tables whose number of groups is known: clouds with one, and plain groups with more."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# A table, and its number of groups.
Drawn = tuple[pd.DataFrame, int]


def table(cells: NDArray[np.generic], rng: Generator, missing: float = 0.1) -> pd.DataFrame:
    frame = pd.DataFrame(cells).add_prefix("x")
    return frame.mask(rng.random(frame.shape) < missing)


def gaussian(rng: Generator, least_columns: int = 2) -> Floats:
    """100 to 600 rows of up to 12 standard normal columns that share one or two factors."""
    rows, columns = rng.integers(100, 601), rng.integers(least_columns, 13)
    loadings = rng.normal(size=(rng.integers(1, 3), columns)) * rng.uniform(0, 1.5)
    cells = rng.normal(size=(rows, len(loadings))) @ loadings + rng.normal(size=(rows, columns))
    return np.asarray(cells / np.sqrt(1 + (loadings**2).sum(axis=0)))


def separated(rng: Generator, k: int) -> Floats:
    """400 rows of 6 to 16 features. The two nearest centres are 7 deviations apart."""
    centres = rng.normal(size=(k, rng.integers(6, 17)))
    apart = np.linalg.norm(centres[:, None] - centres, axis=2)
    centres *= 7 / apart[apart > 0].min()
    return np.asarray(centres[rng.integers(k, size=400)] + rng.normal(size=(400, len(centres[0]))))


def words(cells: Floats, cuts: list[float]) -> NDArray[np.str_]:
    return np.array(["no", "yes", "maybe", "often"])[np.digitize(cells, cuts)]


def with_noise_categories(frame: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    sex, site = rng.choice(["f", "m"], len(frame)), rng.choice(list("abcd"), len(frame))
    return frame.assign(sex=sex, site=site).iloc[:, ::-1]


def heavy_tails(rng: Generator) -> Drawn:
    cells = gaussian(rng)
    return table(cells / np.sqrt(rng.chisquare(3, (len(cells), 1)) / 3), rng), 1


def censored(rng: Generator) -> Drawn:
    cells = gaussian(rng, 4)
    return table(np.where(cells < rng.uniform(-0.8, -0.2), np.nan, cells), rng, 0), 1


def zero_inflated(rng: Generator) -> Drawn:
    cells = gaussian(rng, 3)
    return table(np.where(cells < -0.3, 0, np.exp(cells)), rng), 1


def flat(rng: Generator) -> Drawn:
    return table(rng.random(gaussian(rng).shape), rng), 1


def groups(rng: Generator) -> Drawn:
    k = int(rng.integers(2, 9))
    return table(separated(rng, k), rng, 0.2), k


def skewed_groups(rng: Generator) -> Drawn:
    k = int(rng.integers(2, 5))
    return table(np.exp(separated(rng, k) / 2), rng), k


def unequal_groups(rng: Generator) -> Drawn:
    members = rng.choice(3, size=400, p=[0.75, 0.18, 0.07])
    return table(np.tile(np.eye(3), 2)[members] * 4.5 + rng.normal(size=(400, 6)), rng), 3


def stretched_groups(rng: Generator) -> Drawn:
    k = int(rng.integers(2, 4))
    cells = separated(rng, k)
    return table(cells + rng.normal(size=(400, 1)) * 3, rng), k


def groups_and_noise_categories(rng: Generator) -> Drawn:
    cells = rng.normal(size=(200, 3)) + 4 * (np.arange(200) % 2)[:, None]
    return with_noise_categories(table(cells, rng), rng), 2


def groups_and_a_slip(rng: Generator) -> Drawn:
    cells = 20 + rng.normal(size=(90, 3)) + 6 * np.eye(3)[np.arange(90) % 3]
    frame = table(cells, rng, 0.05)
    frame.iloc[10, 0] = 100 * cells[10, 0]
    return frame, 3


def yes_no_groups(rng: Generator) -> Drawn:
    leaning = np.where(rng.random((200, 1)) < 0.5, 1.2, -1.2) * rng.choice([-1, 1], 8)
    return table(words(leaning + rng.normal(size=(200, 8)), [0]), rng), 2


def rating_groups(rng: Generator) -> Drawn:
    k = int(rng.integers(2, 5))
    means = 2 + 2 * (np.arange(12) % k == np.arange(k)[:, None])
    cells = means[rng.integers(k, size=300)] + 0.7 * rng.normal(size=(300, 12))
    return table(np.clip(cells.round(), 1, 5), rng), k


def one_column_parts(columns: int, apart: float) -> Callable[[Generator], Drawn]:
    def draw(rng: Generator) -> Drawn:
        cells = rng.normal(size=(200, columns))
        cells[:, 0] += apart * (np.arange(200) % 2)
        return table(cells, rng, 0.05), 2

    return draw


KINDS: dict[str, Callable[[Generator], Drawn]] = {
    "Gaussian cloud": lambda rng: (table(gaussian(rng), rng, 0.2), 1),
    "log-normal cloud": lambda rng: (table(np.exp(gaussian(rng)), rng), 1),
    "heavy-tailed cloud": heavy_tails,
    "censored cloud": censored,
    "cloud with zeros": zero_inflated,
    "flat cloud": flat,
    "cloud of ratings": lambda rng: (
        table(np.clip((3.5 + 1.3 * gaussian(rng, 5)).round(), 1, 5), rng),
        1,
    ),
    "cloud of yes and no": lambda rng: (table(words(gaussian(rng, 5), [0.2]), rng), 1),
    "cloud of words": lambda rng: (table(words(gaussian(rng, 4), [-0.7, 0, 0.8]), rng), 1),
    "cloud and noise categories": lambda rng: (
        with_noise_categories(table(gaussian(rng), rng), rng),
        1,
    ),
    "2 to 8 groups": groups,
    "log-normal groups": skewed_groups,
    "unequal groups": unequal_groups,
    "stretched groups": stretched_groups,
    "groups and noise categories": groups_and_noise_categories,
    "groups and a slip": groups_and_a_slip,
    "groups in yes and no": yes_no_groups,
    "groups in ratings": rating_groups,
    "12 deviations apart in 1 of 2 columns": one_column_parts(2, 12),
    "6 deviations apart in 1 of 5 columns": one_column_parts(5, 6),
}
