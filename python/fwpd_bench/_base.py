"""What the two estimators share: parameters, columns, and model files."""

import json
from typing import Any, ClassVar

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from . import _methods, _native, _options
from ._containers import container
from ._messages import UnreadableError, some_of, warn
from ._options import FilePath, Options
from ._tables import Categorical, Levels, Ordinal, Table, Transforms, columns_of, convert


class Estimator(BaseEstimator):  # type: ignore[misc]
    # The keyword arguments that set parameters of methods.
    _keywords: ClassVar[tuple[str, ...]] = ()
    _levels: Levels
    _fitted: _native.Model | _native.Imputer
    categorical: Categorical
    n_jobs: int | None
    # The pickles of earlier releases lack these.
    ordinal: Ordinal = None
    transforms: Transforms = None

    def _set_parameters(self, given: dict[str, _methods.Setting]) -> None:
        if unknown := [key for key in given if key not in self._keywords]:
            raise TypeError(
                f"{type(self).__name__} has no argument {some_of(unknown)}; "
                f"those of its methods are {', '.join(self._keywords)}"
            )
        for key in self._keywords:
            setattr(self, key, given.get(key))

    def _options(self, table: Table) -> Options:
        parameters = {key: getattr(self, key) for key in self._keywords}
        return _options.options(vars(self), parameters, table.transforms(self.transforms))

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({**dict.fromkeys(self._keywords), **state})

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _training_table(self, data: Any) -> Table:
        return convert(container(data), self.categorical, self.ordinal)

    def _begin(self, names: list[str] | None, width: int, levels: Levels) -> None:
        """Forget any earlier fit, and note the columns of the new one."""
        for name in [name for name in vars(self) if name[-1] == "_" and name[0] != "_"]:
            delattr(self, name)
        self.n_features_in_, self._levels = width, levels
        if names is not None:
            self.feature_names_in_ = np.array(names, dtype=object)

    def _new_table(self, data: Any) -> Table:
        """The fitted columns of new rows, read by the rules that the model's own were read with."""
        check_is_fitted(self)
        source = container(data)
        title = type(self).__name__
        given, wanted = source.names(), list(getattr(self, "feature_names_in_", []))
        with_levels = set(self._levels)
        if given and wanted:
            names = {wanted[place] for place in self._levels}
            with_levels = {place for place, name in enumerate(given) if name in names}
        elif (width := source.data.shape[1]) != self.n_features_in_:
            raise ValueError(
                f"X has {width} features, but {title} is expecting {self.n_features_in_} "
                "features as input; give the same columns in the same order"
            )
        elif wanted:
            warn(f"{title} was fitted on named columns, but these have none, so they go by place")
        columns = columns_of(source, with_levels)
        headings = given or [""] * len(columns)
        frame, places, doubts = self._fitted.read(list(zip(headings, columns, strict=True)))
        warn(*doubts)
        levels = {own: columns[place].levels for own, place in enumerate(places)}
        return Table(source.select(places), frame, levels, doubts)

    def save(self, path: FilePath) -> None:
        """Write the fitted model as JSON, which every later release reads.

        It warns if the file holds the training rows, as under `knni` and HAC.
        """
        check_is_fitted(self)
        text = self._fitted.to_json(_options.jobs(self.n_jobs))
        _native.write_file(_options.path("path", path), text)
        if self._fitted.holds_rows():
            warn(f"{path} holds the training rows, which may be private; share it as the table")

    def _restore(self, text: str) -> dict[str, Any]:
        """Take the method and the columns from a file that the library has accepted."""
        model: dict[str, Any] = json.loads(text.lstrip("\ufeff"))["model"]
        common, schema = model["common"], model["common"]["schema"]
        columns = schema["columns"]
        levels = {
            place: {level: level for level in column["levels"]}
            for place, column in enumerate(columns)
            if column.get("levels")
        }
        is_ordinal = [column.get("kind") == "ordinal" for column in columns]
        transforms = schema.get("transforms", {}).items()
        self.set_params(
            method=common["method"],
            standardize=schema["scaling"] is not None,
            categorical=[place for place in levels if not is_ordinal[place]] or None,
            ordinal={place: list(levels[place]) for place in levels if is_ordinal[place]} or None,
            transforms={int(place): it["transform"] for place, it in transforms} or None,
            **{_methods.keyword(key): value for key, value in common["params"].items()},
        )
        self._begin(
            [it["name"] for it in columns] if schema["named"] else None, len(columns), levels
        )
        return model


def read_model(path: FilePath, kind: type[_native.Model | _native.Imputer]) -> tuple[Any, str]:
    """The model in a file, and the file's text."""
    try:
        text = _options.path("path", path).read_text(encoding="utf-8")
        return kind(text), text
    except OSError as cause:
        raise UnreadableError(
            f"{path}: cannot read it ({cause.strerror}); check the path"
        ) from None
    except UnicodeDecodeError:
        raise ValueError(
            f"{path}: it is not a saved model; name a file that `save` wrote"
        ) from None
    except ValueError as cause:
        raise ValueError(f"{path}: {cause}") from None
