// The fast twin of sneo_models.intan.analogue, which explains it and defines its constants.
// A test holds the two equal.
#pragma once
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>

struct Electrode {
    double resistance_ohm, capacitance_nf, leak_ohm, positive_source, negative_source, supply_v;
};

// In hertz, amperes or farads, by register << 17 | word. OTHERWISE stands for any other word.
struct Meanings : std::map<int, double> {
    static constexpr int OTHERWISE = 1 << 16;

    double of(int address, int word) const {
        const auto found = find(address << 17 | word);
        return found != end() ? found->second : at(address << 17 | OTHERWISE);
    }
};

class FrontEnd {
    static constexpr double TAU = 6.283185307179586;

    struct Channel {
        double volts, capacitor_v, passed_v, smoothed_v, slope_v, output_v, offset;
    };
    struct Circuit {
        double kept, capacitor_ohm, siemens, positive_source, negative_source, supply_v;
    };

    Meanings meanings;
    double dt, dac_share;
    Circuit circuits[16];
    Channel channels[16] = {};
    double dac_v[2] = {};
    unsigned driven = 0;
    // What the untriggered registers mean
    double decays[2], pace, step_a, recovery_a, coupling_f;

    static double within(double value, double limit) { return std::clamp(value, -limit, limit); }
    static double code(double value) { return std::clamp(value, -32768.0, 32767.0); }
    // What decays for ever becomes denormal, and a hundred times slower.
    static void flush(double& value) { value = std::abs(value) < 1e-30 ? 0 : value; }

    double stimulus(const uint16_t* registers, int index) const {
        const bool positive = registers[Register_POLARITY] >> index & 1;
        const int word = registers[(positive ? Register_POSITIVE : Register_NEGATIVE) + index];
        const Circuit& circuit = circuits[index];
        const double health = positive ? circuit.positive_source : -circuit.negative_source;
        return health * (1 + TRIM_STEP * (word / 256 - 128)) * (word % 256) * step_a;
    }

public:
    unsigned limited = 0;

    FrontEnd(const Electrode* electrodes, double rate_hz, const Meanings& meanings)
        : meanings(meanings), dt(1 / (20 * rate_hz)),
          dac_share(1 - std::exp(-TAU * DAC_POLE_HZ * dt)) {
        for (int index = 0; index < 16; ++index) {
            const Electrode& each = electrodes[index];
            const double farads = each.capacitance_nf * 1e-9;
            const double kept = 1 / (1 + dt / (farads * each.leak_ohm)), ohms = kept * dt / farads;
            circuits[index] = {kept, ohms, 1 / (each.resistance_ohm + ohms), each.positive_source,
                               each.negative_source, each.supply_v};
        }
    }

    void rest() {
        std::fill_n(channels, 16, Channel{});
        dac_v[0] = dac_v[1] = driven = 0;
    }

    // Call it before the first step, and after any change to an untriggered register.
    void configure(const uint16_t* registers) {
        const auto meaning = [&](int address) { return meanings.of(address, registers[address]); };
        decays[0] = std::exp(-TAU * meaning(Register_LOWER_B) * dt);
        decays[1] = std::exp(-TAU * meaning(Register_LOWER_A) * dt);
        pace = TAU * meaning(Register_UPPER_RH1) * dt;
        step_a = meaning(Register_STEP);
        recovery_a = meaning(Register_RECOVERY_LIMIT);
        const int capacitor = registers[Register_IMPEDANCE] >> 3 & 3;
        coupling_f = meanings.of(Register_IMPEDANCE, capacitor) / DAC_SHORTFALL;
    }

