// The energy detector that needs no tuning. docs/design/detectors.md says how it works.
// Latency 38 clocks from the deciding sample to its event. 1 sample per clock from 8 channels up,
// and it never pauses. It reports nothing in its first 1,024 frames.
// Legal: 1 <= CHANNELS <= 4096, in CHANNEL_W <= 12 bits; TIMEFRAME_LOG2 + log2(CHANNELS) < 36.
// For simulation, each step of TIMEFRAME_LOG2 under 15 halves the warm-up (down to 32 frames) and
// the patience of the noise estimate.
// Model: robust.model.Robust.
`default_nettype none
`include "detector_bus.vh"
`include "legal.vh"
module robust_detector #(
    parameter integer CHANNELS       = 32,
    parameter integer CHANNEL_W      = CHANNELS > 1 ? $clog2(CHANNELS) : 1,
    parameter integer TIMEFRAME_LOG2 = 15
) (
    input  wire                 clk,
    input  wire                 rst,      // also restores the default settings
    input  wire                 restart,  // forgets the signal and the faults, keeps the settings

    input  wire                 in_valid,
    output wire                 in_ready,
    input  wire [CHANNEL_W-1:0] in_channel,
    input  wire signed [15:0]   in_sample,
    input  wire [31:0]          in_time,
    input  wire                 in_stim,

    input  wire                 cfg_valid,
    output wire                 cfg_ready,
    input  wire [15:0]          cfg_address,
    input  wire [15:0]          cfg_data,

    output wire                 event_valid,
    output wire [CHANNEL_W-1:0] event_channel,
    output wire [31:0]          event_time,
    output wire signed [15:0]   event_amplitude,

    output wire                 trace_valid,
    output wire [CHANNEL_W-1:0] trace_channel,
    output wire signed [15:0]   trace_filtered,
    output wire signed [35:0]   trace_statistic,
    output wire signed [35:0]   trace_threshold,

    output wire                 idle,
    output wire                 order_fault,
    output wire                 setting_fault
);
    `SNEO_REQUIRE(CHANNELS >= 1 && CHANNELS <= 4096, CHANNELS_must_be_1_to_4096)
    `SNEO_REQUIRE(CHANNEL_W >= 1 && CHANNEL_W <= 12 && CHANNELS <= 1 << CHANNEL_W,
                  CHANNEL_W_must_be_1_to_12_and_hold_every_channel)
    // The warm-up is counted in samples, in an integer.
    `SNEO_REQUIRE(TIMEFRAME_LOG2 <= 35 && CHANNELS >> (36 - TIMEFRAME_LOG2) == 0,
                  TIMEFRAME_LOG2_must_be_under_36_less_log2_of_CHANNELS)

    localparam integer PATIENCE_LOG2 = TIMEFRAME_LOG2 > 12 ? TIMEFRAME_LOG2 - 10 : 2;
    localparam integer WARM_UP_LOG2  = TIMEFRAME_LOG2 > 10 ? TIMEFRAME_LOG2 - 5 : 5;
    localparam integer WARM_UP       = CHANNELS << WARM_UP_LOG2;  // samples
    parameter  integer WARM_UP_W     = $clog2(WARM_UP + 1);

    wire               clear, step_valid, step_blanked, unused_drained, unused_first;
    wire [1:0]         polarity, unused_rate;
    wire signed [15:0] step_sample;
    wire [7:0]         step_half_steps;

    wire               done_valid, done_hit;
    wire [4:0]         done_age;
    wire signed [15:0] done_amplitude, done_filtered;
    wire signed [35:0] done_statistic;
    wire [34:0]        done_threshold;

    reg  [WARM_UP_W-1:0] warming;
    wire                 warmed_up = warming == 0;

    always @(posedge clk) begin
        if (done_valid && !warmed_up) warming <= warming - 1'b1;
        if (clear) warming <= WARM_UP[WARM_UP_W-1:0];
    end

    detector_shell #(
        .CHANNELS(CHANNELS),
        .CHANNEL_W(CHANNEL_W),
        .POLARITY_DEFAULT(`SNEO_CFG_ROBUST_POLARITY_DEFAULT),
        .LEVEL_ADDRESS(`SNEO_CFG_ROBUST_LEVEL),
        .LEVEL_TABLE(`SNEO_CFG_ROBUST_LEVEL_TABLE),
        .LEVEL_DEFAULT(`SNEO_CFG_ROBUST_LEVEL_DEFAULT)
    ) shell (
        .clk(clk),
        .rst(rst),
        .restart(restart),
        .in_valid(in_valid),
        .in_ready(in_ready),
        .in_channel(in_channel),
        .in_sample(in_sample),
        .in_time(in_time),
        .in_stim(in_stim),
        .cfg_valid(cfg_valid),
        .cfg_ready(cfg_ready),
        .cfg_address(cfg_address),
        .cfg_data(cfg_data),
        .event_valid(event_valid),
        .event_channel(event_channel),
        .event_time(event_time),
        .event_amplitude(event_amplitude),
        .trace_valid(trace_valid),
        .trace_channel(trace_channel),
        .trace_filtered(trace_filtered),
        .trace_statistic(trace_statistic),
        .trace_threshold(trace_threshold),
        .idle(idle),
        .order_fault(order_fault),
        .setting_fault(setting_fault),
        .clear(clear),
        .rate(unused_rate),
        .polarity(polarity),
        .hold(1'b0),
        .drained(unused_drained),
        .step_valid(step_valid),
        .step_first(unused_first),
        .step_sample(step_sample),
        .step_blanked(step_blanked),
        .step_level(step_half_steps),
        .done_valid(done_valid),
        .done_hit(done_hit && warmed_up),
        .done_age(done_age),
        .done_amplitude(done_amplitude),
        .done_filtered(done_filtered),
        .done_statistic(done_statistic),
        .done_threshold({1'b0, done_threshold})
    );

    // Where a spike is.
    wire               filtered_valid, box_valid, smoothed_valid, peak_valid;
    wire signed [15:0] filtered, peak_amplitude;
    wire signed [18:0] box;
    wire signed [16:0] smoothed;
    wire [3:0]         unused_fraction;

    highpass2 #(.CHANNELS(CHANNELS)) highpass (
        .clk(clk),
        .rst(clear),
        .in_valid(step_valid),
        .in_sample(step_sample),
        .out_valid(filtered_valid),
        .out_sample(filtered)
    );
    running_sum #(
        .CHANNELS(CHANNELS),
        .LENGTH(5),
        .IN_W(16),
        .OUT_W(19)
    ) first_box (
        .clk(clk),
        .rst(clear),
        .in_valid(filtered_valid),
        .in_value(filtered),
        .out_valid(box_valid),
        .out_sum(box)
    );
    running_sum #(
        .CHANNELS(CHANNELS),
        .LENGTH(4),
        .IN_W(19),
        .OUT_W(21)
    ) smoothing (
        .clk(clk),
        .rst(clear),
        .in_valid(box_valid),
        .in_value(box),
        .out_valid(smoothed_valid),
        .out_sum({smoothed, unused_fraction})
    );
    recent_peak #(.CHANNELS(CHANNELS)) peak (
        .clk(clk),
        .rst(clear),
        .polarity(polarity),
        .in_valid(filtered_valid),
        .in_sample(filtered),
        .out_valid(peak_valid),
        .out_amplitude(peak_amplitude)
    );

    // Whether there is one. tests/models/detect/robust/test_bounds.py shows that the sums fit.
    wire               swing_valid, energy_valid, windowed_valid, noise_valid, threshold_valid;
    wire signed [17:0] swung;
    wire signed [34:0] raw_energy;
    wire signed [35:0] windowed;
    wire [33:0]        noise_level;
    wire [34:0]        in_force;
    wire [7:0]         half_steps, half_steps_due;
    wire               blanked, threshold_next, unused_energy_sign, unused_sum_sign;

    frame_difference #(
        .CHANNELS(CHANNELS),
        .STRIDE(9),
        .WIDTH(17)
    ) swing (
        .clk(clk),
        .rst(clear),
        .in_valid(smoothed_valid),
        .in_value(smoothed),
        .out_valid(swing_valid),
        .out_difference(swung)
    );
    neo_energy #(
        .CHANNELS(CHANNELS),
        .K(8),
        .WIDTH(18)
    ) energy (
        .clk(clk),
        .rst(clear),
        .in_valid(swing_valid),
        .in_sample(swung),
        .out_valid(energy_valid),
        .out_energy({unused_energy_sign, raw_energy})
    );
    running_sum #(
        .CHANNELS(CHANNELS),
        .LENGTH(3),
        .IN_W(35),
        .OUT_W(37)
    ) window (
        .clk(clk),
        .rst(clear),
        .in_valid(energy_valid),
        .in_value(raw_energy),
        .out_valid(windowed_valid),
        .out_sum({unused_sum_sign, windowed})
    );
    running_median #(
        .CHANNELS(CHANNELS),
        .PATIENCE_LOG2(PATIENCE_LOG2)
    ) noise (
        .clk(clk),
        .rst(clear),
        .in_valid(windowed_valid),
        .in_energy(windowed),
        .late_blanked(blanked),
        .out_valid(noise_valid),
        .out_noise(noise_level)
    );
    squared_scale threshold (
        .clk(clk),
        .rst(clear),
        .early_half_steps(half_steps_due),
        .in_valid(noise_valid),
        .in_noise(noise_level),
        .out_next(threshold_next),
        .out_valid(threshold_valid),
        .out_threshold(in_force)
    );

    wire signed [16:0] smoothed_due;
    wire signed [15:0] peak_due;
    wire signed [35:0] windowed_due;
    wire               blanked_due, done_next;

    spike_decision #(.CHANNELS(CHANNELS)) decision (
        .clk(clk),
        .rst(clear),
        .polarity(polarity),
        .in_valid(threshold_valid),
        .in_smoothed(smoothed_due),
        .in_peak(peak_due),
        .in_energy(windowed_due),
        .in_threshold(in_force),
        .in_blanked(blanked_due),
        .out_next(done_next),
        .out_valid(done_valid),
        .out_hit(done_hit),
        .out_age(done_age),
        .out_amplitude(done_amplitude)
    );

    // Each of these is ready before the stage that takes it, and waits.
    ring_memory #(
        .WIDTH(1 + 8),
        .DEPTH(32)
    ) early_settings (
        .clk(clk),
        .rst(clear),
        .write(step_valid),
        .write_data({step_blanked, step_half_steps}),
        .read(windowed_valid),
        .read_data({blanked, half_steps})
    );
    clock_delay #(
        .WIDTH(8),
        .CLOCKS(2)
    ) carry_half_steps (
        .clk(clk),
        .in_data(half_steps),
        .out_data(half_steps_due)
    );
    clock_delay #(
        .WIDTH(1),
        .CLOCKS(6)
    ) carry_blanked (
        .clk(clk),
        .in_data(blanked),
        .out_data(blanked_due)
    );
    ring_memory #(
        .WIDTH(17),
        .DEPTH(32)
    ) early_smoothed (
        .clk(clk),
        .rst(clear),
        .write(smoothed_valid),
        .write_data(smoothed),
        .read(threshold_next),
        .read_data(smoothed_due)
    );
    ring_memory #(
        .WIDTH(16),
        .DEPTH(32)
    ) early_peak (
        .clk(clk),
        .rst(clear),
        .write(peak_valid),
        .write_data(peak_amplitude),
        .read(threshold_next),
        .read_data(peak_due)
    );
    ring_memory #(
        .WIDTH(36),
        .DEPTH(8)
    ) early_energy (
        .clk(clk),
        .rst(clear),
        .write(windowed_valid),
        .write_data(windowed),
        .read(threshold_next),
        .read_data(windowed_due)
    );
    ring_memory #(
        .WIDTH(16),
        .DEPTH(32)
    ) traced_filtered (
        .clk(clk),
        .rst(clear),
        .write(filtered_valid),
        .write_data(filtered),
        .read(done_next),
        .read_data(done_filtered)
    );
    ring_memory #(
        .WIDTH(36),
        .DEPTH(8)
    ) traced_energy (
        .clk(clk),
        .rst(clear),
        .write(threshold_valid),
        .write_data(windowed_due),
        .read(done_next),
        .read_data(done_statistic)
    );
    ring_memory #(
        .WIDTH(35),
        .DEPTH(8)
    ) traced_threshold (
        .clk(clk),
        .rst(clear),
        .write(threshold_valid),
        .write_data(in_force),
        .read(done_next),
        .read_data(done_threshold)
    );
endmodule
`default_nettype wire
