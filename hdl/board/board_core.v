// The whole board but its vendor's parts: the register map, around the two halves that it controls.
// The FrontPanel side is in ti_clk. The host captures all WireOuts at one edge, so a value that
// spans two of them is read whole. board_map.vh is the map.
//
// Combinational between the endpoints and the two halves.
// Legal: as xem6010_top lists. They are checked here, so that every board has the same checks.
// Model: sneo_models.board.registers.
`default_nettype none
`include "board_map.vh"
`include "controller_bus.vh"
`include "legal.vh"
module board_core #(
    parameter integer PORTS            = 1,
    parameter integer DETECTOR         = 0,
    parameter integer WAVEFORMS        = 0,
    parameter integer MAX_CURRENT_UA   = 200,
    parameter integer MAX_CHARGE_NC    = 40,
    parameter integer MAX_RATE_HZ      = 500,
    parameter integer WATCHDOG_MS      = 1000,
    parameter integer LOOP_BLIND_MS    = 8,
    parameter integer TIMEFRAME_LOG2   = 15,
    parameter integer SURVEY_LOG2      = 10,
    parameter integer RAW_DEPTH_LOG2   = 14,
    parameter integer USB_DEPTH_LOG2   = 9,
    parameter integer UART_DEPTH_LOG2  = 7,
    parameter integer TRACE_DEPTH_LOG2 = 10,
    parameter integer LOG_DEPTH_LOG2   = 8,
    parameter integer COUNT_W          = 32
) (
    input  wire               clk,       // 100 MHz
    input  wire               data_clk,  // 2800 times the sample rate
    input  wire               locked,
    output wire [1:0]         rate,      // in data_clk. 0, 1, 2: 20, 25, 30 kHz

    input  wire               ti_clk,
    input  wire [15:0]        wire_in_control,
    input  wire [15:0]        wire_in_options,
    input  wire [15:0]        wire_in_detail,
    input  wire [15:0]        wire_in_clock,
    input  wire [15:0]        wire_in_mute_low,
    input  wire [15:0]        wire_in_mute_high,
    input  wire [15:0]        wire_in_detector,
    output reg  [32*16-1:0]   wire_outs,  // in the order of their addresses
    input  wire [15:0]        commands,
    input  wire [`SNEO_PIPES_IN-1:0]     pipe_write,  // so are the pipes
    input  wire [`SNEO_PIPES_IN*16-1:0]  pipe_words,
    input  wire [`SNEO_PIPES_OUT-1:0]    pipe_read,
    output wire [`SNEO_PIPES_OUT*16-1:0] pipe_data,

    output wire [PORTS-1:0]   spi_cs_n,
    output wire [PORTS-1:0]   spi_sclk,
    output wire [2*PORTS-1:0] spi_mosi,
    input  wire [2*PORTS-1:0] spi_miso,
    input  wire [1:0]         digital_in,
    output wire               detection_pulse,
    output wire               stimulus_pulse,
    output wire               armed,
    output wire               running,
    input  wire               uart_rx,
    output wire               uart_tx,
    input  wire               uart_off,  // its pins are not connected
    input  wire [3:0]         straps
);
    localparam integer SHORT_COUNT_W = COUNT_W < 16 ? COUNT_W : 16;
    localparam integer RAW_FRAMES    = ((1 << RAW_DEPTH_LOG2) - 2) / (1 + 20 * PORTS);
    localparam integer CUES_LOG2     = 9;

    // Each pipe's place in the ports above.
    localparam [7:0] TO_DETECTOR    = `SNEO_PIPE_IN_DETECTOR - `SNEO_FIRST_PIPE_IN;
    localparam [7:0] TO_LINK        = `SNEO_PIPE_IN_LINK - `SNEO_FIRST_PIPE_IN;
    localparam [7:0] TO_HEADSTAGE   = `SNEO_PIPE_IN_HEADSTAGE - `SNEO_FIRST_PIPE_IN;
    localparam [7:0] RAW_PIPE       = `SNEO_PIPE_OUT_RAW - `SNEO_FIRST_PIPE_OUT;
    localparam [7:0] EVENT_PIPE     = `SNEO_PIPE_OUT_EVENTS - `SNEO_FIRST_PIPE_OUT;
    localparam [7:0] STIMULUS_PIPE  = `SNEO_PIPE_OUT_STIMULI - `SNEO_FIRST_PIPE_OUT;
    localparam [7:0] TRACE_PIPE     = `SNEO_PIPE_OUT_TRACE - `SNEO_FIRST_PIPE_OUT;
    localparam [7:0] WAVEFORM_PIPE  = `SNEO_PIPE_OUT_WAVEFORMS - `SNEO_FIRST_PIPE_OUT;

    `SNEO_REQUIRE(PORTS >= 1 && PORTS <= 4, PORTS_must_be_1_to_4)
    // These times are counted in frames, of 31 and 16 bits.
    `SNEO_REQUIRE(WATCHDOG_MS >= 1 && WATCHDOG_MS <= 71582788, WATCHDOG_MS_must_be_1_to_71582788)
    `SNEO_REQUIRE(LOOP_BLIND_MS >= 0 && LOOP_BLIND_MS <= 2184, LOOP_BLIND_MS_must_be_0_to_2184)
    `SNEO_REQUIRE(SURVEY_LOG2 >= 2, SURVEY_LOG2_must_be_2_or_more)
    // The words in a full FIFO, and the counts of losses, must fit their WireOuts.
    `SNEO_REQUIRE(RAW_DEPTH_LOG2 >= 5 && RAW_DEPTH_LOG2 <= 28, RAW_DEPTH_LOG2_must_be_5_to_28)
    `SNEO_REQUIRE(RAW_DEPTH_LOG2 < 5 || RAW_FRAMES != 0,
                  RAW_DEPTH_LOG2_must_be_6_or_more_for_2_or_3_ports_and_7_for_4)
    `SNEO_REQUIRE(USB_DEPTH_LOG2 >= 1 && USB_DEPTH_LOG2 <= 13, USB_DEPTH_LOG2_must_be_1_to_13)
    `SNEO_REQUIRE(UART_DEPTH_LOG2 >= 1 && UART_DEPTH_LOG2 <= 28, UART_DEPTH_LOG2_must_be_1_to_28)
    `SNEO_REQUIRE(TRACE_DEPTH_LOG2 >= 1 && TRACE_DEPTH_LOG2 <= 12, TRACE_DEPTH_LOG2_must_be_1_to_12)
    `SNEO_REQUIRE(LOG_DEPTH_LOG2 >= 1 && LOG_DEPTH_LOG2 <= 13, LOG_DEPTH_LOG2_must_be_1_to_13)
    `SNEO_REQUIRE(COUNT_W >= 1 && COUNT_W <= 32, COUNT_W_must_be_1_to_32)

    wire ti_rst, rst, data_rst;

    board_reset resets (
        .locked(locked),
        .ti_clk(ti_clk),
        .host_reset(wire_in_control[`SNEO_CONTROL_RESET]),
        .ti_rst(ti_rst),
        .clk(clk),
        .rst(rst),
        .data_clk(data_clk),
        .data_rst(data_rst)
    );

    wire [1:0] wanted_rate;
    clock_word clock (
        .word(wire_in_clock),
        .rate(wanted_rate)
    );

    wire unused_bits = |{
        wire_in_control[15:6], wire_in_control[4:2], wire_in_options[15:3], wire_in_detail[15:7],
        commands[15:4]
    };

    wire               sample_valid, frame_blanked, cancelled;
    wire [1:0]         sample_port;
    wire [3:0]         sample_index;
    wire [15:0]        sample_a, sample_b;
    wire [31:0]        frame_time;
    wire [2*PORTS-1:0] present;
    wire [3:1]         triggers;

    wire [1:0]                overrun, underrun, alarms;
    wire [15:0]               done;
    wire [12:0]               state;
    wire [31:0]               now;
    wire [12:0]               refusals;
    wire [2*PORTS-1:0]        chips;
    wire [4*PORTS-1:0]        delays;
    wire [32*PORTS-1:0]       compliance;
    wire [RAW_DEPTH_LOG2+2:0] raw_words;
    wire [LOG_DEPTH_LOG2+2:0] log_words;
    wire [COUNT_W-1:0]        raw_lost;
    wire [SHORT_COUNT_W-1:0]  log_lost, refused_triggers;
    wire [15:0]               outside_block, gated;
    wire [1:0]                budget_reached;
    wire                      cue_missed;

    wire [3:0] straps_read;
    wire       permitted;

    strap_check product (
        .clk(ti_clk),
        .pins(straps),
        .stopped(state[`SNEO_STATE_STOPPED]),
        .straps(straps_read),
        .permitted(permitted)
    );

    board_acquisition #(
        .PORTS(PORTS),
        .MAX_CURRENT_UA(MAX_CURRENT_UA),
        .MAX_CHARGE_NC(MAX_CHARGE_NC),
        .MAX_RATE_HZ(MAX_RATE_HZ),
        .WATCHDOG_MS(WATCHDOG_MS),
        .RAW_DEPTH_LOG2(RAW_DEPTH_LOG2),
        .LOG_DEPTH_LOG2(LOG_DEPTH_LOG2),
        .CUES_LOG2(CUES_LOG2),
        .COUNT_W(COUNT_W),
        .SHORT_COUNT_W(SHORT_COUNT_W)
    ) acquisition (
        .data_clk(data_clk),
        .data_rst(data_rst),
        .rate(rate),
        .triggers(triggers),
        .cancelled(cancelled),
        .sample_valid(sample_valid),
        .sample_port(sample_port),
        .sample_index(sample_index),
        .sample_a(sample_a),
        .sample_b(sample_b),
        .frame_time(frame_time),
        .frame_blanked(frame_blanked),
        .present(present),
        .spi_cs_n(spi_cs_n),
        .spi_sclk(spi_sclk),
        .spi_mosi(spi_mosi),
        .spi_miso(spi_miso),
        .digital_in(digital_in),
        .detection_pulse(detection_pulse),
        .stimulus_pulse(stimulus_pulse),
        .armed(armed),
        .running(running),
        .ti_clk(ti_clk),
        .ti_rst(ti_rst),
        .permitted(permitted),
        .acquire(wire_in_control[`SNEO_CONTROL_ACQUIRE]),
        .record(wire_in_options[`SNEO_OPTION_RECORD]),
        .wanted_rate(wanted_rate),
        .blanking_inputs(wire_in_options[`SNEO_OPTION_INPUT_2_BLINDS:`SNEO_OPTION_INPUT_1_BLINDS]),
        .commands(commands[3:0]),
        .settings_write(pipe_write[TO_HEADSTAGE[1:0]]),
        .settings_word(pipe_words[16*TO_HEADSTAGE +: 16]),
        .settings_overrun(overrun[1]),
        .settings_done(done[15:8]),
        .raw_read(pipe_read[RAW_PIPE[2:0]]),
        .raw_data(pipe_data[16*RAW_PIPE +: 16]),
        .raw_words(raw_words),
        .raw_lost(raw_lost),
        .log_read(pipe_read[STIMULUS_PIPE[2:0]]),
        .log_data(pipe_data[16*STIMULUS_PIPE +: 16]),
        .log_words(log_words),
        .log_lost(log_lost),
        .underrun(underrun[1]),
        .host_state(state[9:0]),
        .host_time(now),
        .host_present(chips),
        .host_delays(delays),
        .host_refusals(refusals),
        .host_alarms(alarms),
        .host_compliance(compliance),
        .host_budget_reached(budget_reached),
        .host_cue_missed(cue_missed),
        .host_outside_block(outside_block),
        .host_gated(gated),
        .host_refused_triggers(refused_triggers)
    );

    wire [2:0]                  detection_faults;
    wire                        too_few_averaged;
    wire [USB_DEPTH_LOG2+2:0]   event_words;
    wire [TRACE_DEPTH_LOG2+3:0] trace_words;
    wire [COUNT_W-1:0]          lost_events, lost_uart_events, lost_sample_frames;
    wire [SHORT_COUNT_W-1:0]    trace_lost, waveforms_lost, vetoes, uart_errors;
    wire [15:0]                 in_delay, in_dead_time;
    wire [12:0]                 waveform_words;
    wire                        to_link = pipe_write[TO_LINK[1:0]];

    board_detection #(
        .PORTS(PORTS),
        .DETECTOR(DETECTOR),
        .WAVEFORMS(WAVEFORMS),
        .TIMEFRAME_LOG2(TIMEFRAME_LOG2),
        .USB_DEPTH_LOG2(USB_DEPTH_LOG2),
        .UART_DEPTH_LOG2(UART_DEPTH_LOG2),
        .TRACE_DEPTH_LOG2(TRACE_DEPTH_LOG2),
        .SURVEY_LOG2(SURVEY_LOG2),
        .COUNT_W(COUNT_W),
        .SHORT_COUNT_W(SHORT_COUNT_W),
        .LOOP_BLIND_MS(LOOP_BLIND_MS)
    ) detection (
        .data_clk(data_clk),
        .rate(rate),
        .sample_valid(sample_valid),
        .sample_port(sample_port),
        .sample_index(sample_index),
        .sample_a(sample_a),
        .sample_b(sample_b),
        .frame_time(frame_time),
        .frame_blanked(frame_blanked),
        .present(present),
        .armed(armed),
        .triggers(triggers),
        .cancelled(cancelled),
        .clk(clk),
        .rst(rst),
        .digital_in(digital_in),
        .uart_rx(uart_rx),
        .uart_tx(uart_tx),
        .detection_pulse(detection_pulse),
        .ti_clk(ti_clk),
        .ti_rst(ti_rst),
        .detect(wire_in_control[`SNEO_CONTROL_DETECT]),
        .wire_in_detector(wire_in_detector),
        .wire_in_mute_low(wire_in_mute_low),
        .wire_in_mute_high(wire_in_mute_high),
        .settings_write(to_link || pipe_write[TO_DETECTOR[1:0]]),
        .settings_word(to_link ? {1'b1, pipe_words[16*TO_LINK +: 16]}
                               : {1'b0, pipe_words[16*TO_DETECTOR +: 16]}),
        .settings_overrun(overrun[0]),
        .settings_done(done[7:0]),
        .event_read(pipe_read[EVENT_PIPE[2:0]]),
        .event_data(pipe_data[16*EVENT_PIPE +: 16]),
        .event_words(event_words),
        .lost_events(lost_events),
        .lost_uart_events(lost_uart_events),
        .lost_sample_frames(lost_sample_frames),
        .trace_read(pipe_read[TRACE_PIPE[2:0]]),
        .trace_data(pipe_data[16*TRACE_PIPE +: 16]),
        .trace_words(trace_words),
        .trace_lost(trace_lost),
        .waveform_read(pipe_read[WAVEFORM_PIPE[2:0]]),
        .waveform_data(pipe_data[16*WAVEFORM_PIPE +: 16]),
        .waveform_words(waveform_words),
        .waveforms_lost(waveforms_lost),
        .underrun(underrun[0]),
        .host_state(state[12:10]),
        .host_faults(detection_faults),
        .host_too_few_averaged(too_few_averaged),
        .host_vetoes(vetoes),
        .host_in_delay(in_delay),
        .host_in_dead_time(in_dead_time),
        .host_uart_errors(uart_errors)
    );

    reg [15:0] faults;
    always @* begin
        faults                               = {13'd0, detection_faults};
        faults[`SNEO_FAULT_SETTINGS_OVERRUN] = |overrun;
        faults[`SNEO_FAULT_PIPE_UNDERRUN]    = |underrun;
        faults[`SNEO_FAULT_UNKNOWN_RATE]     = wanted_rate == 2'd3 && wire_in_clock != 16'd0;
        faults[`SNEO_FAULT_COMPLIANCE]       = |compliance;
        faults[`SNEO_FAULT_CABLE]            = alarms[`SNEO_ALARM_CABLE];
        faults[`SNEO_FAULT_DC]               = alarms[`SNEO_ALARM_DC];
        faults[`SNEO_FAULT_BUDGET]           = |budget_reached;
        faults[`SNEO_FAULT_STRAPS]           = !permitted;
        faults[`SNEO_FAULT_SCHEDULE]         = cue_missed;
        faults[`SNEO_FAULT_REFERENCE]        = too_few_averaged;
    end

    // A parameter that does not fit its word reads as 65535, which errs on the safe side.
    localparam integer FULL = 65535;
    localparam integer CHARGE_WORD   = MAX_CHARGE_NC > FULL ? FULL : MAX_CHARGE_NC;
    localparam integer RATE_WORD     = MAX_RATE_HZ > FULL ? FULL : MAX_RATE_HZ;
    localparam integer WATCHDOG_WORD = WATCHDOG_MS > FULL ? FULL : WATCHDOG_MS;
    localparam integer RAW_WORD      = RAW_FRAMES > FULL ? FULL : RAW_FRAMES;

    // Words that are seldom wanted share one WireOut.
    reg [128*16-1:0] details;
    always @* begin
        details = {(128*16){1'b0}};
        details[16*`SNEO_DETAIL_PORTS          +: 16]       = PORTS[15:0];
        details[16*`SNEO_DETAIL_DETECTOR       +: 16]       = DETECTOR[15:0];
        details[16*`SNEO_DETAIL_MAX_CURRENT_UA +: 16]       = MAX_CURRENT_UA[15:0];
        details[16*`SNEO_DETAIL_MAX_CHARGE_NC  +: 16]       = CHARGE_WORD[15:0];
        details[16*`SNEO_DETAIL_MAX_RATE_HZ    +: 16]       = RATE_WORD[15:0];
        details[16*`SNEO_DETAIL_WATCHDOG_MS    +: 16]       = WATCHDOG_WORD[15:0];
        details[16*`SNEO_DETAIL_TIMEFRAME_LOG2 +: 16]       = TIMEFRAME_LOG2[15:0];
        details[16*`SNEO_DETAIL_RAW_FRAMES     +: 16]       = RAW_WORD[15:0];
        details[16*`SNEO_DETAIL_COMPLIANCE     +: 32*PORTS] = compliance;
        details[16*`SNEO_DETAIL_CABLE_DELAYS   +: 4*PORTS]  = delays;
        details[16*`SNEO_DETAIL_WAVEFORMS      +: 1]        = WAVEFORMS != 0;
        details[16*`SNEO_DETAIL_STRAPS         +: 5]        = {1'b1, straps_read};
        details[16*`SNEO_DETAIL_UART_OFF       +: 1]        = uart_off;
        details[16*`SNEO_DETAIL_IN_DELAY       +: 16]       = in_delay;
        details[16*`SNEO_DETAIL_IN_DEAD_TIME   +: 16]       = in_dead_time;
        details[16*`SNEO_DETAIL_OUTSIDE_BLOCK  +: 16]       = outside_block;
        details[16*`SNEO_DETAIL_GATED          +: 16]       = gated;
        details[16*`SNEO_DETAIL_BUDGET_REACHED +: 2]        = budget_reached;
        details[16*`SNEO_DETAIL_CUES           +: 16]       = 16'd1 << CUES_LOG2;
    end

    wire [15:0] detail = details[16*wire_in_detail[6:0] +: 16];

    localparam [7:0] FIRST = `SNEO_FIRST_WIRE_OUT;

    always @* begin
        wire_outs = {(32*16){1'b0}};
        wire_outs[16*(`SNEO_WIRE_OUT_RAW_WORDS-FIRST) +: RAW_DEPTH_LOG2+3] = raw_words;
        wire_outs[16*(`SNEO_WIRE_OUT_STATE-FIRST) +: 13] = state;
        wire_outs[16*(`SNEO_WIRE_OUT_FAULTS-FIRST) +: 16] = faults;
        wire_outs[16*(`SNEO_WIRE_OUT_UART_ERRORS-FIRST) +: SHORT_COUNT_W] = uart_errors;
        wire_outs[16*(`SNEO_WIRE_OUT_TIME-FIRST) +: 32] = now;
        wire_outs[16*(`SNEO_WIRE_OUT_LOST_EVENTS-FIRST) +: COUNT_W] = lost_events;
        wire_outs[16*(`SNEO_WIRE_OUT_LOST_UART_EVENTS-FIRST) +: COUNT_W] = lost_uart_events;
        wire_outs[16*(`SNEO_WIRE_OUT_LOST_SAMPLE_FRAMES-FIRST) +: COUNT_W] = lost_sample_frames;
        wire_outs[16*(`SNEO_WIRE_OUT_LOST_RAW_FRAMES-FIRST) +: COUNT_W] = raw_lost;
        wire_outs[16*(`SNEO_WIRE_OUT_STIMULUS_WORDS-FIRST) +: LOG_DEPTH_LOG2+3] = log_words;
        wire_outs[16*(`SNEO_WIRE_OUT_LOST_STIMULI-FIRST) +: SHORT_COUNT_W] = log_lost;
        wire_outs[16*(`SNEO_WIRE_OUT_TRACE_WORDS-FIRST) +: TRACE_DEPTH_LOG2+4] = trace_words;
        wire_outs[16*(`SNEO_WIRE_OUT_LOST_TRACE-FIRST) +: SHORT_COUNT_W] = trace_lost;
        wire_outs[16*(`SNEO_WIRE_OUT_WRITES_DONE-FIRST) +: 16] = done;
        wire_outs[16*(`SNEO_WIRE_OUT_CHIPS-FIRST) +: 2*PORTS] = chips;
        wire_outs[16*(`SNEO_WIRE_OUT_WAVEFORM_WORDS-FIRST) +: 13] = waveform_words;
        wire_outs[16*(`SNEO_WIRE_OUT_LOST_WAVEFORMS-FIRST) +: SHORT_COUNT_W] = waveforms_lost;
        wire_outs[16*(`SNEO_WIRE_OUT_REFUSALS-FIRST) +: 13] = refusals;
        wire_outs[16*(`SNEO_WIRE_OUT_REFUSED_TRIGGERS-FIRST) +: SHORT_COUNT_W] = refused_triggers;
        wire_outs[16*(`SNEO_WIRE_OUT_VETOES-FIRST) +: SHORT_COUNT_W] = vetoes;
        wire_outs[16*(`SNEO_WIRE_OUT_DETAIL-FIRST) +: 16] = detail;
        wire_outs[16*(`SNEO_WIRE_OUT_MUTE_LOW-FIRST) +: 16] = wire_in_mute_low;
        wire_outs[16*(`SNEO_WIRE_OUT_MUTE_HIGH-FIRST) +: 16] = wire_in_mute_high;
        wire_outs[16*(`SNEO_WIRE_OUT_EVENT_WORDS-FIRST) +: USB_DEPTH_LOG2+3] = event_words;
        wire_outs[16*(`SNEO_WIRE_OUT_IDENTITY-FIRST) +: 16] = `SNEO_DESIGN_ID;
        wire_outs[16*(`SNEO_WIRE_OUT_VERSION-FIRST) +: 16] = `SNEO_DESIGN_VERSION;
    end
endmodule
`default_nettype wire
