// One RHS2116 of the simulated board, a word at a time. As on the real chip, a command acts during
// the next word, and its reply comes in the word after that.
//
// Without electrodes it has no analogue side: a conversion gives the recording, whatever the
// registers hold.
#pragma once
#include <cstdint>
#include <optional>

#include "front_end.h"

class Chip {
    static constexpr uint32_t U = 1 << 29, M = 1 << 28, D = 1 << 27, H = 1 << 26;
    static constexpr int ROM = 251;
    static constexpr uint16_t ROM_WORDS[] = {0x494E, 0x5441, 0x4E00, 0x0010, 0x0020};
    static constexpr int MASKS[] = {Register_SETTLE,   Register_LOWER_CHOICE,    Register_STIM_ON,
                                    Register_POLARITY, Register_RECOVERY_SWITCH, Register_RECOVERY};

    uint16_t written[256] = {};   // what a READ gives
    uint16_t in_force[128] = {};  // of a triggered register, what the latest U found
    uint32_t command = 3u << 30, reply = 0;
    std::optional<FrontEnd> front;

    static bool triggered(int address) {
        const int first = address & ~15;
        return first == Register_NEGATIVE || first == Register_POSITIVE
            || std::count(MASKS, std::end(MASKS), address);
    }
    static bool immediate(int address) {
        return address <= Register_AC_POWER
            || (address >= Register_ENABLE_A && address <= Register_DC_POWER);
    }

    uint32_t convert(const int16_t* codes) {
        const int index = command >> 16 & 15, recorded = codes ? codes[index] : 0;
        const int code = front ? front->ac(index, recorded, in_force, command & H) : recorded;
        const int offset = in_force[Register_FORMAT] & 0x40 ? 0 : 0x8000;
        const uint32_t dc = !(command & D) ? 0 : front ? front->dc(index) : DC_ZERO;
        return uint32_t(code + offset) << 16 | dc;
    }

    void write(int address, uint16_t data) {
        if (immediate(address)) {
            const bool changes = in_force[address] != data && address != Register_IMPEDANCE_DAC;
            written[address] = in_force[address] = data;
            if (front && changes) front->configure(in_force);
        } else if (triggered(address)) {
            written[address] = data;
        }
    }

    uint32_t act(const int16_t* codes) {
        const int address = command >> 16 & 0xFF;
        uint32_t result;
        switch (command >> 30) {
        case 0: result = convert(codes); break;
        case 1:  // CLEAR. Start-up sends it, and no time passes here between runs.
            if (front) front->rest();
            return 0x80000000;
        case 2:
            write(address, command);
            result = 0xFFFF0000 | command;
            break;
        default: result = written[address];
        }
        if (command & U) {
            for (const int mask : MASKS) in_force[mask] = written[mask];
            for (const int first : {Register_NEGATIVE, Register_POSITIVE})
                std::copy_n(written + first, 16, in_force + first);
        }
        if (command & M) written[Register_COMPLIANCE] = 0;
        return result;
    }

public:
    // Faults, for tests: bits of every command and of every reply that arrive inverted.
    uint32_t bad_commands = 0, bad_replies = 0;

    // The registers are undefined at power-up.
    explicit Chip(uint32_t seed) {
        const auto any = [&] { return (seed = seed * 1664525 + 1013904223) >> 16; };
        for (int address = 0; address < 128; ++address) {
            if (triggered(address)) in_force[address] = any(), written[address] = any();
            if (immediate(address)) in_force[address] = written[address] = any();
        }
        std::copy_n(ROM_WORDS, 5, written + ROM);
    }

    void attach(const Electrode* electrodes, double rate_hz, const Meanings& meanings) {
        front.reset();
        if (electrodes) front.emplace(electrodes, rate_hz, meanings).configure(in_force);
    }

    // What the chip sends while it takes `next`. `codes` are its 16 channels', or null.
    uint32_t exchange(uint32_t next, const int16_t* codes) {
        const uint32_t sent = reply;
        reply = act(codes);
        command = next ^ bad_commands;
        if (front) {
            front->advance(in_force);
            written[Register_COMPLIANCE] |= front->limited;
        }
        return sent ^ bad_replies;
    }
};
