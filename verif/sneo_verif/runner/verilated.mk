# Links a Verilated bench with cocotb. Compiling takes longer than most benches run, so the model
# is two files: the code of every clock, lightly optimised, and that of start-up, not at all.
include Vtop.mk

OPT_FAST   := -O1
OPT_GLOBAL := -O1
verilated_vpi.o: OPT_GLOBAL := -O2

bench: fast.o $(VK_GLOBAL_OBJS) slow.o
	$(LINK) $(LDFLAGS) $^ -Wl,-rpath,'$(COCOTB_LIBS)' -L'$(COCOTB_LIBS)' -lcocotbvpi_verilator $(LDLIBS) -o $@

fast.cpp:
	printf '#include "%s.cpp"\n' $(VM_FAST) > $@

slow.cpp:
	printf '#include "%s.cpp"\n' $(VM_SLOW) main > $@

slow.o: OPT_FAST := -O0

# The runtime does not depend on these switches. Fixing them lets ccache keep one copy for all.
$(VK_GLOBAL_OBJS): VM_COVERAGE := 0
$(VK_GLOBAL_OBJS): VM_TIMING := 0
$(VK_GLOBAL_OBJS): VM_TRACE := 0
$(VK_GLOBAL_OBJS): VM_TRACE_VCD := 0
ifneq ($(VM_TIMING),1)
  CPPFLAGS += $(CFG_CXXFLAGS_COROUTINES)
endif
