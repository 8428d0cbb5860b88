PYTHON ?= python3
BIN := .venv/bin

.PHONY: figures test lint lab validate benchmark notebooks ship

figures: .venv/with-core
	$(BIN)/swimlib reproduce --out figures $(OPTIONS)

test: .venv/with-test
	$(BIN)/pytest -n 2 --dist loadgroup $(OPTIONS)

lint: .venv/with-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: .venv/with-lab
	$(BIN)/jupyter lab notebooks $(OPTIONS)

validate: .venv/with-core
	$(BIN)/swimlib validate --out swimlib/validation/results.csv

benchmark: .venv/with-test
	$(BIN)/python -m benchmarks $(OPTIONS)

# Refresh the outputs that the notebooks are committed with.
notebooks: .venv/with-lab
	TQDM_DISABLE=1 $(BIN)/jupyter nbconvert --execute --inplace notebooks/*.ipynb \
		--ExecutePreprocessor.record_timing=False --ExecutePreprocessor.store_widget_state=False

ship: .venv/with-core
	$(BIN)/swimlib ship --out swimlib/paper/runs $(OPTIONS)

EXTRAS_lab := [lab]
EXTRAS_test := [lab,test,benchmark,dask,mpi]

.venv/with-%: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".$(EXTRAS_$*)"
	touch $@
