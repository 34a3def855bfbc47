// The main loop of a Verilated bench, in place of cocotb's own. `make bench ARGS=main_loop` times
// the two. It differs in three ways:
// - It polls the signals that Python watches only when one has changed (watch.cpp).
// - It dumps waves only from +waves_from to +waves_to, in picoseconds.
// - It keeps the coverage of the first microsecond apart, as the random state drains away then.
#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <string>

#include "Vtop.h"
#include "verilated_vpi.h"
#if VM_TRACE
#include "verilated_fst_c.h"
#endif

extern "C" void vlog_startup_routines_bootstrap();  // loads cocotb

namespace watch {
bool changed();
}

namespace bench {
using Vpi = VerilatedVpi;
constexpr uint64_t NEVER = ~0ULL;
constexpr uint64_t START_UP_PS = 1'000'000;

void poll() {
    if (!watch::changed()) return;
    while (Vpi::callValueCbs()) {}
    watch::changed();  // a callback may have written one
}

// Runs the design and Python by turns, until neither has more to do at the present time.
void settle(Vtop& top) {
    do {
        top.eval_step();
        Vpi::clearEvalNeeded();
        Vpi::doInertialPuts();
        poll();
        if (Vpi::evalNeeded()) continue;
        Vpi::callCbs(cbReadWriteSynch);
        Vpi::doInertialPuts();
        if (Vpi::evalNeeded()) poll();
    } while (Vpi::evalNeeded());
    top.eval_end_step();
    Vpi::callCbs(cbReadOnlySynch);
}

// Moves to the next time at which either has something to do, if there is one.
bool advance(Vtop& top, VerilatedContext& context) {
    const uint64_t design = top.eventsPending() ? top.nextTimeSlot() : NEVER;
    const uint64_t next = std::min<uint64_t>(design, Vpi::cbNextDeadline());
    if (next == NEVER) return false;
    context.time(next);
    if (Vpi::callCbs(cbNextSimTime)) poll();
    if (Vpi::callCbs(cbAfterDelay)) poll();
    return true;
}

uint64_t plusarg(VerilatedContext& context, const char* name) {
    const std::string given = context.commandArgsPlusMatch(name);
    return given.empty() ? 0 : std::strtoull(given.c_str() + 1 + std::strlen(name), nullptr, 10);
}
}  // namespace bench

int main(int argc, char** argv) {
    using namespace bench;
    VerilatedContext& context = *Verilated::defaultContextp();
    context.commandArgs(argc, argv);
    context.threads(1);
    context.fatalOnVpiError(false);  // cocotb tries calls that Verilator lacks
    Vtop& top = *new Vtop{&context, ""};
#if VM_TRACE
    const uint64_t from = plusarg(context, "waves_from="), to = plusarg(context, "waves_to=");
    VerilatedFstC& waves = *new VerilatedFstC;
    context.traceEverOn(true);
    top.trace(&waves, 99);
    waves.open("waves.fst");
#endif
    [[maybe_unused]] bool starting = true;

    vlog_startup_routines_bootstrap();
    Vpi::callCbs(cbStartOfSimulation);
    poll();
    while (!context.gotFinish()) {
        settle(top);
#if VM_TRACE
        if (waves.isOpen() && context.time() >= from) waves.dump(context.time());
        if (waves.isOpen() && context.time() >= to) waves.close();
#endif
#if VM_COVERAGE
        if (starting && context.time() >= START_UP_PS) {
            context.coveragep()->write("start_up.dat");
            context.coveragep()->zero();
            starting = false;
        }
#endif
        if (!advance(top, context)) break;
    }
    top.final();
    Vpi::callCbs(cbEndOfSimulation);
#if VM_TRACE
    waves.close();
#endif
#if VM_COVERAGE
    context.coveragep()->write("coverage.dat");
#endif
    return context.errorCount() != 0;
}
