"""The package gives the program's answers, and its command behaves as the program does."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform
from sklearn.cluster import AgglomerativeClustering
from sklearn.metrics import adjusted_rand_score

import fwpd_bench
from fwpd_bench import Clusterer, FwpdWarning, Imputer, ampute, fwpd_distances, methods
from support import COMMAND, finish, printed, program, script

pytestmark = pytest.mark.filterwarnings("ignore:the largest cluster")


def saved(frame):
    frame.to_csv("table.csv", index=False)
    return "table.csv"


@pytest.mark.parametrize("method", methods())
def test_labels_and_confidence(numbers, method):
    flags = ["-k", 5, "--method", method, "--seed", 4, "--confidence"]
    theirs = printed("cluster", saved(numbers), *flags)
    ours = Clusterer(5, method=method, random_state=4).fit(numbers)
    assert_array_equal(ours.labels_, theirs["cluster"])
    assert_allclose(ours.confidence_, theirs["confidence"], atol=6e-4)


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"n_init": 1, "random_state": 2**63}, f"--restarts 1 --seed {2**63}"),
        ({"algorithm": "hac"}, "--algorithm hac"),
        ({"algorithm": "hac", "linkage": "complete"}, "--algorithm hac --linkage complete"),
        ({"algorithm": "pam"}, "--algorithm pam"),
        ({"alpha": 0.9, "standardize": False}, "--alpha 0.9 --no-standardize"),
        ({"method": "knni", "k": np.int8(1)}, "--method knni --neighbors 1"),
        ({"n_clusters": "auto", "random_state": 4}, "--seed 4"),
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore::fwpd_bench.FwpdWarning")
def test_options_on_a_table_with_categories(mixed, options, flags):
    ours = Clusterer(**{"n_clusters": 5, **options})
    flags = f"-k {ours.n_clusters} --categorical colour {flags}".split()
    assert_array_equal(ours.fit_predict(mixed), printed("cluster", saved(mixed), *flags)["cluster"])


@pytest.mark.parametrize("method", [name for name, it in methods().items() if it.imputes])
def test_filled_values(numbers, method):
    theirs = printed("impute", saved(numbers), "--method", method)
    assert_frame_equal(Imputer(method).fit_transform(numbers), theirs, check_exact=True)


def test_a_methods_own_max_iter(numbers):
    theirs = printed("impute", saved(numbers), "--method", "iterative", "--set", "max_iter=1")
    assert_frame_equal(Imputer("iterative", method_max_iter=1).fit_transform(numbers), theirs)


def test_model_files_go_both_ways(mixed):
    ours = Clusterer(4, method="consensus").fit(mixed)
    ours.save("ours.json")
    theirs = printed("predict", "ours.json", saved(mixed), "--confidence")
    assert_array_equal(ours.predict(mixed), theirs["cluster"])
    assert_allclose(ours.predict_confidence(mixed), theirs["confidence"], atol=6e-4)

    flags = ["-k4", "--categorical=colour,count", "--method=knni", "--neighbors=2", "--seed=9"]
    program("cluster", "table.csv", *flags, "--save-model", "theirs.json")
    loaded = Clusterer.load(Path("theirs.json"))
    expected = printed("predict", "theirs.json", "table.csv")["cluster"]
    assert_array_equal(loaded.predict(mixed), expected)
    assert (loaded.n_clusters, loaded.method, loaded.k, loaded.random_state) == (4, "knni", 2, 9)
    assert not hasattr(loaded, "confidence_")
    assert_array_equal(
        loaded.fit_predict(mixed), printed("cluster", "table.csv", *flags)["cluster"]
    )


@pytest.mark.filterwarnings("ignore:.*holds the training rows")
@pytest.mark.parametrize("algorithm", ["kmeans", "hac", "pam"])
def test_a_loaded_model_has_its_algorithm(mixed, algorithm):
    model = Clusterer(algorithm=algorithm).fit(mixed)
    model.save("model.json")
    loaded = Clusterer.load("model.json")
    assert loaded.algorithm == algorithm
    assert_array_equal(loaded.predict(mixed), model.predict(mixed))


def test_a_model_of_an_array_reads_a_file_with_no_header(numbers):
    model = Clusterer().fit(numbers.to_numpy())
    model.save("model.json")
    np.savetxt("bare.csv", numbers, delimiter=",")
    expected = printed("predict", "model.json", "bare.csv")["cluster"]
    assert_array_equal(Clusterer.load("model.json").predict(numbers.to_numpy()), expected)


def test_a_saved_imputer(mixed):
    imputer = Imputer(k=2, categorical="count").fit(mixed)
    with pytest.warns(FwpdWarning, match="holds the training rows"):
        imputer.save("imputer.json")
    assert_frame_equal(Imputer.load("imputer.json").transform(mixed), imputer.transform(mixed))
    with pytest.raises(ValueError, match="imputer.json: it is a fwpd-bench imputer"):
        Clusterer.load("imputer.json")


def test_bad_model_files(numbers):
    model = Clusterer().fit(numbers)
    model.save("model.json")
    contents = json.loads(Path("model.json").read_text())
    contents["model"]["seed"] += 1
    Path("model.json").write_text(json.dumps(contents))
    Path("binary").write_bytes(b"\xff\xfe")
    for path, words in [("model.json", "damaged"), ("binary", "not a saved"), ("none", "cannot")]:
        with pytest.raises(ValueError, match=words):
            Clusterer.load(path)
    with pytest.raises(OSError, match="cannot write"):
        model.save("binary/model.json")


def test_distances(numbers):
    theirs = program("dissimilarity", saved(numbers), "--alpha", 0.3)
    theirs = np.loadtxt(theirs.splitlines(), delimiter=",")
    assert_array_equal(fwpd_distances(numbers, alpha=0.3, diagonal="penalty"), theirs)
    square = fwpd_distances(numbers, alpha=0.3)
    assert_array_equal(square, theirs - np.diag(theirs.diagonal()))
    assert_array_equal(theirs.diagonal() > 0, numbers.isna().any(axis=1))

    ours = Clusterer(4, algorithm="hac", alpha=0.3).fit_predict(numbers)
    tree = linkage(fwpd_distances(numbers, alpha=0.3, condensed=True), "average")
    peer = AgglomerativeClustering(4, metric="precomputed", linkage="average").fit_predict(square)
    assert adjusted_rand_score(ours, fcluster(tree, 4, "maxclust")) == 1
    assert adjusted_rand_score(ours, peer) == 1


@pytest.mark.parametrize("rows", [1, 2, 31, 32, 33, 64, 65])
def test_the_condensed_form_is_scipys(rows):
    data = np.random.default_rng(rows).normal(size=(rows, 2))
    assert_array_equal(fwpd_distances(data, condensed=True), squareform(fwpd_distances(data)))


@pytest.mark.parametrize("mechanism", ["mcar", "mar", "mnar-i", "mnar-ii"])
def test_ampute(mixed, mechanism):
    whole = Imputer().fit_transform(mixed)
    flags = ["--mechanism", mechanism, "--fraction", 0.2, "--seed", 3, "--categorical", "colour"]
    gaps = printed("ampute", saved(whole), *flags).isna().to_numpy()
    assert gaps.sum() == 108
    assert_frame_equal(ampute(whole, mechanism, 0.2, random_state=3), whole.mask(gaps))
    polars = ampute(pl.from_pandas(whole), mechanism, 0.2, random_state=3)
    assert polars.equals(pl.from_pandas(whole.mask(gaps)))


def test_ampute_needs_a_complete_table(numbers):
    with pytest.raises(ValueError, match="missing"):
        ampute(numbers)


def test_the_command_has_the_programs_version_and_exit_statuses():
    assert finish([*COMMAND, "--version"]) == program("--version")
    assert program("--version") == f"fwpd-bench {fwpd_bench.__version__}\n"
    for arguments in [["no-such-command"], ["cluster", b"\xff.csv", "-k", "2"]]:
        done = subprocess.run([*COMMAND, *arguments], capture_output=True)
        assert done.returncode == 2 and done.stderr.startswith(b"error: ")


def test_the_command_does_not_wait_for_scikit_learn():
    loaded = finish(script("import sys, fwpd_bench.__main__; print(*sys.modules)")).split()
    assert "fwpd_bench._native" in loaded and not {"numpy", "sklearn"} & set(loaded)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_command_as_it_ends_the_program(spec, number):
    command = [*COMMAND, "run", spec, "--runs", "50000", "--out", "out"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while not Path("out").exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(number)
        errors = process.communicate(timeout=120)[1]
    assert process.returncode == 130 and "interrupted" in errors and "Traceback" not in errors


def test_slurm_scripts_start_this_package(spec):
    listing = finish([*COMMAND, "submit", spec, "--shards", "1", "--print"])
    job = listing.split("<<'SCRIPT'\n")[1].split("\nSCRIPT\n")[0]
    assert sys.executable in job
    Path("fwpd_bench.py").write_text("raise SystemExit('a file in the workspace was imported')")
    finish(["env", "SLURM_ARRAY_TASK_ID=1", "sh", "-c", job])
    assert Path("results/small/shards/1-of-1").is_dir()
