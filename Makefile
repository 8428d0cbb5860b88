PYTHON ?= python3
BIN := .venv/bin

.PHONY: figures preview test test-slow test-oldest test-oldest-lab lint lab validate benchmark notebooks ship site map

figures: .venv/with-core
	$(BIN)/swimlib reproduce --out figures $(OPTIONS)

preview: .venv/with-core
	$(BIN)/swimlib reproduce --out figures --fine none $(OPTIONS)

test: .venv/with-test
	$(BIN)/pytest -n 2 --dist loadgroup -m "not slow" --ignore tests/view/test_browser.py $(OPTIONS)

test-slow: .venv/with-slow
	$(BIN)/pytest -n 2 --dist loadgroup -m slow --ignore tests/lbm/parallel $(OPTIONS)
	@# Ranks wait for each other all the time, and so crawl beside a busy worker.
	$(BIN)/pytest -m slow tests/lbm/parallel $(OPTIONS)

test-oldest: build/oldest/ready
	build/oldest/bin/pytest -n 2 --dist loadgroup --ignore tests/view/test_browser.py $(OPTIONS)

# JupyterLab and Voilà need a newer ipywidgets than the rest, and so their own environment.
test-oldest-lab: build/oldest-lab/ready
	build/oldest-lab/bin/pytest tests/view/test_browser.py $(OPTIONS)

lint: .venv/with-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: .venv/with-lab
	$(BIN)/jupyter lab notebooks $(OPTIONS)

validate: .venv/with-core
	$(BIN)/swimlib validate --out swimlib/validation/results.csv

benchmark: .venv/with-benchmark
	$(BIN)/python -m benchmarks $(OPTIONS)

# Refresh the outputs that the notebooks are committed with.
notebooks: .venv/with-lab
	TQDM_DISABLE=1 $(BIN)/jupyter nbconvert --execute --inplace notebooks/*.ipynb \
		--ExecutePreprocessor.record_timing=False --ExecutePreprocessor.store_widget_state=False
	cp figures/mine/verdict* figures/

ship: .venv/with-core
	$(BIN)/swimlib ship --out swimlib/paper/runs $(OPTIONS)

# Always afresh, since Sphinx would not check the links of a page that has not changed.
site: .venv/with-site
	rm -rf build/site build/doctrees
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site --doctree-dir build/doctrees \
		. build/site $(OPTIONS)

map: .venv/with-core
	$(BIN)/swimlib map --out swimlib/paper/runs

EXTRAS_lab := [lab]
EXTRAS_test := [test]
EXTRAS_slow := [test,lab,browser,dask,mpi]
EXTRAS_benchmark := [benchmark,mpi]
EXTRAS_site := [site]

EXTRAS_oldest := test dask mpi
EXTRAS_oldest-lab := test lab browser

# Any Python can run this line, even Python 2.
NEW_ENOUGH := -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null

# Make the environment $(1) afresh. If that fails, leave nothing to spoil the next try.
define environment
$(PYTHON) $(NEW_ENOUGH) || { \
	echo "swimlib needs Python 3.11 or later, and $(PYTHON) is older or missing." \
		"Name another: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; exit 1; }; \
$(PYTHON) -m venv --clear $(1) || { rm -rf $(1); exit 1; }
endef

.venv/with-%: pyproject.toml
	@$(BIN)/python $(NEW_ENOUGH) || { $(call environment,.venv); }
	@test -x $(BIN)/pip || $(BIN)/python -m ensurepip --default-pip
	$(BIN)/pip install --quiet $(PIP_OPTIONS) --editable ".$(EXTRAS_$*)"
	touch $@

build/%/ready: pyproject.toml tests/oldest.py
	@$(call environment,$(@D))
	$(@D)/bin/python tests/oldest.py $(EXTRAS_$*) > $(@D)/bounds.txt
	$(@D)/bin/pip install --quiet --requirement $(@D)/bounds.txt --editable .
	touch $@
