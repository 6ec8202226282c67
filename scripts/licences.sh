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

keep . packaging/NOTICE
rustc --version >"$licences/versions.txt"
cargo tree --locked --target "$target" --edges normal --prefix none --format '{p} {l}' | sed 's/ (\*)$//; 1d' | sort -u >"$licences/crates.txt"
while read -r crate version _; do
  source=$(echo "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"$crate-${version#v}")
  keep "$crate" "$source"/{LICEN[CS]E*,COPYING*,vendor/LICENSE.txt}
  if [ "$crate" = suitesparse_sys ]; then
    keep METIS "$source/vendor/CHOLMOD/SuiteSparse_metis/LICENSE.txt"
    cp "$source/vendor/RBio/Doc/gpl.txt" "$licences/GPL-2"
  fi
done <"$licences/crates.txt"

# What conda-forge gave, and what the system did.
for record in "$tools"/blas/conda-meta/*.json "$tools"/gcc/conda-meta/{gcc,gfortran}_impl*.json; do
  [ -f "$record" ] || continue
  package=$(basename "$record" .json)
  echo "$package" >>"$licences/versions.txt"
  source=$(python3 -c 'import json, sys; print(json.load(sys.stdin)["extracted_package_dir"])' <"$record")
  keep "$package" "$source"/{info/licenses,share/licenses/*}/*
  keep "$package/lapack" "$source/info/licenses/lapack-netlib/LICENSE"
done
case $target in
  *-darwin) packages=() ;;
  *-windows-gnu) packages=(mingw-w64-common gcc-mingw-w64-base) && x86_64-w64-mingw32-gcc --version | sed 1q >>"$licences/versions.txt" ;;
  *) if [ -n "$tools" ]; then packages=(); else packages=(libopenblas-dev libgfortran5); fi ;;
esac
for package in ${packages[@]+"${packages[@]}"}; do
  keep "$package" "/usr/share/doc/$package/copyright"
  [ -d "$licences/$package" ] || echo "warning: add the licence of $package before you hand on the archive" >&2
done
keep . /usr/share/common-licenses/{GPL-3,Apache-2.0}
