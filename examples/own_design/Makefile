# A plain cocotb Makefile. After `pip install ".[verif]"` in sneo's checkout, run `make` in a copy of this folder.
SIM                 ?= icarus
VERILOG_SOURCES     := $(CURDIR)/front_end.v
COCOTB_TOPLEVEL     := front_end
COCOTB_TEST_MODULES := test_front_end

# The simulator on PATH, or else one that is fetched into sneo's cache.
SIM_FOLDER := $(shell sneo-verif simulator $(SIM))
ifeq ($(SIM_FOLDER),)
$(error no simulator; activate the environment in which sneo[verif] is installed)
endif
ICARUS_BIN_DIR    := $(SIM_FOLDER)
VERILATOR_BIN_DIR := $(SIM_FOLDER)
BUILD_ARGS        += CXX=g++ LINK=g++ AR=ar

include $(shell cocotb-config --makefiles)/Makefile.sim
