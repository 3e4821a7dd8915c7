# Every target first sets up .venv, with the versions in .pins.txt. `PINS=` takes the newest.

PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
PINS ?= .pins.txt
BIN := .venv/bin
READY := .venv/ready
DEMO := .out/demo
# These run a second time, with the coders' loops as Python (specs/build.md).
LOOP_TESTS := tests/test_compiled.py $(addprefix tests/codec/test_,ans.py damage.py huffman_format.py)
FLOORS := .out/floors
# These cover every use of Pillow, matplotlib, tifffile and imagecodecs, and the stored vectors.
FLOOR_TESTS := sfpure tests/files tests/plots tests/test_pillow.py tests/core/test_inputs.py \
	tests/core/test_basis.py tests/codec/test_kinds.py tests/conformance/test_vectors.py \
	tests/cli/test_coding.py tests/cli/test_decode.py tests/measure/test_compare.py \
	tests/measure/test_peers.py
PHOTO = $$($(BIN)/python -c 'from matplotlib.cbook import get_sample_data as path; \
	print(path("grace_hopper.jpg", asfileobj=False))')

# Set-up is quicker if modules are compiled when first imported, so let Python keep the result.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo verify floors docs reproduce bench vectors train compiled

help:
	@echo "make demo                  compress a photograph, decode it and draw its basis"
	@echo "make verify                lint, types and all tests"
	@echo "make floors                the tests that touch other libraries, on their oldest releases"
	@echo "make docs                  the manual as a searchable site, in .out/docs"
	@echo "make reproduce IMAGE=path  the paper's table"
	@echo "make bench [IMAGE=path]    time and memory beside other codecs"
	@echo "make vectors               regenerate the conformance vectors"
	@echo "make train IMAGES=folder   train the learned coder's networks again"

demo: $(READY)
	@mkdir -p $(DEMO) && cp "$(PHOTO)" $(DEMO)/photo.jpg
	$(BIN)/sfpure encode $(DEMO)/photo.jpg $(DEMO)/photo.sfp --bpp 0.5
	$(BIN)/sfpure decode $(DEMO)/photo.sfp $(DEMO)/decoded.png
	$(BIN)/sfpure plot $(DEMO)/photo.sfp $(DEMO)/basis.png

verify: compiled
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -rfEs -n auto --maxprocesses 4 --dist worksteal
	OPENBLAS_NUM_THREADS=1 SFPURE_PURE_PYTHON=1 $(BIN)/pytest -q -n 2 $(LOOP_TESTS)

# A second environment, with each dependency at the oldest release that pyproject.toml allows.
# Deprecations are ignored, because an old matplotlib triggers those of a recent pyparsing.
floors: compiled
	$(PYTHON) -m venv $(FLOORS)
	$(FLOORS)/bin/pip install --quiet --disable-pip-version-check --no-compile \
		$$($(BIN)/python -c 'import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
		print(*(each.replace(">=", "==") for each in project["dependencies"]))') \
		$$(grep -iE '^(hypothesis|jsonschema|pytest|pytest-xdist|PyWavelets)==' .pins.txt)
	OPENBLAS_NUM_THREADS=1 PYTHONPATH="$(CURDIR)" $(FLOORS)/bin/pytest -q -n 2 \
		-W ignore::DeprecationWarning $(FLOOR_TESTS)

# A warning, such as a broken link or anchor, fails the build.
docs: $(READY)
	$(BIN)/pip install --quiet --disable-pip-version-check $(PINS:%=-c %) -e '.[docs]'
	@rm -rf .out/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning specs .out/docs
	@echo "open .out/docs/index.html"

reproduce: $(READY)
	@test -n "$$IMAGE" || { echo "give the picture: make reproduce IMAGE=path" >&2; exit 2; }
	$(BIN)/python -m sfpure.measure.reproduce -- "$$IMAGE"

bench: compiled
	$(BIN)/python -m tests.bench $${IMAGE:+"$$IMAGE"}

vectors: $(READY)
	$(BIN)/python -m sfpure.conformance.generate

train: compiled
	@test -n "$$IMAGES" || { echo "give the pictures: make train IMAGES=folder" >&2; exit 2; }
	$(BIN)/pip install --quiet --disable-pip-version-check $(PINS:%=-c %) -e '.[train]'
	$(BIN)/python -m tests.train -- "$$IMAGES"

# Does nothing unless the source of a loop has changed.
compiled: $(READY)
	$(BIN)/python -m sfpure.compiled.build

$(READY): pyproject.toml $(PINS)
	$(if $(PYTHON),,$(error sfpure needs Python 3.11 or later; name it with PYTHON=path))
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile $(PINS:%=-c %) -e '.[dev]'
	@touch $@
