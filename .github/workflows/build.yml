name: build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  RUSTUP_TOOLCHAIN: 1.95.0

jobs:
  test:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --component clippy,rustfmt
      - run: make test test-mpi check-windows

  archive:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: x86_64-unknown-linux-gnu, builder: ubuntu-24.04 }
          - { target: aarch64-unknown-linux-gnu, builder: ubuntu-24.04 }
          - { target: x86_64-pc-windows-gnu, builder: ubuntu-24.04 }
          - { target: aarch64-apple-darwin, builder: macos-15 }
          - { target: x86_64-apple-darwin, builder: macos-15-intel }
    runs-on: ${{ matrix.builder }}
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN"
      - uses: mamba-org/setup-micromamba@v2
        if: runner.os == 'Linux'
      - run: make dist TARGET=${{ matrix.target }}
      - if: runner.os == 'macOS'
        run: cargo test --release --locked
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.target }}
          path: dist/*

  # Each archive and wheel, as a user gets it, on the system that it is for.
  use:
    needs: archive
    # An archive that failed to build fails its own job here, and no other.
    if: ${{ !cancelled() }}
    env:
      # MathWorks licenses MATLAB for a public repository. A private one needs this secret: a batch licensing token.
      MLM_LICENSE_TOKEN: ${{ secrets.MLM_LICENSE_TOKEN }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: x86_64-unknown-linux-gnu, system: ubuntu-24.04, matlab: true }
          - { target: aarch64-unknown-linux-gnu, system: ubuntu-24.04-arm, matlab: false }
          - { target: x86_64-pc-windows-gnu, system: windows-2022, matlab: true }
          - { target: aarch64-apple-darwin, system: macos-15, matlab: true }
          - { target: x86_64-apple-darwin, system: macos-15-intel, matlab: true }
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/download-artifact@v7
        with:
          name: ${{ matrix.target }}
          path: dist
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Unpack
        run: |
          shopt -s nullglob
          python -c 'import shutil, sys; shutil.unpack_archive(sys.argv[1], "unpacked")' dist/sqlp-[0-9]*.tar.gz dist/*.zip
          mv unpacked/* archive
      - name: The command and C
        run: |
          archive/bin/sqlp solve examples/pentagon.dat-s
          cmake -S archive/c_examples -B build -DCMAKE_PREFIX_PATH="$PWD/archive"
          cmake --build build --config Release
          PATH=$PWD/archive/bin:$PWD/build:$PWD/build/Release:$PATH paper
      - name: Python
        run: |
          python -m pip install dist/*.whl cvxpy
          python -m unittest discover --start-directory tests/python --pattern test_cvxpy.py
      - uses: julia-actions/setup-julia@v2
      - name: Julia
        run: julia --project=archive/julia -e 'using Pkg; Pkg.test()'
      - uses: matlab-actions/setup-matlab@v2
        if: matrix.matlab
        with:
          # The last for Intel Macs alone, and an old one to test on.
          release: ${{ matrix.system == 'macos-15-intel' && 'R2023a' || 'latest' }}
      - uses: matlab-actions/run-command@v2
        if: matrix.matlab
        with:
          command: run('archive/matlab/install_sdpt3.m'); addpath('tests/matlab'); test_helpers; test_cones; test_cvx_shim; test_sedumi
      - name: Put the gateway into the archive
        if: matrix.matlab
        run: |
          shopt -s nullglob
          packed=$(echo dist/sqlp-[0-9]*.tar.gz dist/*.zip)
          python -c 'import shutil, sys; shutil.unpack_archive(sys.argv[1], "again")' "$packed"
          name=$(ls again)
          mkdir -p "again/$name/matlab/prebuilt/matlab"
          cp archive/matlab/private/sqlp_gateway.mex* "again/$name/matlab/prebuilt/matlab"
          case $packed in *.zip) format=zip ;; *) format=gztar ;; esac
          python -c 'import shutil, sys; shutil.make_archive(*sys.argv[1:])' "dist/$name" "$format" again "$name"
      - uses: actions/upload-artifact@v6
        if: matrix.matlab
        with:
          name: ${{ matrix.target }}
          path: dist/*
          overwrite: true

  release:
    if: startsWith(github.ref, 'refs/tags/')
    needs: [test, use]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --repo "$GITHUB_REPOSITORY" --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
