// Drives any detector through the ports that they all share. Called from rtl.py.
//
// Each call returns with the detector idle, so every event and trace value that its input
// decides has come out. A call returns 0, or the Status that stopped it.

#include <cstdint>
#include <vector>

#include "Vtop.h"
#include "verilated.h"

namespace {

constexpr int64_t CHANNELS = PARAM_CHANNELS;

// Far longer than any pause that a detector documents.
constexpr int64_t PATIENCE_CLOCKS = 1000 * CHANNELS + 100000;

enum Status { OK, HUNG, ORDER_FAULT, SETTING_FAULT, TRACE_FAULT };

struct Event {
    uint32_t time;
    int32_t channel;
    int32_t amplitude;
    int32_t unit;
};

#ifdef HAS_UNITS
int32_t unit_of(const Vtop& top) { return top.event_unit; }
#else
int32_t unit_of(const Vtop&) { return 0; }
#endif

// The caller's frames x stride arrays, from this detector's first column. Channels from `width`
// up have no column: they are fed zeros. The three trace arrays are null if nobody wants them.
struct Block {
    int64_t frames, stride, width;
    const int16_t* codes;
    const uint8_t* stimulating;
    int16_t* filtered;
    int64_t* statistic;
    int64_t* threshold;
};

int64_t signed36(uint64_t bits) { return static_cast<int64_t>(bits << 28) >> 28; }

class Harness {
  public:
    std::vector<Event> events;

    Harness() { top.eval(); }  // initial values

    int reset() { return pulse(top.rst); }
    int restart() { return pulse(top.restart); }

    int write(uint16_t address, uint16_t data) {
        top.cfg_address = address;
        top.cfg_data = data;
        top.cfg_valid = 1;
        const bool taken = clock_until(top.cfg_ready);
        top.cfg_valid = 0;
        return taken ? settle() : HUNG;
    }

    int process(const Block& given, uint32_t time) {
        block = given;
        traced = 0;
        events.clear();
        top.in_valid = 1;
        for (int64_t frame = 0; frame < block.frames; ++frame) {
            top.in_time = time++;
            top.in_stim = block.stimulating[frame];
            const int16_t* row = block.codes + frame * block.stride;
            for (int64_t channel = 0; channel < CHANNELS; ++channel) {
                top.in_channel = channel;
                top.in_sample = channel < block.width ? row[channel] : 0;
                if (!clock_until(top.in_ready)) return HUNG;
            }
        }
        top.in_valid = 0;
        const int status = settle();
        block = Block{};
        return status == OK && traced != given.frames * CHANNELS ? TRACE_FAULT : status;
    }

  private:
    struct Context : VerilatedContext {
        Context() { threads(1); }  // or each instance starts a pool of idle threads
    } context;
    Vtop top{&context};
    Block block{};
    int64_t traced = 0;

    // Clocks up to and including the rising edge before which `pin` is high.
    bool clock_until(const CData& pin) {
        for (int64_t waited = 0; waited < PATIENCE_CLOCKS; ++waited) {
            evaluate(0);
            const bool high = pin;
            watch();
            evaluate(1);
            if (high) return true;
        }
        return false;
    }

    // eval() spends a quarter of the time on a lock and on virtual calls to scheduling regions that
    // a design with one clock leaves empty. The other three are called directly, but only in the
    // version of Verilator whose generated code this was written for.
    void evaluate(CData clk) {
        top.clk = clk;
#if VERILATOR_VERSION_INTEGER == 5052000
        if (!clk) Vtop___024root___eval_ico(top.rootp, true);  // inputs change while it is low
        do Vtop___024root___eval_act(top.rootp);
        while (Vtop___024root___eval_nba(top.rootp));
#else
        top.eval();
#endif
    }

    void watch() {
        if (top.event_valid)
            events.push_back({top.event_time, top.event_channel,
                              static_cast<int16_t>(top.event_amplitude), unit_of(top)});
        if (!top.trace_valid) return;
        const int64_t frame = traced++ / CHANNELS;
        if (block.filtered && frame < block.frames && top.trace_channel < block.width) {
            const int64_t at = frame * block.stride + top.trace_channel;
            block.filtered[at] = top.trace_filtered;
            block.statistic[at] = signed36(top.trace_statistic);
            block.threshold[at] = signed36(top.trace_threshold);
        }
    }

    int pulse(CData& pin) {
        pin = 1;
        clock_until(pin);
        pin = 0;
        return settle();
    }

    int settle() {
        const bool idle = clock_until(top.idle);
        if (top.order_fault) return ORDER_FAULT;
        if (top.setting_fault) return SETTING_FAULT;
        return idle ? OK : HUNG;
    }
};

}  // namespace

EXPORT Harness* replay_new() { return new Harness; }
EXPORT void replay_delete(Harness* harness) { delete harness; }
EXPORT int replay_reset(Harness* harness) { return harness->reset(); }
EXPORT int replay_restart(Harness* harness) { return harness->restart(); }

EXPORT int replay_write(Harness* harness, uint16_t address, uint16_t data) {
    return harness->write(address, data);
}

EXPORT int replay_process(Harness* harness, const Block* block, uint32_t time) {
    return harness->process(*block, time);
}

// The events of the latest replay_process, valid until the next call.
EXPORT const Event* replay_events(Harness* harness, int64_t* count) {
    *count = harness->events.size();
    return harness->events.data();
}
