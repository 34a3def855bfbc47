// The half of the board that runs on the headstages' clock: the controller with its settings and
// its triggers, the experiment's control, the raw frames and the log of stimuli. The host's side of
// it is in ti_clk, where the status signals all come from one edge of data_clk.
// Status is late by level_mirror's latency, and commands by strobe_bridge's. Legal: as xem6010_top;
// SHORT_COUNT_W <= 16. Model: sneo_models.intan and sneo_models.board.frames.
`default_nettype none
`include "board_map.vh"
`include "controller_bus.vh"
`include "records.vh"
module board_acquisition #(
    parameter integer PORTS          = 1,
    parameter integer MAX_CURRENT_UA = 200,
    parameter integer MAX_CHARGE_NC  = 40,
    parameter integer MAX_RATE_HZ    = 500,
    parameter integer WATCHDOG_MS    = 1000,
    parameter integer RAW_DEPTH_LOG2 = 14,
    parameter integer LOG_DEPTH_LOG2 = 8,
    parameter integer CUES_LOG2      = 9,
    parameter integer COUNT_W        = 32,
    parameter integer SHORT_COUNT_W  = 16
) (
    input  wire                      data_clk,
    input  wire                      data_rst,
    output wire [1:0]                rate,      // selects data_clk
    input  wire [3:1]                triggers,  // digital input, UART, detection
    input  wire                      cancelled, // in place of a detection's
    output wire                      sample_valid,
    output wire [1:0]                sample_port,
    output wire [3:0]                sample_index,
    output wire signed [15:0]        sample_a,
    output wire signed [15:0]        sample_b,
    output wire [31:0]               frame_time,
    output reg                       frame_blanked,
    output wire [2*PORTS-1:0]        present,

    output wire [PORTS-1:0]          spi_cs_n,
    output wire [PORTS-1:0]          spi_sclk,
    output wire [2*PORTS-1:0]        spi_mosi,
    input  wire [2*PORTS-1:0]        spi_miso,
    input  wire [1:0]                digital_in,
    input  wire                      detection_pulse,  // as it leaves the board, to be recorded
    output reg                       stimulus_pulse,
    output wire                      armed,
    output wire                      running,

    input  wire                      ti_clk,
    input  wire                      ti_rst,
    input  wire                      permitted,  // to drive the headstages
    input  wire                      acquire,
    input  wire                      record,
    input  wire [1:0]                wanted_rate,
    input  wire [1:0]                blanking_inputs,
    input  wire [3:0]                commands,
    input  wire                      settings_write,
    input  wire [15:0]               settings_word,
    output wire                      settings_overrun,
    output wire [7:0]                settings_done,
    input  wire                      raw_read,
    output wire [15:0]               raw_data,
    output wire [RAW_DEPTH_LOG2+2:0] raw_words,
    output wire [COUNT_W-1:0]        raw_lost,
    input  wire                      log_read,
    output wire [15:0]               log_data,
    output wire [LOG_DEPTH_LOG2+2:0] log_words,
    output wire [SHORT_COUNT_W-1:0]  log_lost,
    output wire                      underrun,
    output wire [9:0]                host_state,  // the state WireOut's low bits
    output wire [31:0]               host_time,
    output wire [2*PORTS-1:0]        host_present,
    output wire [4*PORTS-1:0]        host_delays,
    output wire [12:0]               host_refusals,
    output wire [1:0]                host_alarms,
    output wire [32*PORTS-1:0]       host_compliance,
    output wire [1:0]                host_budget_reached,
    output wire                      host_cue_missed,
    output wire [15:0]               host_outside_block,
    output wire [15:0]               host_gated,
    output wire [SHORT_COUNT_W-1:0]  host_refused_triggers
);
    wire       run_asked, run, stopped, may_send;
    wire [1:0] rate_asked, blanking, inputs;
    wire [3:0] commanded;

    // Inverted, so that the mirror's power-up zeros ask for no rate.
    level_mirror #(.WIDTH(5)) control (
        .in_clk(ti_clk),
        .in_level({acquire, ~wanted_rate, blanking_inputs}),
        .out_clk(data_clk),
        .out_level({run_asked, rate_asked, blanking})
    );
    strobe_bridge #(.WIDTH(4)) command_bridge (
        .in_clk(ti_clk),
        .in_strobes(commands),
        .out_clk(data_clk),
        .out_strobes(commanded)
    );
    cdc_sync permission (
        .clk(data_clk),
        .in_bits(permitted),
        .out_bits(may_send)
    );
    rate_switch switch (
        .clk(data_clk),
        .wanted(~rate_asked),
        .in_run(run_asked),
        .stopped(stopped),
        .rate(rate),
        .out_run(run)
    );

    wire        cfg_valid;
    wire [15:0] cfg_address, cfg_data;
    wire [7:0]  done;

    settings_fifo settings (
        .ti_clk(ti_clk),
        .ti_rst(ti_rst),
        .in_valid(settings_write),
        .in_word(settings_word),
        .overrun(settings_overrun),
        .clk(data_clk),
        .rst(data_rst),
        .out_valid(cfg_valid),
        .out_ready(1'b1),
        .out_write({cfg_address, cfg_data}),
        .done(done)
    );

    wire                program_ready, busy, refused, reply_valid, logged, sham, settle_all;
    wire                frame_stim, frame_on, frame_positive, frame_settle, frame_recovery;
    wire [1:0]          source, alarms;
    wire [4:0]          reply_index;
    wire [6:0]          channel;
    wire [7:0]          amplitude, width;
    wire [12:0]         refusals;
    wire [4*PORTS-1:0]  delays;
    wire [32*PORTS-1:0] compliance;
    wire [64*PORTS-1:0] replies;

    wire        for_experiment, over_budget, scheduled, cue_missed;
    wire [1:0]  budget_reached;
    wire [3:0]  passed, withhold;
    wire [15:0] outside_block, gated;

    experiment_control #(.CUES_LOG2(CUES_LOG2)) experiment (
        .clk(data_clk),
        .rst(data_rst),
        .running(running),
        .rate(rate),
        .frame_time(frame_time[23:0]),
        .slot(reply_index),
        .slot_begins(reply_valid),
        .inputs(inputs),
        .cfg_valid(cfg_valid),
        .cfg_address(cfg_address),
        .cfg_data(cfg_data),
        .cfg_accepted(for_experiment),
        .arm(commanded[`SNEO_COMMAND_ARM]),
        .reached(budget_reached),
        .missed(cue_missed),
        .outside_block(outside_block),
        .gated(gated),
        .in_triggers({triggers, commanded[`SNEO_COMMAND_STIMULATE]}),
        .out_triggers(passed),
        .withhold(withhold),
        .disarm(over_budget),
        .armed(armed),
        .busy(busy),
        .source(source),
        .pulse_begins(logged),
        .pulse_sham(sham),
        .scheduled(scheduled)
    );

    // A clock late, to decode in. The write stays on the bus that long, and is counted later still.
    reg for_controller;
    always @(posedge data_clk) for_controller <= cfg_valid && !for_experiment && !data_rst;

    rhs_controller #(
        .PORTS(PORTS),
        .MAX_CURRENT_UA(MAX_CURRENT_UA),
        .MAX_CHARGE_NC(MAX_CHARGE_NC),
        .MAX_RATE_HZ(MAX_RATE_HZ),
        .WATCHDOG_MS(WATCHDOG_MS)
    ) controller (
        .clk(data_clk),
        .rst(data_rst),
        .permitted(may_send),
        .rate(rate),
        .run(run),
        .running(running),
        .stopped(stopped),
        .chip_present(present),
        .cable_delay(delays),
        // An address too wide for the bus becomes one that it refuses.
        .cfg_valid(for_controller),
        .cfg_address(cfg_address[7:0] | {8{|cfg_address[15:8]}}),
        .cfg_data(cfg_data),
        .arm(commanded[`SNEO_COMMAND_ARM]),
        .disarm(commanded[`SNEO_COMMAND_DISARM] || over_budget),
        .host_alive(commanded[`SNEO_COMMAND_HEARTBEAT]),
        .trigger(passed),
        .cancelled(cancelled),
        .withhold(withhold),
        .armed(armed),
        .program_ready(program_ready),
        .stim_busy(busy),
        .refusals(refusals),
        .alarms(alarms),
        .trigger_refused(refused),
        .compliance(compliance),
        .reply_valid(reply_valid),
        .reply_index(reply_index),
        .reply_data(replies),
        .sample_valid(sample_valid),
        .sample_port(sample_port),
        .sample_index(sample_index),
        .sample_a(sample_a),
        .sample_b(sample_b),
        .frame_time(frame_time),
        .frame_stim(frame_stim),
        .frame_on(frame_on),
        .frame_positive(frame_positive),
        .frame_settle(frame_settle),
        .frame_recovery(frame_recovery),
        .stim_log(logged),
        .stim_channel(channel),
        .stim_amplitude(amplitude),
        .stim_width(width),
        .stim_sham(sham),
        .stim_settle_all(settle_all),
        .stim_source(source),
        .spi_cs_n(spi_cs_n),
        .spi_sclk(spi_sclk),
        .spi_mosi(spi_mosi),
        .spi_miso(spi_miso)
    );

    wire detecting;
    cdc_sync #(.WIDTH(3)) pins (
        .clk(data_clk),
        .in_bits({detection_pulse, digital_in}),
        .out_bits({detecting, inputs})
    );

    // The inputs are read as the raw frame reads them, so its replay is blanked in the same frames.
    always @(posedge data_clk) begin
        if (reply_valid && reply_index == 5'd0) frame_blanked <= frame_stim || |(inputs & blanking);
        stimulus_pulse <= frame_stim;
    end

    wire recording, raw_underrun, log_underrun, unused_log_open;

    wire [16:0] flags;
    assign flags[`SNEO_KEPT_MASKS]      = {frame_recovery, frame_settle, frame_positive, frame_on};
    assign flags[`SNEO_KEPT_SETTLE_ALL] = settle_all;
    assign flags[`SNEO_KEPT_CHANNEL]    = channel;
    assign flags[`SNEO_KEPT_INPUTS]     = inputs;
    assign flags[`SNEO_KEPT_OUTPUTS]    = {armed, frame_stim, detecting};

    raw_frame_fifo #(
        .PORTS(PORTS),
        .DEPTH_LOG2(RAW_DEPTH_LOG2),
        .COUNT_W(COUNT_W)
    ) raw (
        .data_clk(data_clk),
        .open(recording),
        .in_valid(reply_valid),
        .in_index(reply_index),
        .in_replies(replies),
        .in_time(frame_time),
        .in_flags(flags),
        .ti_clk(ti_clk),
        .flush(ti_rst || !record),
        .read(raw_read),
        .data(raw_data),
        .words(raw_words),
        .underrun(raw_underrun),
        .lost(raw_lost)
    );

    reg [63:0] stimulus;
    always @* begin
        stimulus = 64'd0;
        stimulus[`SNEO_STIMULUS_TIME]        = frame_time;
        stimulus[`SNEO_STIMULUS_CHANNEL]     = {1'b0, channel};
        stimulus[`SNEO_STIMULUS_SOURCE_LOW]  = source;
        stimulus[`SNEO_STIMULUS_SOURCE_HIGH] = scheduled;
        stimulus[`SNEO_STIMULUS_SHAM]        = sham;
        stimulus[`SNEO_STIMULUS_AMPLITUDE]   = amplitude;
        stimulus[`SNEO_STIMULUS_WIDTH]       = width;
    end

    usb_record_fifo #(
        .WORDS(4),
        .DEPTH_LOG2(LOG_DEPTH_LOG2),
        .COUNT_W(SHORT_COUNT_W)
    ) log (
        .clk(data_clk),
        .open(unused_log_open),
        .in_valid(logged),
        .in_record(stimulus),
        .ti_clk(ti_clk),
        .flush(ti_rst),
        .read(log_read),
        .data(log_data),
        .words(log_words),
        .underrun(log_underrun),
        .lost(log_lost)
    );

    assign underrun = raw_underrun || log_underrun;

    wire [SHORT_COUNT_W-1:0] refused_triggers;
    saturating_counter #(.WIDTH(SHORT_COUNT_W)) refusal_counter (
        .clk(data_clk),
        .clear(data_rst),
        .step(refused),
        .count(refused_triggers)
    );

    wire [9:0] state;

    assign state[`SNEO_STATE_RUNNING]       = running;
    assign state[`SNEO_STATE_STOPPED]       = stopped;
    assign state[`SNEO_STATE_ARMED]         = armed;
    assign state[`SNEO_STATE_PROGRAM_READY] = program_ready;
    assign state[`SNEO_STATE_STIMULATING]   = busy;
    assign state[`SNEO_STATE_RECORDING]     = recording;
    assign state[`SNEO_STATE_AT_25_KHZ]     = rate[0];
    assign state[`SNEO_STATE_AT_30_KHZ]     = rate[1];
    assign state[`SNEO_STATE_INPUT_1]       = inputs[0];
    assign state[`SNEO_STATE_INPUT_2]       = inputs[1];

    level_mirror #(.WIDTH(100 + 38 * PORTS + SHORT_COUNT_W)) status (
        .in_clk(data_clk),
        .in_level({
            alarms,
            state, frame_time, present, delays, refusals, compliance, refused_triggers, done,
            budget_reached, cue_missed, outside_block, gated
        }),
        .out_clk(ti_clk),
        .out_level({
            host_alarms,
            host_state, host_time, host_present, host_delays, host_refusals, host_compliance,
            host_refused_triggers, settings_done,
            host_budget_reached, host_cue_missed, host_outside_block, host_gated
        })
    );
endmodule
`default_nettype wire
