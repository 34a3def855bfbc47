# make reads this ahead of Verilator's Vtop.mk, through MAKEFILES.

# make cannot take a space in a path, so it sees Verilator and the libraries through links.
override VERILATOR_ROOT := verilator
override VM_USER_DIR :=
override VM_USER_LDLIBS := $(BENCH_LDLIBS)
override VM_USER_CFLAGS := -Ilz4-c/include -Izlib/include

# Compiling takes longer than most benches run, so the model is two files: the code of every
# clock, lightly optimised and with the main loop, and that of start-up, not optimised at all.
override VM_USER_CLASSES := watch
override VK_OBJS := fast.o slow.o
override VM_TRACE = $(VM_TRACE_FST)
override OPT_FAST := -O1
override OPT_GLOBAL := -O2
slow.o: override OPT_FAST := -O0
watch.o: override OPT_FAST := -O2
verilated_vpi.o: CXXFLAGS += -Dvpi_register_cb=verilator_register_cb -Dvpi_remove_cb=verilator_remove_cb

fast.cpp:
	printf '#include "%s.cpp"\n' $(VM_FAST) main > $@

slow.cpp:
	printf '#include "%s.cpp"\n' $(VM_SLOW) > $@

# The runtime does not depend on these switches. Fixing them lets ccache keep one copy for all.
verilate%.o watch.o: override VM_COVERAGE := 0
verilate%.o watch.o: override VM_TIMING := 1
verilate%.o watch.o: override VM_TRACE_FST := 0
verilate%.o watch.o: CXXFLAGS += -fcoroutines
