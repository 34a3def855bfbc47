// The simulated board's clocks and FrontPanel endpoints, for compiled.py, which defines the
// WireIn_*, WireOut_* and other numbers of the register map.
//
// The RTL counts frames, never clocks, so each clock runs only as much as there is work for it: a
// frame takes about 30 ticks here, against 2800 on the board. Between calls the board stands
// still, waiting for the samples of its next frame.
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

#include "Vtop.h"
#include "Vtop__Dpi.h"
#include "chip.h"
#include "verilated.h"

namespace {

constexpr int CHANNELS = 32 * PARAM_PORTS;
constexpr int PATIENCE = 1 << 20;  // ticks for anything that the RTL does in bounded time
constexpr int CROSSING = 12;       // ticks in which any value is mirrored into another clock

enum Clocks { CLK = 1, DATA = 2, TI = 4, ALL = CLK | DATA | TI };

// What rtl/raw_frame_fifo.v hands over, as Intan's USB frames.
class RawFifo {
    static constexpr int CHIPS = 2 * PARAM_PORTS, REPLIES = 20 * PARAM_PORTS;

    struct [[gnu::packed]] Frame {
        uint64_t magic = FRAME_MAGIC;
        uint32_t time = 0;
        uint64_t replies[REPLIES] = {};
        uint16_t masks[4][CHIPS] = {};  // on, positive, settle, recovery
        uint16_t analogue[16] = {};
        uint16_t digital_in = 0, digital_out = 0;
    };

    Frame frame;
    int replies = REPLIES;  // of `frame`, if it is being kept
    size_t room = 0;
    std::vector<char> bytes;

public:
    uint32_t lost = 0;
    bool underrun = false;

    uint32_t words() const { return bytes.size() / 2; }

    void open(bool open, int frames) {
        bytes.clear();
        room = frames * sizeof frame;
        replies = REPLIES;
        underrun = false;
        if (open) lost = 0;
    }

    void header(uint32_t time, int masks, bool settle_all, int channel, int inputs, int outputs) {
        if (bytes.size() + sizeof frame > room) {
            lost += lost != UINT32_MAX;
            return;
        }
        frame = {};
        frame.time = time;
        frame.digital_in = inputs;
        frame.digital_out = outputs;
        for (int chip = 0; chip < CHIPS; ++chip) {
            const uint16_t chosen = (chip == channel / 16) << channel % 16;
            for (int mask = 0; mask < 4; ++mask)
                frame.masks[mask][chip] = masks >> mask & 1 ? chosen : 0;
            if (settle_all) frame.masks[2][chip] = 0xFFFF;
        }
        replies = 0;
    }

    void reply(uint64_t port_reply) {
        if (replies == REPLIES) return;
        frame.replies[replies++] = port_reply;
        const auto* first = reinterpret_cast<const char*>(&frame);
        if (replies == REPLIES) bytes.insert(bytes.end(), first, first + sizeof frame);
    }

    void read(uint16_t* into, uint32_t count) {
        underrun |= count > words();
        const size_t size = 2 * std::min(count, words());
        std::memcpy(into, bytes.data(), size);
        bytes.erase(bytes.begin(), bytes.begin() + size);
    }
};

struct Board {
    VerilatedContext context;
    Vtop top{&context};
    RawFifo raw;
    std::vector<Chip> chips;  // that answer, from the first
    Meanings meanings;
    const int16_t* codes = nullptr;  // of the frame under way
    bool hung = false;
    // On the board, a frame's detections trigger the next frame. Emptying the detector in time for
    // that doubles its cost; without it, they come up to three frames later.
    bool prompt = false;

    void tick(int clocks, int times = 1) {
        while (times--) {
            top.ticks ^= clocks;
            top.eval();
        }
    }

    template <typename Done> void tick_until(int clocks, Done done) {
        for (int ticks = 0; !done() && !hung; ++ticks) {
            tick(clocks);
            hung = ticks > PATIENCE;
        }
    }

    // Lets the waiting word go, and runs the slots after it.
    template <typename Done> void slots_until(Done done) {
        top.go = 1;
        tick(DATA);
        top.go = 0;
        tick_until(DATA, done);
    }

    // Let everything that is under way finish, and reach the WireOuts.
    void settle() {
        tick(ALL, CROSSING);
        tick_until(CLK, [&] { return top.idle; });
        tick(ALL, CROSSING);
    }

    // The two clocks take turns, since the code of both does not fit a processor's first cache.
    // The detector gets one tick per sample, so a frame's last few are still on their way as it ends.
    void frame(const int16_t* samples, uint8_t next_inputs) {
        codes = samples;
        slots_until([&] { return top.decides; });
        top.digital_in = next_inputs;  // a frame reads them before its first word
        tick(CLK, CHANNELS);
        tick_until(CLK, [&] { return !top.backlog; });
        if (prompt && top.armed) {
            tick(CLK | DATA, 6);
            tick_until(CLK, [&] { return top.idle; });
            tick(CLK | DATA, 8);
        } else if (top.armed) {
            tick(DATA, 4);  // for a trigger that is crossing
        }
        slots_until([&] { return top.wants_frame || !top.running; });
        codes = nullptr;
    }
};

Board& at(long long harness) { return *reinterpret_cast<Board*>(harness); }

}  // namespace

