PREFIX ?= /usr/local
FILE ?= examples/pentagon.dat-s
export PATH := $(PATH):$(HOME)/.cargo/bin
export PYTHONDONTWRITEBYTECODE := 1
VENV := target/venv

.PHONY: build run test lint header matlab install dist wheel bench fuzz clean

build:
	scripts/setup.sh build
	cargo build --release --locked
	ln -sf libsqlp.so target/release/libsqlp.so.0

run: build
	target/release/sqlp solve "$(FILE)"

test: build
	scripts/setup.sh test
	$(MAKE) lint matlab
	cargo test --release --locked
	python3 -m unittest discover --start-directory tests/hosts
	PYTHONPATH=python $(VENV)/bin/python -m unittest discover --start-directory tests/python

lint: $(VENV)/ready
	cargo fmt --check
	rustfmt --check --edition 2024 fuzz/fuzz_targets/*.rs
	cargo clippy --release --locked --all-targets -- -D warnings
	$(VENV)/bin/ruff check bench python tests
	$(VENV)/bin/ruff format --check bench python tests
	$(VENV)/bin/mypy bench python/sqlp python/hatch_build.py
	$(VENV)/bin/mh_lint --brief --single matlab tests/matlab/*.m

$(VENV)/ready: bench/requirements.txt
	scripts/setup.sh python
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet -r bench/requirements.txt
	touch $@

header:
	SQLP_HEADER="$(CURDIR)/include/sqlp.h" cargo check --release --locked --lib

matlab: build
	scripts/setup.sh octave
	octave-cli --quiet --no-history --path "$(CURDIR)/matlab" --eval "install_sdpt3('-Wall', '-Wextra', '-Werror')"

# Under sudo there may be no cargo, so a build that is already there is installed as it is.
install:
	if command -v cargo >/dev/null || [ ! -e target/release/libsqlp.a ]; then $(MAKE) build; fi
	scripts/install.sh "$(DESTDIR)$(PREFIX)"

dist: build
	scripts/dist.sh "$(or $(DIST),dist)"

wheel: build $(VENV)/ready
	$(VENV)/bin/pip wheel --quiet --no-deps --no-build-isolation --wheel-dir "$(or $(DIST),dist)" .

bench: build $(VENV)/ready
	scripts/setup.sh bench
	$(VENV)/bin/python -m bench.report $(if $(DATA),--data "$(DATA)") $(ARGS)

fuzz: build
	scripts/fuzz.sh $(SECONDS)

clean:
	rm -rf target dist fuzz/target matlab/private/*.mex* matlab/private/libsqlp*
