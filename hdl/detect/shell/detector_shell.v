// Everything that detectors share, around the arithmetic that sets them apart. The arithmetic gets
// each sample on step_* and answers each on done_*, in order. Ports: docs/design/architecture.md.
//
// A setting is taken only between frames, once the pipeline has drained. It therefore applies from
// an exact frame, and the arithmetic can treat settings as constants.
// Adds 3 clocks from sample to event. Legal: as detector_settings. Model: detector.DetectorModel.
`default_nettype none
module detector_shell #(
    parameter integer CHANNELS         = 32,
    parameter integer CHANNEL_W        = 5,
    parameter integer AGE_W            = 5,
    parameter [1:0]   POLARITY_DEFAULT = 2'd1,
    parameter integer LEVEL_W          = 8,
    parameter [15:0]  LEVEL_ADDRESS    = 16'hFFFF,  // each detector gives its own
    parameter [15:0]  LEVEL_TABLE      = 16'hE000,
    parameter [15:0]  LEVEL_DEFAULT    = 16'd1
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
    output wire                 setting_fault,

    output wire                 clear,     // the arithmetic's reset: rst, restart or a new rate
    output wire [1:0]           rate,      // 0, 1, 2: 20, 25, 30 kHz
    output wire [1:0]           polarity,  // bit 0 negative, bit 1 positive
    input  wire                 hold,      // within 6 clocks of step_first: start no further frame
    output wire                 drained,   // between frames, and every sample answered

    output wire                 step_valid,
    output wire                 step_first,
    output wire signed [15:0]   step_sample,
    output wire                 step_blanked,
    output wire [LEVEL_W-1:0]   step_level,

    input  wire                 done_valid,
    input  wire                 done_hit,
    input  wire [AGE_W-1:0]     done_age,  // frames from the peak to this sample
    input  wire signed [15:0]   done_amplitude,
    input  wire signed [15:0]   done_filtered,
    input  wire signed [35:0]   done_statistic,
    input  wire signed [35:0]   done_threshold
);
    wire                 wiping, rate_changed, between_frames, empty, masked, misplaced;
    wire [15:0]          blanking_frames;
    wire [CHANNEL_W-1:0] step_channel;
    wire [31:0]          step_time;
    reg                  order_broken;

    assign clear       = rst || restart || rate_changed;
    assign drained     = between_frames && empty;
    assign idle        = drained && !hold && !wiping && !clear;
    assign cfg_ready   = idle;
    assign order_fault = order_broken;

    detector_settings #(
        .CHANNELS(CHANNELS),
        .CHANNEL_W(CHANNEL_W),
        .POLARITY_DEFAULT(POLARITY_DEFAULT),
        .LEVEL_W(LEVEL_W),
        .LEVEL_ADDRESS(LEVEL_ADDRESS),
        .LEVEL_TABLE(LEVEL_TABLE),
        .LEVEL_DEFAULT(LEVEL_DEFAULT)
    ) settings (
        .clk(clk),
        .rst(rst),
        .restart(restart),
        .wiping(wiping),
        .write(cfg_valid && cfg_ready),
        .offered(cfg_valid && drained && !hold),
        .address(cfg_address),
        .data(cfg_data),
        .fault(setting_fault),
        .rate(rate),
        .rate_changed(rate_changed),
        .polarity(polarity),
        .blanking_frames(blanking_frames),
        .look_up(in_valid),
        .channel(in_channel),
        .muted(masked),
        .level(step_level)
    );

    frame_intake #(
        .CHANNELS(CHANNELS),
        .CHANNEL_W(CHANNEL_W)
    ) intake (
        .clk(clk),
        .rst(clear),
        .stop(hold || wiping || cfg_valid),
        .between_frames(between_frames),
        .blanking_frames(blanking_frames),
        .in_valid(in_valid),
        .in_ready(in_ready),
        .in_channel(in_channel),
        .in_sample(in_sample),
        .in_time(in_time),
        .in_stim(in_stim),
        .out_valid(step_valid),
        .out_first(step_first),
        .out_channel(step_channel),
        .out_sample(step_sample),
        .out_time(step_time),
        .out_blanked(step_blanked),
        .out_misplaced(misplaced)
    );

    // Once the order breaks, every memory mixes channels. No event is better than a wrong one.
    always @(posedge clk) begin
        if (step_valid && misplaced) order_broken <= 1'b1;
        if (clear) order_broken <= 1'b0;
    end

    event_output #(
        .CHANNEL_W(CHANNEL_W),
        .AGE_W(AGE_W)
    ) outputs (
        .clk(clk),
        .rst(clear),
        .empty(empty),
        .step_valid(step_valid),
        .step_channel(step_channel),
        .step_time(step_time),
        .step_muted(step_blanked || masked || misplaced || order_broken),
        .done_valid(done_valid),
        .done_hit(done_hit),
        .done_age(done_age),
        .done_amplitude(done_amplitude),
        .done_filtered(done_filtered),
        .done_statistic(done_statistic),
        .done_threshold(done_threshold),
        .event_valid(event_valid),
        .event_channel(event_channel),
        .event_time(event_time),
        .event_amplitude(event_amplitude),
        .trace_valid(trace_valid),
        .trace_channel(trace_channel),
        .trace_filtered(trace_filtered),
        .trace_statistic(trace_statistic),
        .trace_threshold(trace_threshold)
    );
endmodule
`default_nettype wire
