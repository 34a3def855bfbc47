// The detector that learns each channel, and says which unit fired. docs/design/detectors.md says
// how it works. It takes a sample every CLOCKS_PER_SAMPLE clocks, from 8 channels up, and has
// 128 / CLOCKS_PER_SAMPLE multipliers in its filters. It reports nothing for 1,024 frames after it
// starts, or after a channel's taps change.
// Latency from the deciding sample to its event: 31 clocks, or 35 at 8 clocks per sample.
// Legal: 1 <= CHANNELS <= 4096, in CHANNEL_W <= 12 bits; TIMEFRAME_LOG2 + log2(CHANNELS) < 36;
// CLOCKS_PER_SAMPLE is 1, 2, 4, 8 or 16.
// For simulation, each step of TIMEFRAME_LOG2 under 15 halves the warm-up (down to 32 frames) and
// the patience of the noise estimate.
// Model: matched.model.Matched.
`default_nettype none
`include "detector_bus.vh"
`include "legal.vh"
module matched_detector #(
    parameter integer CHANNELS          = 32,
    parameter integer CHANNEL_W         = CHANNELS > 1 ? $clog2(CHANNELS) : 1,
    parameter integer TIMEFRAME_LOG2    = 15,
    parameter integer CLOCKS_PER_SAMPLE = 1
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
    output wire [1:0]           event_unit,  // from 1; 0 if it fits none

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
    `SNEO_REQUIRE(CLOCKS_PER_SAMPLE >= 1 && CLOCKS_PER_SAMPLE <= 16
                  && (CLOCKS_PER_SAMPLE & CLOCKS_PER_SAMPLE - 1) == 0,
                  CLOCKS_PER_SAMPLE_must_be_1_2_4_8_or_16)

    localparam integer PATIENCE_LOG2 = TIMEFRAME_LOG2 > 12 ? TIMEFRAME_LOG2 - 10 : 2;
    localparam integer WARM_UP_LOG2  = TIMEFRAME_LOG2 > 10 ? TIMEFRAME_LOG2 - 5 : 5;
    localparam integer WARM_UP       = CHANNELS << WARM_UP_LOG2;  // samples
    parameter  integer WARM_UP_W     = $clog2(WARM_UP + 1);
    parameter  integer ENTRY_W       = CHANNELS > 1 ? $clog2(CHANNELS) : 1;
    localparam integer REST          = CLOCKS_PER_SAMPLE - 1;
    localparam [4:0]   AGE           = 5'd12;

    wire               clear, step_valid, step_blanked, unused_drained, unused_first;
    wire               shell_ready, shell_fault, learnt_fault, changed;
    wire [1:0]         shared_polarity, rate;
    wire signed [15:0] step_sample;
    wire [7:0]         step_half_steps;
    reg  [ENTRY_W-1:0] step_channel;

    wire               done_valid, done_hit;
    wire signed [15:0] done_amplitude, done_filtered;
    wire signed [21:0] done_statistic;
    wire [30:0]        done_threshold;

    // The noise of one filter's response says little about that of another.
    wire                 forget = clear || changed;
    reg  [WARM_UP_W-1:0] warming;
    wire                 warmed_up = warming == 0;
    reg  [3:0]           resting;
    reg                  rested;
    wire                 taken = in_valid && in_ready;

    assign in_ready      = shell_ready && rested;
    assign setting_fault = shell_fault || learnt_fault;

    always @(posedge clk) begin
        step_channel <= in_channel[ENTRY_W-1:0];
        resting      <= taken ? REST[3:0] : resting - {3'b0, !rested};
        rested       <= taken ? REST == 0 : resting <= 4'd1;
        if (done_valid && !warmed_up) warming <= warming - 1'b1;
        if (forget) warming <= WARM_UP[WARM_UP_W-1:0];
        if (clear) begin
            resting <= 4'd0;
            rested  <= 1'b1;
        end
    end

    detector_shell #(
        .CHANNELS(CHANNELS),
        .CHANNEL_W(CHANNEL_W),
        .POLARITY_DEFAULT(`SNEO_CFG_MATCHED_POLARITY_DEFAULT),
        .LEVEL_ADDRESS(`SNEO_CFG_MATCHED_LEVEL),
        .LEVEL_TABLE(`SNEO_CFG_MATCHED_LEVEL_TABLE),
        .LEVEL_DEFAULT(`SNEO_CFG_MATCHED_LEVEL_DEFAULT)
    ) shell (
        .clk(clk),
        .rst(rst),
        .restart(restart),
        .in_valid(in_valid && rested),
        .in_ready(shell_ready),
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
        .setting_fault(shell_fault),
        .clear(clear),
        .rate(rate),
        .polarity(shared_polarity),
        .hold(1'b0),
        .drained(unused_drained),
        .step_valid(step_valid),
        .step_first(unused_first),
        .step_sample(step_sample),
        .step_blanked(step_blanked),
        .step_level(step_half_steps),
        .done_valid(done_valid),
        .done_hit(done_hit && warmed_up),
        .done_age(AGE),
        .done_amplitude(done_amplitude),
        .done_filtered(done_filtered),
        .done_statistic({{14{done_statistic[21]}}, done_statistic}),
        .done_threshold({5'b0, done_threshold})
    );

    // The filters. What a sample will need after them waits in `early_settings`.
    wire               load_valid, filtered_valid, window_valid, response_valid;
    wire [ENTRY_W-1:0] load_channel, looked_up, filtered_channel, late_channel;
    wire [6:0]         load_index;
    wire [8:0]         load_tap, filtered_settings;
    wire               filtered_learnt, late_learnt, late_blanked;
    wire [7:0]         late_half_steps, trim;
    wire [3*64-1:0]    units;
    wire [1:0]         polarity;
    wire signed [15:0] filtered;
    wire [17*16-1:0]   window;
    wire signed [24:0] response;
    wire [3*22-1:0]    features;
    reg  [3:1]         valid;  // valid[k]: a response came k clocks ago

    learnt_settings #(
        .CHANNELS(CHANNELS),
        .CHANNEL_W(ENTRY_W)
    ) tables (
        .clk(clk),
        .rst(rst),
        .restart(restart),
        .rate(rate),
        .shared_polarity(shared_polarity),
        .write(cfg_valid && cfg_ready),
        .address(cfg_address),
        .data(cfg_data),
        .fault(learnt_fault),
        .changed(changed),
        .load_valid(load_valid),
        .load_channel(load_channel),
        .load_index(load_index),
        .load_tap(load_tap),
        .early_channel(looked_up),
        .learnt(filtered_learnt),
        .late_valid(valid[1]),
        .late_channel(late_channel),
        .late_learnt(late_learnt),
        .units(units),
        .trim(trim),
        .polarity(polarity)
    );
    highpass2 #(.CHANNELS(CHANNELS)) highpass (
        .clk(clk),
        .rst(clear),
        .in_valid(step_valid),
        .in_sample(step_sample),
        .out_valid(filtered_valid),
        .out_sample(filtered)
    );
    clock_delay #(
        .WIDTH(ENTRY_W),
        .CLOCKS(2)
    ) carry_to_look_up (
        .clk(clk),
        .in_data(step_channel),
        .out_data(looked_up)
    );
    clock_delay #(
        .WIDTH(ENTRY_W),
        .CLOCKS(2)
    ) carry_channel (
        .clk(clk),
        .in_data(looked_up),
        .out_data(filtered_channel)
    );
    clock_delay #(
        .WIDTH(1 + 8),
        .CLOCKS(4)
    ) carry_settings (
        .clk(clk),
        .in_data({step_blanked, step_half_steps}),
        .out_data(filtered_settings)
    );
    filter_bank #(
        .CHANNELS(CHANNELS),
        .CHANNEL_W(ENTRY_W),
        .LANES(32 / CLOCKS_PER_SAMPLE)
    ) filters (
        .clk(clk),
        .rst(clear),
        .load_valid(load_valid),
        .load_channel(load_channel),
        .load_index(load_index),
        .load_tap(load_tap),
        .in_valid(filtered_valid),
        .in_channel(filtered_channel),
        .in_learnt(filtered_learnt),
        .in_sample(filtered),
        .window_valid(window_valid),
        .window(window),
        .out_valid(response_valid),
        .out_response(response),
        .out_feature_0(features[21:0]),
        .out_feature_1(features[43:22]),
        .out_feature_2(features[65:44])
    );
    ring_memory #(
        .WIDTH(1 + 8 + 1 + ENTRY_W),
        .DEPTH(16)
    ) early_settings (
        .clk(clk),
        .rst(clear),
        .write(filtered_valid),
        .write_data({filtered_settings, filtered_learnt, filtered_channel}),
        .read(response_valid),
        .read_data({late_blanked, late_half_steps, late_learnt, late_channel})
    );

    // Whose spike it would be.
    wire [3*22-1:0] features_due;
    wire [1:0]      unit;
    wire            unused_unit_valid;

    clock_delay #(
        .WIDTH(3 * 22),
        .CLOCKS(3)
    ) carry_features (
        .clk(clk),
        .in_data(features),
        .out_data(features_due)
    );
    nearest_unit nearest (
        .clk(clk),
        .rst(clear),
        .in_valid(valid[3]),
        .in_features(features_due),
        .in_units(units),
        .out_valid(unused_unit_valid),
        .out_unit(unit)
    );
    // Past the decision, and the shell's outputs.
    clock_delay #(
        .WIDTH(2),
        .CLOCKS(6 + 2)
    ) carry_unit (
        .clk(clk),
        .in_data(unit),
        .out_data(event_unit)
    );

    // Whether there is one. A size is at most 2^23, so the noise is under 2^28.
    reg  [23:0]        size;
    reg                negative, blanked;
    reg  [24:0]        rectified;
    wire               noise_valid, threshold_next, threshold_valid, negative_due, peaks_valid;
    wire [27:0]        noise_level;
    wire [5:0]         unused_noise;
    wire [7:0]         half_steps;
    wire [33:0]        in_force;
    wire [23:0]        size_due;
    wire [1:0]         polarity_due;
    wire [4*16-1:0]    found_peaks, peaks_due;
    wire [15:0]        found_newest, newest;
    wire               wanted = negative_due ? polarity_due[0] : polarity_due[1];
    wire [2:0]         unused_eighths = rectified[2:0];

    always @(posedge clk) begin
        valid     <= {valid[2:1], response_valid};
        size      <= (response[23:0] ^ {24{response[24]}}) + {23'b0, response[24]};
        negative  <= response[24];
        blanked   <= late_blanked;
        rectified <= ({1'b0, size_due} ^ {25{!wanted}}) + {24'b0, !wanted};
        if (clear) valid <= 3'b0;
    end

    running_median #(
        .CHANNELS(CHANNELS),
        .PATIENCE_LOG2(PATIENCE_LOG2),
        .SPIKE_LOG2(3)
    ) noise (
        .clk(clk),
        .rst(forget),
        .in_valid(valid[1]),
        .in_energy({12'b0, size}),
        .late_blanked(blanked),
        .out_valid(noise_valid),
        .out_noise({unused_noise, noise_level})
    );
    clock_delay #(
        .WIDTH(8),
        .CLOCKS(2)
    ) carry_half_steps (
        .clk(clk),
        .in_data(late_half_steps),
        .out_data(half_steps)
    );
    trimmed_scale threshold (
        .clk(clk),
        .rst(clear),
        .early_half_steps(half_steps),
        .early_trim(trim),
        .in_valid(noise_valid),
        .in_noise(noise_level),
        .out_next(threshold_next),
        .out_valid(threshold_valid),
        .out_threshold(in_force)
    );
    window_peaks peaks (
        .clk(clk),
        .rst(clear),
        .in_valid(window_valid),
        .in_window(window),
        .out_valid(peaks_valid),
        .out_peaks(found_peaks),
        .out_newest(found_newest)
    );
    ring_memory #(
        .WIDTH(5 * 16),
        .DEPTH(16)
    ) early_peaks (
        .clk(clk),
        .rst(clear),
        .write(peaks_valid),
        .write_data({found_newest, found_peaks}),
        .read(threshold_next),
        .read_data({newest, peaks_due})
    );
    clock_delay #(
        .WIDTH(1 + 24),
        .CLOCKS(7)
    ) carry_response (
        .clk(clk),
        .in_data({negative, size}),
        .out_data({negative_due, size_due})
    );
    clock_delay #(
        .WIDTH(2),
        .CLOCKS(5)
    ) carry_polarity (
        .clk(clk),
        .in_data(polarity),
        .out_data(polarity_due)
    );
    crest_decision #(.CHANNELS(CHANNELS)) decision (
        .clk(clk),
        .rst(forget),
        .in_valid(threshold_valid),
        .in_negative(negative_due),
        .in_size(size_due),
        .in_threshold(in_force),
        .in_polarity(polarity_due),
        .in_peaks(peaks_due),
        .out_valid(done_valid),
        .out_hit(done_hit),
        .out_amplitude(done_amplitude)
    );

    // The trace is in whole codes.
    clock_delay #(
        .WIDTH(16 + 31),
        .CLOCKS(6)
    ) traced_inputs (
        .clk(clk),
        .in_data({newest, in_force[33:3]}),
        .out_data({done_filtered, done_threshold})
    );
    clock_delay #(
        .WIDTH(22),
        .CLOCKS(5)
    ) traced_statistic (
        .clk(clk),
        .in_data(rectified[24:3]),
        .out_data(done_statistic)
    );
endmodule
`default_nettype wire
