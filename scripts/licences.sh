#!/usr/bin/env bash
# Gathers the version and the licence of everything that is linked in: licences.sh FOLDER TARGET [TOOLS]
set -euo pipefail
licences=$1 target=$2 tools=${3:-}
[ "$target" != native ] || target=$(rustc --print host-tuple)

keep() { # FOLDER FILE...
  for file in "${@:2}"; do
    [ ! -f "$file" ] || { mkdir -p "$licences/$1" && cp "$file" "$licences/$1"; }
  done
}

crate_source() { # NAME VERSION
  for folder in "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"$1-$2"; do
    [ ! -d "$folder" ] || { echo "$folder" && return; }
  done
  # The crates are elsewhere, as after `cargo vendor`.
  cargo metadata --locked --format-version 1 --filter-platform "$target" |
    grep -Eo "\"[^\"]*/$1(-$2)?/Cargo.toml" | sed -n '1s|^"\(.*\)/Cargo.toml|\1|p'
}

# No crate has the text of this version of the GPL, and not every system does.
keep . packaging/NOTICE packaging/GPL-3
rustc --version >"$licences/versions.txt"
cargo tree --color never --locked --target "$target" --edges normal --prefix none --format '{p} {l}' | sed 's/ (\*)$//; 1d' | sort -u >"$licences/crates.txt"
while read -r crate version _; do
  source=$(crate_source "$crate" "${version#v}")
  keep "$crate" "$source"/{LICEN[CS]E*,COPYING*,vendor/LICENSE.txt}
  if [ "$crate" = suitesparse_sys ]; then
    keep METIS "$source/vendor/CHOLMOD/SuiteSparse_metis/LICENSE.txt"
    cp "$source/vendor/RBio/Doc/gpl.txt" "$licences/GPL-2"
    cp "$source/vendor/CHOLMOD/Cholesky/lesser.txt" "$licences/LGPL-2.1"
  fi
done <"$licences/crates.txt"
cp "$licences/rayon/LICENSE-APACHE" "$licences/Apache-2.0"

# What conda-forge gave, and what the system did.
for record in "$tools"/blas/conda-meta/*.json "$tools"/gcc/conda-meta/{gcc,gfortran}_impl*.json; do
  [ -f "$record" ] || continue
  package=$(basename "$record" .json)
  echo "$package" >>"$licences/versions.txt"
  source=$(python3 -c 'import json, sys; print(json.load(sys.stdin)["extracted_package_dir"])' <"$record")
  keep "$package" "$source"/{info/licenses,share/licenses/*}/*
  keep "$package/lapack" "$source/info/licenses/lapack-netlib/LICENSE"
done
from_system() { # FOLDER FILE..., where each file is the place of the licence on some system
  keep "$@"
  [ -d "$licences/$1" ] || echo "warning: add the licence of $1 before you hand on the archive or the wheel" >&2
}
case $target in
  *-darwin) ;;
  *-windows-gnu)
    x86_64-w64-mingw32-gcc --version | sed 1q >>"$licences/versions.txt"
    for package in mingw-w64-common gcc-mingw-w64-base; do from_system $package /usr/share/doc/$package/copyright; done
    ;;
  *)
    [ -z "$tools" ] || exit 0
    from_system openblas /usr/share/doc/libopenblas{,-pthread}-dev/copyright /usr/share/licenses/openblas/LICENSE
    from_system libgfortran /usr/share/doc/libgfortran5/copyright /usr/share/licenses/libgcc/COPYING*
    ;;
esac
