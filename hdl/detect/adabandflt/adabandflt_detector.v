// AdaBandFlt of Biffi et al. 2010: a 150 to 2,500 Hz band-pass, a threshold that follows the noise,
// and validation of each peak against its neighbours. docs/design/detectors.md has the details.
// Latency 42 clocks from the deciding sample, 1 ms and a frame after the peak, to the event.
// 1 sample per clock from 8 channels up, and it never pauses. It reports nothing for 25,639 frames.
// Legal: 1 <= CHANNELS <= 4096, in CHANNEL_W <= 12 bits; TIMEFRAME_LOG2 <= 15.
// For simulation, each step under 15 about halves the time that a noise estimate takes (down to 32
// frames).
// Model: adabandflt.model.AdaBandFlt.
`default_nettype none
`include "detector_bus.vh"
`include "legal.vh"
module adabandflt_detector #(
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
    `SNEO_REQUIRE(TIMEFRAME_LOG2 <= 15, TIMEFRAME_LOG2_must_be_15_or_less)

    localparam integer WINDOWS = TIMEFRAME_LOG2 >= 12 ? 100 : 8;
    localparam integer WINDOW_LOG2 = TIMEFRAME_LOG2 >= 12 ? TIMEFRAME_LOG2 - 7
                                   : TIMEFRAME_LOG2 > 5 ? TIMEFRAME_LOG2 - 3 : 2;

    // Clocks from step_valid to the output of each stage.
    localparam integer AT_PEAK      = 7 + 7 + 3;
    localparam integer AT_NOISE     = AT_PEAK + 14;
    localparam integer AT_THRESHOLD = AT_NOISE + 2;
    localparam integer AT_VALID     = AT_PEAK + 21;
    localparam integer AT_DONE      = AT_VALID + 1;

    wire               clear, step_valid, unused_drained, unused_first, unused_blanked;
    wire [1:0]         polarity, rate;
    wire signed [15:0] step_sample;
    wire [7:0]         step_half_steps;

    reg                done_valid, done_hit;
    reg  signed [15:0] done_amplitude;
    reg  [19:0]        done_threshold;
    wire signed [15:0] done_filtered;
    wire [15:0]        done_size;
    wire [4:0]         reach;

    detector_shell #(
        .CHANNELS(CHANNELS),
        .CHANNEL_W(CHANNEL_W),
        .POLARITY_DEFAULT(`SNEO_CFG_ADABANDFLT_POLARITY_DEFAULT),
        .LEVEL_ADDRESS(`SNEO_CFG_ADABANDFLT_LEVEL),
        .LEVEL_TABLE(`SNEO_CFG_ADABANDFLT_LEVEL_TABLE),
        .LEVEL_DEFAULT(`SNEO_CFG_ADABANDFLT_LEVEL_DEFAULT)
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
        .step_level(step_half_steps),
        .done_valid(done_valid),
        .done_hit(done_hit),
        .done_age(reach + 1'b1),
        .done_amplitude(done_amplitude),
        .done_filtered(done_filtered),
        .done_statistic({20'b0, done_size}),
        .done_threshold({16'b0, done_threshold})
    );

    wire               highpassed_valid, filtered_valid, peak_valid, peak_hit, unused_size_sign;
    wire               noise_valid, verdict_valid, valid_negative;
    wire signed [15:0] highpassed, filtered, peak_amplitude, peak_filtered;
    wire [15:0]        size, valid_size;
    wire [16:0]        noise_level;

    biquad #(
        .CHANNELS(CHANNELS),
        .LOW_PASS(1'b0),
        .AT_20_KHZ({17'd63414, 17'd126750, 17'd61371}),
        .AT_25_KHZ({17'd63835, 17'd127619, 17'd62184}),
        .AT_30_KHZ({17'd64116, 17'd128197, 17'd62731})
    ) highpass (
        .clk(clk),
        .rst(clear),
        .rate(rate),
        .in_valid(step_valid),
        .in_sample(step_sample),
        .out_valid(highpassed_valid),
        .out_sample(highpassed)
    );
    biquad #(
        .CHANNELS(CHANNELS),
        .LOW_PASS(1'b1),
        .AT_20_KHZ({17'd5974, 17'd66203, 17'd24852}),
        .AT_25_KHZ({17'd4089, 17'd79016, 17'd30042}),
        .AT_30_KHZ({17'd2980, 17'd87633, 17'd34171})
    ) lowpass (
        .clk(clk),
        .rst(clear),
        .rate(rate),
        .in_valid(highpassed_valid),
        .in_sample(highpassed),
        .out_valid(filtered_valid),
        .out_sample(filtered)
    );
    // Every peak of either sign is a rival in the validation, however small and whatever is wanted.
    extremum #(.CHANNELS(CHANNELS)) peak (
        .clk(clk),
        .rst(clear),
        .polarity(2'd3),
        .in_valid(filtered_valid),
        .in_sample(filtered),
        .late_threshold(15'd0),
        .out_valid(peak_valid),
        .out_hit(peak_hit),
        .out_amplitude(peak_amplitude),
        .out_sample(peak_filtered),
        .out_rectified({unused_size_sign, size})
    );
    quartile_noise #(
        .CHANNELS(CHANNELS),
        .WINDOW_LOG2(WINDOW_LOG2),
        .WINDOWS(WINDOWS)
    ) noise (
        .clk(clk),
        .rst(clear),
        .in_valid(peak_valid),
        .in_sample(peak_filtered),
        .out_valid(noise_valid),
        .out_noise(noise_level)
    );
    peak_validation #(.CHANNELS(CHANNELS)) validation (
        .clk(clk),
        .rst(clear),
        .rate(rate),
        .reach(reach),
        .in_valid(peak_valid),
        .in_peak(peak_hit),
        .in_amplitude(peak_amplitude),
        .out_valid(verdict_valid),
        .out_size(valid_size),
        .out_negative(valid_negative)
    );

    // Sixteenths times halves. Without a noise level the threshold is beyond any sample.
    wire [7:0]  half_steps;
    wire [19:0] threshold_due;
    reg  [19:0] scaled, threshold;
    reg  [4:0]  unused_fraction;
    reg         warming_up;

    always @(posedge clk) begin
        done_valid <= verdict_valid && !clear;
        threshold  <= scaled | {20{warming_up}};
        if (noise_valid) begin
            {scaled, unused_fraction} <= noise_level * half_steps;
            warming_up <= noise_level == 17'd0;
        end
        if (verdict_valid) begin
            done_hit       <= {4'b0, valid_size} > threshold_due && polarity[!valid_negative];
            done_amplitude <= (valid_size ^ {16{valid_negative}}) + {15'b0, valid_negative};
            done_threshold <= threshold_due;
        end
    end

    clock_delay #(
        .WIDTH(8),
        .CLOCKS(AT_NOISE)
    ) carry_half_steps (
        .clk(clk),
        .in_data(step_half_steps),
        .out_data(half_steps)
    );
    clock_delay #(
        .WIDTH(20),
        .CLOCKS(AT_VALID - AT_THRESHOLD)
    ) carry_threshold (
        .clk(clk),
        .in_data(threshold),
        .out_data(threshold_due)
    );
    clock_delay #(
        .WIDTH(16 + 16),
        .CLOCKS(AT_DONE - AT_PEAK)
    ) traced_signal (
        .clk(clk),
        .in_data({peak_filtered, size}),
        .out_data({done_filtered, done_size})
    );
endmodule
`default_nettype wire
