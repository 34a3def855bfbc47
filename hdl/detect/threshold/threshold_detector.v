// The fixed threshold of Di Florio et al. 2025: a 300 Hz high-pass, a local minimum under a fixed
// threshold, and a refractory period. docs/design/detectors.md has the details.
// Latency 15 clocks from the sample after the peak to the event. 1 sample per clock from 8 channels
// up, and it never pauses.
// Legal: 1 <= CHANNELS <= 4096, in CHANNEL_W <= 12 bits. Model: threshold.model.Threshold.
`default_nettype none
`include "detector_bus.vh"
`include "legal.vh"
module threshold_detector #(
    parameter integer CHANNELS  = 32,
    parameter integer CHANNEL_W = CHANNELS > 1 ? $clog2(CHANNELS) : 1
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

    wire               clear, step_valid, unused_drained, unused_first, unused_blanked;
    wire [1:0]         polarity, rate;
    wire signed [15:0] step_sample;
    wire [14:0]        step_threshold;

    wire               done_valid, done_hit;
    wire signed [15:0] done_amplitude, done_filtered;
    wire signed [16:0] done_rectified;
    wire [14:0]        done_threshold;

    reg [15:0] refractory_frames;

    always @(posedge clk) begin
        if (cfg_valid && cfg_ready && cfg_address == `SNEO_CFG_THRESHOLD_REFRACTORY)
            refractory_frames <= cfg_data;
        if (rst) refractory_frames <= `SNEO_CFG_THRESHOLD_REFRACTORY_DEFAULT;
    end

    // The level is the threshold's size in codes. After reset it is 70 uV, at 0.195 uV per code.
    detector_shell #(
        .CHANNELS(CHANNELS),
        .CHANNEL_W(CHANNEL_W),
        .AGE_W(1),
        .POLARITY_DEFAULT(`SNEO_CFG_THRESHOLD_POLARITY_DEFAULT),
        .LEVEL_W(15),
        .LEVEL_ADDRESS(`SNEO_CFG_THRESHOLD_LEVEL),
        .LEVEL_TABLE(`SNEO_CFG_THRESHOLD_LEVEL_TABLE),
        .LEVEL_DEFAULT(`SNEO_CFG_THRESHOLD_LEVEL_DEFAULT)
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
        .hold(1'b0),
        .drained(unused_drained),
        .step_valid(step_valid),
        .step_first(unused_first),
        .step_sample(step_sample),
        .step_blanked(unused_blanked),
        .step_level(step_threshold),
        .done_valid(done_valid),
        .done_hit(done_hit),
        .done_age(1'b1),
        .done_amplitude(done_amplitude),
        .done_filtered(done_filtered),
        .done_statistic({{19{done_rectified[16]}}, done_rectified}),
        .done_threshold({21'b0, done_threshold})
    );

    wire               filtered_valid, peak_valid, peak_hit;
    wire signed [15:0] filtered, peak_amplitude, peak_filtered;
    wire signed [16:0] peak_rectified;
    wire [14:0]        threshold_due;

    biquad #(
        .CHANNELS(CHANNELS),
        .LOW_PASS(1'b0),
        .SETTLED(1'b1),
        .AT_20_KHZ({17'd61311, 17'd122349, 17'd57358}),
        .AT_25_KHZ({17'd62133, 17'd124090, 17'd58908}),
        .AT_30_KHZ({17'd62688, 17'd125252, 17'd59964})
    ) highpass (
        .clk(clk),
        .rst(clear),
        .rate(rate),
        .in_valid(step_valid),
        .in_sample(step_sample),
        .out_valid(filtered_valid),
        .out_sample(filtered)
    );
    extremum #(.CHANNELS(CHANNELS)) peak (
        .clk(clk),
        .rst(clear),
        .polarity(polarity),
        .in_valid(filtered_valid),
        .in_sample(filtered),
        .late_threshold(threshold_due),
        .out_valid(peak_valid),
        .out_hit(peak_hit),
        .out_amplitude(peak_amplitude),
        .out_sample(peak_filtered),
        .out_rectified(peak_rectified)
    );
    refractory_period #(.CHANNELS(CHANNELS)) refractory (
        .clk(clk),
        .rst(clear),
        .frames(refractory_frames),
        .in_valid(peak_valid),
        .in_hit(peak_hit),
        .out_valid(done_valid),
        .out_hit(done_hit)
    );

    clock_delay #(
        .WIDTH(15),
        .CLOCKS(7 + 1)
    ) carry_threshold (
        .clk(clk),
        .in_data(step_threshold),
        .out_data(threshold_due)
    );
    clock_delay #(
        .WIDTH(15),
        .CLOCKS(2 + 2)
    ) traced_threshold (
        .clk(clk),
        .in_data(threshold_due),
        .out_data(done_threshold)
    );
    clock_delay #(
        .WIDTH(16 + 16 + 17),
        .CLOCKS(2)
    ) carry_peak (
        .clk(clk),
        .in_data({peak_amplitude, peak_filtered, peak_rectified}),
        .out_data({done_amplitude, done_filtered, done_rectified})
    );
endmodule
`default_nettype wire
