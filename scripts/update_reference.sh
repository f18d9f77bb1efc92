#!/usr/bin/env bash
# Runs the paper's experiments on all 20 datasets, and copies their tables, plots and comparison
# to results/reference/. The runs themselves stay in results/<name>/, so it can be resumed.
# Usage: scripts/update_reference.sh [DATA_DIR]
set -euo pipefail
data=$(realpath "${1:-data}")
cd "$(dirname "$0")/.."
cargo build --release --locked
program=target/release/fwpd-bench

listed=$("$program" datasets list --format csv --data-dir "$data")
if grep -q ',missing$' <<<"$listed"; then
    echo "some datasets are not in $data; run: fwpd-bench datasets fetch --data-dir $data" >&2
    exit 2
fi

for name in paper alpha_sweep; do
    "$program" run "experiments/$name.toml" --data-dir "$data"
    rm -rf "results/reference/$name"
    mkdir -p "results/reference/$name"
    cp -r "results/$name"/{tables,plots,tables.tex,report.html,{summary,ranks,alpha,comparison}.csv} "results/reference/$name"
done
