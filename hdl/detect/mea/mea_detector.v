// The array detector of Vallicelli et al. 2018, whose hits are merged into one event per spike.
// Pixels must come in raster order, from 0; any other order raises order_fault.
//
// A pixel's trace has its own filtered value, and the sum and threshold of the window that it
// completes, with 8 fraction bits. The event that it may decide is 3 COLUMNS + 3 pixels back.
// Latency 23 clocks to the detection bit and 39 to the event. 1 pixel per clock, with no pauses.
// Legal: CHANNELS <= 4096, in 3 or more whole rows of COLUMNS >= 3, and in CHANNEL_W <= 12 bits.
// Model: mea.model.Mea.
`default_nettype none
`include "legal.vh"
module mea_detector #(
    parameter integer CHANNELS  = 16 * 192,
    parameter integer COLUMNS   = 192,
    parameter integer CHANNEL_W = $clog2(CHANNELS)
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

    // The paper's outputs: one answer per pixel. Both bits are low between answers.
    output wire                 bit_valid,
    output wire                 bit_detected,     // the 3 x 3 pixels that end at this one are a hit
    output wire                 bit_frame_start,  // this is pixel 0

    output wire                 idle,
    output reg                  order_fault,
    output wire                 setting_fault
);
    `SNEO_REQUIRE(COLUMNS >= 3, COLUMNS_must_be_3_or_more)
    `SNEO_REQUIRE(CHANNELS >= 3 * COLUMNS && CHANNELS <= 4096 && CHANNELS % COLUMNS == 0,
                  CHANNELS_must_be_3_or_more_whole_rows_and_at_most_4096)
    `SNEO_REQUIRE(CHANNEL_W >= 1 && CHANNEL_W <= 12 && CHANNELS <= 1 << CHANNEL_W,
                  CHANNEL_W_must_be_1_to_12_and_hold_every_channel)

    localparam integer WINDOW_LAG = COLUMNS + 1;
    localparam integer LAG        = 3 * WINDOW_LAG;

    wire clear  = rst || restart;
    wire accept = in_valid && in_ready;

    wire                 wiping, between_frames, empty, muted, unused_first, unused_misplaced;
    wire [1:0]           polarity;
    wire [4:0]           gap;
    wire [15:0]          blanking_frames, threshold, noise;
    wire [CHANNEL_W-1:0] pixel, event_pixel, step_channel, unused_channel;
    wire                 step_valid, step_blanked;
    wire signed [15:0]   step_sample, offset;
    wire [31:0]          step_time;

    assign idle      = between_frames && empty && !wiping && !clear;
    assign cfg_ready = idle;

    scan_position #(.PERIOD(CHANNELS)) scanned (
        .clk(clk),
        .rst(clear),
        .step(accept),
        .at(pixel)
    );
    scan_position #(
        .PERIOD(CHANNELS),
        .LAG(LAG)
    ) judged (
        .clk(clk),
        .rst(clear),
        .step(accept),
        .at(event_pixel)
    );
    scan_position #(
        .PERIOD(CHANNELS),
        .LAG(LAG)
    ) reported (
        .clk(clk),
        .rst(clear),
        .step(trace_valid),
        .at(event_channel)
    );

    mea_settings #(
        .CHANNELS(CHANNELS),
        .CHANNEL_W(CHANNEL_W)
    ) settings (
        .clk(clk),
        .rst(rst),
        .restart(restart),
        .wiping(wiping),
        .write(cfg_valid && cfg_ready),
        .address(cfg_address),
        .data(cfg_data),
        .fault(setting_fault),
        .polarity(polarity),
        .blanking_frames(blanking_frames),
        .threshold(threshold),
        .gap(gap),
        .look_up(in_valid),
        .pixel(pixel),
        .noise(noise),
        .offset(offset),
        .event_pixel(event_pixel),
        .muted(muted)
    );
    frame_intake #(
        .CHANNELS(CHANNELS),
        .CHANNEL_W(CHANNEL_W)
    ) intake (
        .clk(clk),
        .rst(clear),
        .stop(wiping || cfg_valid),
        .between_frames(between_frames),
        .blanking_frames(blanking_frames),
        .in_valid(in_valid),
        .in_ready(in_ready),
        .in_channel(in_channel),
        .in_sample(in_sample),
        .in_time(in_time),
        .in_stim(in_stim),
        .out_valid(step_valid),
        .out_first(unused_first),
        .out_channel(step_channel),
        .out_sample(step_sample),
        .out_time(step_time),
        .out_blanked(step_blanked),
        .out_misplaced(unused_misplaced)
    );

    always @(posedge clk) begin
        if (accept && in_channel != pixel) order_fault <= 1'b1;
        if (clear) order_fault <= 1'b0;
    end

    wire               square_valid, energy_valid, across_valid, down_valid;
    wire               detected, across_own, down_own, done_valid, done_hit;
    wire signed [15:0] filtered, peak, own_peak, done_amplitude, done_filtered;
    wire [23:0]        square;
    wire [25:0]        energy;
    wire [28:0]        sum, rank, across_rank, down_rank, done_sum;
    wire [15:0]        in_force, done_threshold;
    wire [1:0]         age;
    wire [2:0]         own_age;
    wire [9:0]         done_age;

    pixel_normaliser #(.CHANNELS(CHANNELS)) normaliser (
        .clk(clk),
        .rst(clear),
        .in_valid(step_valid),
        .in_sample(step_sample),
        .in_offset(offset),
        .in_noise(noise),
        .in_blanked(step_blanked),
        .out_valid(square_valid),
        .out_filtered(filtered),
        .out_square(square)
    );
    three_frames #(.CHANNELS(CHANNELS)) frames (
        .clk(clk),
        .rst(clear),
        .in_valid(square_valid),
        .in_filtered(filtered),
        .in_square(square),
        .out_valid(energy_valid),
        .out_energy(energy),
        .out_peak(peak),
        .out_age(age)
    );
    pixel_pool #(
        .CHANNELS(CHANNELS),
        .COLUMNS(COLUMNS)
    ) pool (
        .clk(clk),
        .rst(clear),
        .threshold(threshold),
        .in_valid(energy_valid),
        .in_energy(energy),
        .out_valid(bit_valid),
        .out_sum(sum),
        .out_threshold(in_force),
        .out_detected(detected),
        .out_first(bit_frame_start),
        .out_rank(rank)
    );

    assign bit_detected = detected && !order_fault;

    scan_maximum #(
        .PERIOD(COLUMNS),
        .LAG(WINDOW_LAG)
    ) across (
        .clk(clk),
        .rst(clear),
        .in_valid(bit_valid),
        .in_rank(rank),
        .in_own(1'b1),
        .out_valid(across_valid),
        .out_rank(across_rank),
        .out_own(across_own)
    );
    scan_maximum #(
        .STRIDE(COLUMNS),
        .PERIOD(CHANNELS),
        .LAG(WINDOW_LAG + 2)
    ) down (
        .clk(clk),
        .rst(clear),
        .in_valid(across_valid),
        .in_rank(across_rank),
        .in_own(across_own),
        .out_valid(down_valid),
        .out_rank(down_rank),
        .out_own(down_own)
    );
    late_peak #(
        .CHANNELS(CHANNELS),
        .LAG(LAG)
    ) peaks (
        .clk(clk),
        .rst(clear),
        .in_valid(energy_valid),
        .in_peak(peak),
        .in_age(age),
        .read(down_valid),
        .out_peak(own_peak),
        .out_age(own_age)
    );
    hit_episodes #(.CHANNELS(CHANNELS)) episodes (
        .clk(clk),
        .rst(clear),
        .gap(gap),
        .polarity(polarity),
        .in_valid(down_valid),
        .in_rank(down_rank),
        .in_own(down_own),
        .in_peak(own_peak),
        .in_age(own_age),
        .out_valid(done_valid),
        .out_hit(done_hit),
        .out_peak(done_amplitude),
        .out_age(done_age)
    );

    // The trace is ready before the verdict is, and waits for it.
    clock_delay #(
        .WIDTH(16),
        .CLOCKS(27)
    ) early_filtered (
        .clk(clk),
        .in_data(filtered),
        .out_data(done_filtered)
    );
    clock_delay #(
        .WIDTH(29 + 16),
        .CLOCKS(14)
    ) early_sum (
        .clk(clk),
        .in_data({sum, in_force}),
        .out_data({done_sum, done_threshold})
    );

    event_output #(
        .CHANNEL_W(CHANNEL_W),
        .AGE_W(10)
    ) outputs (
        .clk(clk),
        .rst(clear),
        .empty(empty),
        .step_valid(step_valid),
        .step_channel(step_channel),
        .step_time(step_time),
        .step_muted(step_blanked || muted || order_fault),
        .done_valid(done_valid),
        .done_hit(done_hit),
        .done_age(done_age),
        .done_amplitude(done_amplitude),
        .done_filtered(done_filtered),
        .done_statistic({7'd0, done_sum}),
        .done_threshold({20'd0, done_threshold}),
        .event_valid(event_valid),
        .event_channel(unused_channel),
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
