# Names the jobs; the logic is in Python.
PYTHON ?= python3
RUN    := .venv/bin/python -m

# The bench reads these from its environment, so a path with spaces or quotes stays a path.
export SIM TEST SEED WAVES START SECONDS
override RECORDING := $(value RECORDING)
override STIMULI := $(value STIMULI)
export RECORDING STIMULI

.PHONY: sim setup test lint regress formal mutate synth bench bitstream clean

sim: setup  # [SIM=verilator|icarus] [TEST=name] [SEED=n] [WAVES=1] [RECORDING=path] [ARGS=--help]
	@$(RUN) sneo_verif.testbenches $(ARGS)

setup:
	@$(PYTHON) tools/bootstrap.py

test: lint
	$(RUN) sneo_verif.signoff.regress --short
	$(RUN) sneo_verif.signoff.formal
	$(RUN) pytest -n auto --dist worksteal

lint regress formal mutate synth: setup
	@$(RUN) sneo_verif.signoff.$@ $(ARGS)

bench: setup
	@$(RUN) sneo_benchmarks $(ARGS)

bitstream: setup
	@$(RUN) sneo_tools.bitstream $(ARGS)

clean:
	rm -rf build
