// The smoothed nonlinear energy detector of Tambaro et al. 2021.
// Latency 39 clocks from the deciding sample to its event. 1 sample per clock from 8 channels up.
// After each timeframe in_ready is low for at most 47 CHANNELS + 48 clocks.
// Legal: 1 <= CHANNELS <= 4096, in CHANNEL_W <= 12 bits; TIMEFRAME_LOG2 >= 1.
// Model: sneo.model.Sneo.
`default_nettype none
`include "detector_bus.vh"
`include "legal.vh"
module sneo_detector #(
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
    `SNEO_REQUIRE(TIMEFRAME_LOG2 >= 1, TIMEFRAME_LOG2_must_be_1_or_more)

    wire               clear, hold, drained, step_valid, step_first, unused_blanked;
    wire [1:0]         rate, polarity;
    wire signed [15:0] step_sample;
    wire [7:0]         step_half_steps;

    wire               filtered_valid, smoothed_valid, energy_valid, windowed_valid;
    wire               measured_valid, trough_valid, done_valid, done_hit;
    wire signed [15:0] filtered, smoothed, trough_amplitude, done_amplitude, done_filtered;
    wire signed [31:0] raw_energy;
    wire signed [35:0] windowed, measured, done_statistic, done_threshold;
    wire [33:0]        in_force;
    wire [4:0]         trough_age, done_age;

    detector_shell #(
        .CHANNELS(CHANNELS),
        .CHANNEL_W(CHANNEL_W),
        .POLARITY_DEFAULT(`SNEO_CFG_SNEO_POLARITY_DEFAULT),
        .LEVEL_ADDRESS(`SNEO_CFG_SNEO_LEVEL),
        .LEVEL_TABLE(`SNEO_CFG_SNEO_LEVEL_TABLE),
        .LEVEL_DEFAULT(`SNEO_CFG_SNEO_LEVEL_DEFAULT)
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
        .rate(rate),
        .polarity(polarity),
        .hold(hold),
        .drained(drained),
        .step_valid(step_valid),
        .step_first(step_first),
        .step_sample(step_sample),
        .step_blanked(unused_blanked),
        .step_level(step_half_steps),
        .done_valid(done_valid),
        .done_hit(done_hit),
        .done_age(done_age),
        .done_amplitude(done_amplitude),
        .done_filtered(done_filtered),
        .done_statistic(done_statistic),
        .done_threshold(done_threshold)
    );

    highpass3 #(.CHANNELS(CHANNELS)) highpass (
        .clk(clk),
        .rst(clear),
        .rate(rate),
        .in_valid(step_valid),
        .in_sample(step_sample),
        .out_valid(filtered_valid),
        .out_sample(filtered)
    );
    savitzky_golay #(.CHANNELS(CHANNELS)) smoothing (
        .clk(clk),
        .rst(clear),
        .in_valid(filtered_valid),
        .in_sample(filtered),
        .out_valid(smoothed_valid),
        .out_sample(smoothed)
    );
    neo_energy #(
        .CHANNELS(CHANNELS),
        .K(4)
    ) energy (
        .clk(clk),
        .rst(clear),
        .in_valid(smoothed_valid),
        .in_sample(smoothed),
        .out_valid(energy_valid),
        .out_energy(raw_energy)
    );
    triangular_window #(.CHANNELS(CHANNELS)) window (
        .clk(clk),
        .rst(clear),
        .in_valid(energy_valid),
        .in_energy(raw_energy),
        .out_valid(windowed_valid),
        .out_energy(windowed)
    );
    rms_threshold #(
        .CHANNELS(CHANNELS),
        .TIMEFRAME_LOG2(TIMEFRAME_LOG2)
    ) threshold (
        .clk(clk),
        .rst(clear),
        .step_valid(step_valid),
        .step_first(step_first),
        .step_half_steps(step_half_steps),
        .drained(drained),
        .hold(hold),
        .in_valid(windowed_valid),
        .in_energy(windowed),
        .out_valid(measured_valid),
        .out_energy(measured),
        .out_threshold(in_force)
    );
    local_maximum #(.CHANNELS(CHANNELS)) maximum (
        .clk(clk),
        .rst(clear),
        .in_valid(measured_valid),
        .in_value(measured),
        .in_threshold({2'b00, in_force}),
        .out_valid(done_valid),
        .out_hit(done_hit),
        .out_value(done_statistic),
        .out_threshold(done_threshold)
    );

    trough_finder #(
        .CHANNELS(CHANNELS),
        .NEWEST(8)
    ) trough (
        .clk(clk),
        .rst(clear),
        .polarity(polarity),
        .in_valid(filtered_valid),
        .in_sample(filtered),
        .out_valid(trough_valid),
        .out_amplitude(trough_amplitude),
        .out_age(trough_age)
    );

    // These two are ready before the energy is, and wait for it.
    ring_memory #(
        .WIDTH(16),
        .DEPTH(32)
    ) early_filtered (
        .clk(clk),
        .rst(clear),
        .write(filtered_valid),
        .write_data(filtered),
        .read(measured_valid),
        .read_data(done_filtered)
    );
    ring_memory #(
        .WIDTH(16 + 5),
        .DEPTH(16)
    ) early_trough (
        .clk(clk),
        .rst(clear),
        .write(trough_valid),
        .write_data({trough_amplitude, trough_age}),
        .read(measured_valid),
        .read_data({done_amplitude, done_age})
    );
endmodule
`default_nettype wire
