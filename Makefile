PYTHON ?= python3
VENV   ?= .venv
BIN    := $(abspath $(VENV))/bin
READY  := $(VENV)/.ready
SOURCE := cli cores soc software targets

.PHONY: setup demo test quick lint docs figures bench clean

setup: $(READY)

$(READY): setup.py constraints.txt
	$(PYTHON) -m venv "$(VENV)"
	"$(BIN)/python" -m pip install --quiet -c constraints.txt -e ".[all,dev]"
	"$(BIN)/python" -m litesrc.targets.verilator.locate
	touch "$@"

demo: $(READY)
	"$(BIN)/python" examples/demo.py build/demo

test: $(READY)
	"$(BIN)/python" -m pytest -n 2 --dist worksteal

# LITEX names checkouts of LiteX, litex-boards and so on, to use in place of the installed ones.
quick: $(READY)
	PYTHONPATH="$(subst $() ,:,$(abspath $(LITEX)))" "$(BIN)/python" -m pytest -n 2 --dist worksteal -m quick

# mypy does not follow setup.py's package_dir, so it reads the source through links.
lint: $(READY)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	mkdir -p build/mypy/litesrc
	for folder in $(SOURCE); do ln -sfn ../../../$$folder build/mypy/litesrc/$$folder; done
	cd build/mypy && "$(BIN)/mypy" --config-file ../../pyproject.toml -p litesrc

docs: $(READY)
	"$(BIN)/python" docs/generate.py
	"$(BIN)/python" -m sphinx --quiet --fail-on-warning --fresh-env docs build/docs

# The manual's pictures, and the output that the tutorial and the recipes show.
figures: $(READY)
	"$(BIN)/python" docs/plots.py
	"$(BIN)/python" docs/transcripts.py

bench: $(READY)
	"$(BIN)/python" bench/speed.py
	"$(BIN)/python" bench/planner.py
	"$(BIN)/python" bench/optimality.py
	"$(BIN)/python" bench/ranges.py
	"$(BIN)/python" bench/retune.py
	"$(BIN)/python" bench/any_ratio.py
	"$(BIN)/python" bench/quantizers.py
	"$(BIN)/python" bench/table.py
	"$(BIN)/python" bench/boards.py
	"$(BIN)/python" bench/every_board.py
	"$(BIN)/python" bench/spdif_to_pmod.py
	"$(BIN)/python" bench/dram.py
	"$(BIN)/python" bench/gnu_radio.py
	"$(BIN)/python" bench/netlist.py
	"$(BIN)/python" bench/xilinx7.py
	"$(BIN)/python" bench/structures.py
	"$(BIN)/python" bench/recursion.py
	"$(BIN)/python" bench/filters.py

clean:
	rm -rf build dist *.egg-info
