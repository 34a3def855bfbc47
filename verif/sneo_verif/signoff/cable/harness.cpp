// rhs_controller with one port, a word at a time at its pins, for controller.py. Its whole state
// can be saved and put back, so that each flipped bit starts from the word that it is in.
#include <cstdint>
#include <cstring>

#include "Vtop.h"
#include "verilated.h"
#include "verilated_save.h"

namespace {

constexpr int PATIENCE = 300;  // clocks without a word, after which the controller has stopped

struct Saver : VerilatedSerialize {
    int save(Vtop& top, uint8_t* into) {
        m_cp = m_bufp;
        *this << top;
        std::memcpy(into, m_bufp, m_cp - m_bufp);
        return m_cp - m_bufp;
    }
};

struct Restorer : VerilatedDeserialize {
    void fill() override {}
    void restore(Vtop& top, const uint8_t* from, int size) {
        std::memcpy(m_bufp, from, size);
        m_cp = m_bufp;
        m_endp = m_bufp + size;
        *this >> top;
    }
};

struct Controller {
    VerilatedContext context;
    Vtop top{&context};
    Saver saver;
    Restorer restorer;

    void tick() {
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();
        top.rst = top.cfg_valid = top.arm = top.trigger = 0;
    }
};

}  // namespace

EXPORT Controller* cable_open(int rate) {
    auto* it = new Controller;
    it->top.rate = rate;
    it->top.permitted = it->top.host_alive = it->top.rst = 1;
    it->tick();
    return it;
}

EXPORT void cable_close(Controller* it) { delete it; }
EXPORT int cable_save(Controller* it, uint8_t* into) { return it->saver.save(it->top, into); }
EXPORT void cable_restore(Controller* it, const uint8_t* from, int size) {
    it->restorer.restore(it->top, from, size);
}

// Sends each chip's entry of `words` on MISO, and replaces it with what came on MOSI. `writes` are
// pairs of an address and its data. Returns the refusals, or -1 if no word came.
EXPORT int cable_word(
    Controller* it, uint32_t* words, int run, int arm, int trigger, const uint16_t* writes, int count
) {
    Vtop& top = it->top;
    const auto tick = [&] {
        if (count > 0) {
            top.cfg_valid = 1;
            top.cfg_address = *writes++;
            top.cfg_data = *writes++;
            --count;
        }
        it->tick();
    };
    top.run = run;
    top.arm = arm;
    top.trigger = trigger;
    for (int waited = 0; top.spi_cs_n; ++waited) {
        if (waited == PATIENCE) return -1;
        tick();
    }
    while (!top.spi_cs_n) {
        top.spi_miso = words[0] >> 31 | words[1] >> 31 << 1;
        const bool was_high = top.spi_sclk;
        const int mosi = top.spi_mosi;
        tick();
        if (was_high && !top.spi_sclk)
            for (int chip = 0; chip < 2; ++chip) words[chip] = words[chip] << 1 | (mosi >> chip & 1);
    }
    for (int high = 1; high < CS_HIGH_CLOCKS; ++high) tick();
    return top.refusals;
}