int exchange(long long harness, int chip, int command) {
    Board& board = at(harness);
    if (chip >= board.chips.size()) return 0;
    return board.chips[chip].exchange(command, board.codes ? board.codes + 16 * chip : nullptr);
}
void raw_open(long long board, svBit open, int frames) { at(board).raw.open(open, frames); }
void raw_header(long long board, int stamp, int masks, int all, int channel, int in, int out) {
    at(board).raw.header(stamp, masks, all, channel, in, out);
}
void raw_reply(long long board, long long port_reply) { at(board).raw.reply(port_reply); }

EXPORT Board* board_open(int chips, int prompt) {
    auto* board = new Board;
    board->prompt = prompt;
    for (int chip = 0; chip < chips; ++chip) board->chips.emplace_back(chip + 1);
    board->top.harness = reinterpret_cast<uintptr_t>(board);
    board->top.eval();
    board->tick(ALL, 4 * CROSSING);
    return board;
}

EXPORT void board_close(Board* board) { delete board; }

EXPORT void board_define(Board* board, int address, int word, double meaning) {
    board->meanings[address << 17 | word] = meaning;
}

// Gives a chip its 16 electrodes, or none if null. Define the registers' meanings first.
EXPORT void board_attach(Board* board, int chip, const Electrode* electrodes, double rate_hz) {
    board->chips.at(chip).attach(electrodes, rate_hz, board->meanings);
}

EXPORT void board_spoil(Board* board, int chip, uint32_t commands, uint32_t replies) {
    board->chips.at(chip).bad_commands = commands;
    board->chips.at(chip).bad_replies = replies;
}

// Words straight to the first chip, each with the 16 codes of its moment. They become its replies.
EXPORT void board_exchange(Board* board, uint32_t* words, const int16_t* codes, int count) {
    for (int i = 0; i < count; ++i) words[i] = board->chips[0].exchange(words[i], codes + 16 * i);
}

// `wires` holds all 32 WireIns.
EXPORT void board_set_wires(Board* board, const uint16_t* wires) {
    Vtop& top = board->top;
    top.control = wires[WireIn_CONTROL];
    top.options = wires[WireIn_OPTIONS];
    top.detail = wires[WireIn_DETAIL];
    top.clock = wires[WireIn_CLOCK];
    top.mute_low = wires[WireIn_MUTE_LOW];
    top.mute_high = wires[WireIn_MUTE_HIGH];
    top.detector = wires[WireIn_DETECTOR];
    board->tick(ALL, 3 * CROSSING);
}

// Returns whether the RTL has hung.
EXPORT int board_get_wires(Board* board, uint16_t* wires) {
    std::memcpy(wires, board->top.wire_outs.data(), 32 * sizeof *wires);
    const uint32_t words = board->raw.words();
    std::memcpy(wires + WireOut_RAW_WORDS, &words, sizeof words);
    std::memcpy(wires + WireOut_LOST_RAW_FRAMES, &board->raw.lost, sizeof board->raw.lost);
    if (board->raw.underrun) wires[WireOut_FAULTS] |= Fault_PIPE_UNDERRUN;
    return board->hung;
}

EXPORT void board_trigger(Board* board, int bit) {
    board->top.commands = 1 << bit;
    board->tick(TI);
    board->top.commands = 0;
    board->tick(ALL, 2 * CROSSING);
}

EXPORT void board_write_pipe(Board* board, int pipe, const uint16_t* words, int count) {
    board->top.pipe_write = 1 << pipe;
    for (int i = 0; i < count; ++i) {
        board->top.pipe_word = words[i];
        board->tick(TI);
    }
    board->top.pipe_write = 0;
    board->tick(ALL, 2 * count + 3 * CROSSING);
}

EXPORT void board_read_pipe(Board* board, int pipe, uint16_t* words, int count) {
    if (pipe == PipeOut_RAW) return board->raw.read(words, count);
    board->top.pipe_read = 1 << pipe;
    for (int i = 0; i < count; ++i) {
        board->tick(TI);
        words[i] = board->top.pipe_data[pipe / 2] >> 16 * (pipe % 2);
    }
    board->top.pipe_read = 0;
    board->tick(TI);
}

// Lets time pass outside a run, until the board is waiting for a frame. Returns whether it is.
EXPORT int board_idle(Board* board, int ticks) {
    const bool waiting = board->top.wants_frame;
    while (ticks-- && !board->top.wants_frame) board->tick(ALL);
    if (!waiting) board->tick(ALL, CROSSING);
    return board->top.wants_frame;
}

EXPORT void board_set_inputs(Board* board, int inputs) { board->top.digital_in = inputs; }

// Plays frames of CHANNELS codes, each with the digital inputs of the frame after it, unless those
// are null. Returns how many were taken: fewer if the run ends, or if the host has to read events.
EXPORT int board_play(Board* board, const int16_t* codes, const uint8_t* next_inputs, int frames) {
    const Vtop& top = board->top;
    int played = 0;
    for (; played < frames && top.wants_frame && !top.nearly_full && !board->hung; ++played)
        board->frame(codes + played * CHANNELS, next_inputs ? next_inputs[played] : top.digital_in);
    board->settle();
    return played;
}