    void advance(const uint16_t* registers) {
        const int control = registers[Register_IMPEDANCE];
        const int dac = (registers[Register_IMPEDANCE_DAC] & 0xFF) - 128;
        dac_v[0] += dac_share * ((control & 0x40 ? dac * DAC_STEP_V : 0) - dac_v[0]);
        const double rise = dac_share * (dac_v[0] - dac_v[1]);
        dac_v[1] += rise;
        flush(dac_v[0]), flush(dac_v[1]);

        const int chosen = control >> 8 & 0x3F;
        const unsigned tested = control & 1 && chosen < 16 ? 1 << chosen : 0;
        const bool enabled =
            registers[Register_ENABLE_A] == 0xAAAA && registers[Register_ENABLE_B] == 0x00FF;
        const unsigned on = enabled ? registers[Register_STIM_ON] : 0;
        const unsigned switched = registers[Register_RECOVERY_SWITCH];
        const unsigned recovering = registers[Register_RECOVERY];
        driven |= on | switched | recovering | tested;
        limited = 0;
        for (unsigned left = driven; left; left &= left - 1) {
            const int index = __builtin_ctz(left);
            const unsigned bit = 1 << index;
            const Circuit& circuit = circuits[index];
            Channel& it = channels[index];

            const double stimulus_a = on & bit ? stimulus(registers, index) : 0;
            const double stray = (INPUT_F + (tested & bit ? coupling_f : 0)) / dt;
            const double ohms = 1 / (stray + circuit.siemens);
            it.capacitor_v *= circuit.kept;
            double volts = ohms * (stray * it.volts + circuit.siemens * it.capacitor_v + stimulus_a
                                   + (tested & bit ? coupling_f * rise / dt : 0));
            if (recovering & bit) {
                const int target = (registers[Register_RECOVERY_TARGET] & 0xFF) - 128;
                const double path = ohms + RECOVERY_KNEE_V / recovery_a;
                volts += ohms * within((target * RECOVERY_STEP_V - volts) / path, recovery_a);
            }
            if (switched & bit) volts *= SWITCH_OHM / (SWITCH_OHM + ohms);
            if (stimulus_a && std::abs(volts) > circuit.supply_v) limited |= bit;
            volts = within(volts, circuit.supply_v);

            it.capacitor_v += circuit.capacitor_ohm * circuit.siemens * (volts - it.capacitor_v);
            const double decay = decays[registers[Register_LOWER_CHOICE] >> index & 1];
            const double passed = within((it.passed_v + volts - it.volts) * decay, OVERLOAD_V);
            it.passed_v = registers[Register_SETTLE] & bit ? 0 : passed;
            it.volts = volts;
            it.output_v += pace * it.slope_v;
            it.slope_v += pace * (it.smoothed_v - it.output_v - it.slope_v);
            it.smoothed_v += pace * (it.passed_v - it.smoothed_v);
        }
    }

    int ac(int index, int recorded, const uint16_t* registers, bool reset) {
        const bool live = (registers[Register_AC_POWER] & ~registers[Register_SETTLE]) >> index & 1;
        if (!live) recorded = 0;
        const bool filtered = registers[Register_FORMAT] & 0x10;
        if (!(driven >> index & 1)) return filtered && reset ? 0 : recorded;
        Channel& it = channels[index];
        double added = live ? code(recorded + it.output_v / AC_STEP_V) - recorded : 0;
        if (filtered) {
            if (reset) it.offset = added, recorded = 0;
            added -= it.offset;
            it.offset += added / (1 << (registers[Register_FORMAT] & 0xF));
        }
        for (double* value : {&it.volts, &it.capacitor_v, &it.passed_v, &it.smoothed_v,
                              &it.slope_v, &it.output_v, &it.offset})
            flush(*value);
        return std::lrint(code(recorded + added));
    }

    int dc(int index) const {
        if (!(driven >> index & 1)) return DC_ZERO;
        const double supply_v = circuits[index].supply_v;
        const double volts =
            std::clamp(channels[index].volts, DC_FLOOR_V - supply_v, supply_v - DC_CEILING_V);
        return std::lrint(DC_ZERO + volts / DC_STEP_V);
    }
};
