#!/usr/bin/env bash
# Profiles one command of the program with perf, and prints where the time goes.
# Usage: scripts/profile.sh run experiments/paper.toml --runs 1
#
# Every vector kernel is compiled into a copy of one generic function, so all have the same name in
# the usual symbols. Those of version 0 also name the kernel. The script is its own compiler wrapper,
# so that only this project's crate is built again.
set -euo pipefail
if [ -n "${FWPD_PROFILE_BUILD:-}" ]; then
    exec "$@" -C symbol-mangling-version=v0 -C strip=none
fi

root=$(cd "$(dirname "$0")/.." && pwd)
FWPD_PROFILE_BUILD=1 RUSTC_WORKSPACE_WRAPPER="$root/scripts/profile.sh" \
    cargo build --release --locked --manifest-path "$root/Cargo.toml"
samples=$(mktemp)
trap 'rm -f "$samples" "$samples.old"' EXIT
perf record --quiet --output "$samples" "${CARGO_TARGET_DIR:-$root/target}/release/fwpd-bench" "$@" >&2
perf report --input "$samples" --stdio --quiet --no-demangle --sort symbol --percent-limit 0.5 |
    c++filt --format rust |
    sed -E '/^$/d; s/\[[0-9a-f]{8,}\]//g; s/<pulp::x86::[^>]*>::vectorize::imp(_fastcall)?:://; s/fwpd_bench:://g; s/ +$//' |
    cut -c 1-150
