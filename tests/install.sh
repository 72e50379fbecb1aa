#!/bin/sh
# Installs farm outside the checkout, from the packaged crate and from git, and uses it there.
# CARGO_TARGET_DIR spares each installation the building of the dependencies.
set -eux
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cargo package --locked --no-verify --allow-dirty
tar -xzf "$CARGO_TARGET_DIR/package/faultfarm-$(cargo pkgid | sed 's/.*[#@]//').crate" -C "$work"
cargo install --locked --root "$work/from-crate" --path "$work"/faultfarm-*

# A repository of its own, so that the files as they are now are tested, committed or not.
git init --quiet "$work/repository"
git --git-dir "$work/repository/.git" --work-tree . add --all
git -C "$work/repository" -c user.name=test -c user.email=test@example.invalid commit --quiet -m test
cargo install --locked --root "$work/from-git" --git "file://$work/repository" faultfarm

for root in "$work/from-crate" "$work/from-git"; do
    mkdir "$root/empty"
    cd "$root/empty"
    ../bin/farm init
    ../bin/farm run experiment.toml
    ../bin/farm report results/experiment
    grep -q '<svg' results/experiment/report.html
done
