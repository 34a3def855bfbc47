// The whole board but its vendor's parts: the register map, around the two halves that it controls.
// The FrontPanel side is in ti_clk. The host captures all WireOuts at one edge, so a value that
// spans two of them is read whole. docs/reference/registers.md is the map.
//
// Legal: 1 <= PORTS <= 4; 2 <= COUNT_W <= 32; USB_DEPTH_LOG2 <= 9 keeps the published 12-bit count.
// Model: sneo_models.board.registers.
`default_nettype none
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
    output reg  [32*16-1:0]   wire_outs,  // 0x20 to 0x3F, from bit 0 up
    input  wire [15:0]        commands,
    input  wire [2:0]         pipe_write,  // detector, link and headstage settings, from bit 0 up
    input  wire [3*16-1:0]    pipe_words,
    input  wire [4:0]         pipe_read,   // raw frames, events, stimuli, trace and waveforms
    output wire [5*16-1:0]    pipe_data,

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
    output wire               uart_tx
);
    localparam [15:0] DESIGN_ID = 16'h5E0D, DESIGN_VERSION = 16'd1;

    // Bits of wire_in_control.
    localparam integer RESET = 0, ACQUIRE = 1, DETECT = 5;

    // Each WireOut's address less 0x20.
    localparam integer RAW_WORDS = 'h00, STATE = 'h02, WAVEFORM_WORDS = 'h03;
    localparam integer FAULTS = 'h04, UART_ERRORS = 'h05;
    localparam integer TIME = 'h06, LOST_EVENTS = 'h08, LOST_UART_EVENTS = 'h0A;
    localparam integer LOST_SAMPLE_FRAMES = 'h0C, LOST_RAW_FRAMES = 'h0E;
    localparam integer STIMULUS_WORDS = 'h10, LOST_STIMULI = 'h11;
    localparam integer TRACE_WORDS = 'h12, LOST_TRACE = 'h13, WRITES_DONE = 'h14;
    localparam integer CHIPS = 'h15, LOST_WAVEFORMS = 'h16, REFUSALS = 'h17;
    localparam integer REFUSED_TRIGGERS = 'h18, VETOES = 'h19, DETAIL = 'h1A;
    localparam integer MUTE_LOW = 'h1B, MUTE_HIGH = 'h1C, EVENT_WORDS = 'h1D;
    localparam integer IDENTITY = 'h1E, VERSION = 'h1F;

    localparam integer SHORT_COUNT_W = COUNT_W < 16 ? COUNT_W : 16;
    localparam integer RAW_FRAMES    = ((1 << RAW_DEPTH_LOG2) - 2) / (1 + 20 * PORTS);

    wire ti_rst, rst, data_rst;

    board_reset resets (
        .locked(locked),
        .ti_clk(ti_clk),
        .host_reset(wire_in_control[RESET]),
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
        wire_in_control[15:6], wire_in_control[4:2], wire_in_options[15:3], wire_in_detail[15:5],
        commands[15:4]
    };

    wire               sample_valid, frame_blanked, cancelled;
    wire [1:0]         sample_port;
    wire [3:0]         sample_index;
    wire [15:0]        sample_a, sample_b;
    wire [31:0]        frame_time;
    wire [2*PORTS-1:0] present;
    wire [3:1]         triggers;

    wire [1:0]                overrun, underrun;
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

    board_acquisition #(
        .PORTS(PORTS),
        .MAX_CURRENT_UA(MAX_CURRENT_UA),
        .MAX_CHARGE_NC(MAX_CHARGE_NC),
        .MAX_RATE_HZ(MAX_RATE_HZ),
        .WATCHDOG_MS(WATCHDOG_MS),
        .RAW_DEPTH_LOG2(RAW_DEPTH_LOG2),
        .LOG_DEPTH_LOG2(LOG_DEPTH_LOG2),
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
        .acquire(wire_in_control[ACQUIRE]),
        .record(wire_in_options[0]),
        .wanted_rate(wanted_rate),
        .blanking_inputs(wire_in_options[2:1]),
        .commands(commands[3:0]),
        .settings_write(pipe_write[2]),
        .settings_word(pipe_words[47:32]),
        .settings_overrun(overrun[1]),
        .settings_done(done[15:8]),
        .raw_read(pipe_read[0]),
        .raw_data(pipe_data[15:0]),
        .raw_words(raw_words),
        .raw_lost(raw_lost),
        .log_read(pipe_read[2]),
        .log_data(pipe_data[47:32]),
        .log_words(log_words),
        .log_lost(log_lost),
        .underrun(underrun[1]),
        .host_state(state[9:0]),
        .host_time(now),
        .host_present(chips),
        .host_delays(delays),
        .host_refusals(refusals),
        .host_compliance(compliance),
        .host_refused_triggers(refused_triggers)
    );

    wire [2:0]                  detection_faults;
    wire [USB_DEPTH_LOG2+2:0]   event_words;
    wire [TRACE_DEPTH_LOG2+3:0] trace_words;
    wire [COUNT_W-1:0]          lost_events, lost_uart_events, lost_sample_frames;
    wire [SHORT_COUNT_W-1:0]    trace_lost, waveforms_lost, vetoes, uart_errors;
    wire [12:0]                 waveform_words;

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
        .detect(wire_in_control[DETECT]),
        .wire_in_detector(wire_in_detector),
        .wire_in_mute_low(wire_in_mute_low),
        .wire_in_mute_high(wire_in_mute_high),
        .settings_write(|pipe_write[1:0]),
        .settings_word(pipe_write[1] ? {1'b1, pipe_words[31:16]} : {1'b0, pipe_words[15:0]}),
        .settings_overrun(overrun[0]),
        .settings_done(done[7:0]),
        .event_read(pipe_read[1]),
        .event_data(pipe_data[31:16]),
        .event_words(event_words),
        .lost_events(lost_events),
        .lost_uart_events(lost_uart_events),
        .lost_sample_frames(lost_sample_frames),
        .trace_read(pipe_read[3]),
        .trace_data(pipe_data[63:48]),
        .trace_words(trace_words),
        .trace_lost(trace_lost),
        .waveform_read(pipe_read[4]),
        .waveform_data(pipe_data[79:64]),
        .waveform_words(waveform_words),
        .waveforms_lost(waveforms_lost),
        .underrun(underrun[0]),
        .host_state(state[12:10]),
        .host_faults(detection_faults),
        .host_vetoes(vetoes),
        .host_uart_errors(uart_errors)
    );

    wire       unknown_rate = wanted_rate == 2'd3 && wire_in_clock != 16'd0;
    wire [6:0] faults       = {|compliance, unknown_rate, |underrun, |overrun, detection_faults};

    // Words that are seldom wanted share one WireOut, in the order of registers.Detail.
    reg [32*16-1:0] details;
    always @* begin
        details = {224'd0, WAVEFORMS[15:0], 16'd0, 128'd0,
                   RAW_FRAMES[15:0], TIMEFRAME_LOG2[15:0], WATCHDOG_MS[15:0],
                   MAX_RATE_HZ[15:0], MAX_CHARGE_NC[15:0], MAX_CURRENT_UA[15:0],
                   DETECTOR[15:0], PORTS[15:0]};
        details[8*16 +: 32*PORTS] = compliance;
        details[16*16 +: 4*PORTS] = delays;
    end

    always @* begin
        wire_outs = {(32*16){1'b0}};
        wire_outs[16*RAW_WORDS          +: RAW_DEPTH_LOG2+3]   = raw_words;
        wire_outs[16*STATE              +: 13]                 = state;
        wire_outs[16*FAULTS             +: 7]                  = faults;
        wire_outs[16*UART_ERRORS        +: SHORT_COUNT_W]      = uart_errors;
        wire_outs[16*TIME               +: 32]                 = now;
        wire_outs[16*LOST_EVENTS        +: COUNT_W]            = lost_events;
        wire_outs[16*LOST_UART_EVENTS   +: COUNT_W]            = lost_uart_events;
        wire_outs[16*LOST_SAMPLE_FRAMES +: COUNT_W]            = lost_sample_frames;
        wire_outs[16*LOST_RAW_FRAMES    +: COUNT_W]            = raw_lost;
        wire_outs[16*STIMULUS_WORDS     +: LOG_DEPTH_LOG2+3]   = log_words;
        wire_outs[16*LOST_STIMULI       +: SHORT_COUNT_W]      = log_lost;
        wire_outs[16*TRACE_WORDS        +: TRACE_DEPTH_LOG2+4] = trace_words;
        wire_outs[16*LOST_TRACE         +: SHORT_COUNT_W]      = trace_lost;
        wire_outs[16*WRITES_DONE        +: 16]                 = done;
        wire_outs[16*CHIPS              +: 2*PORTS]            = chips;
        wire_outs[16*WAVEFORM_WORDS     +: 13]                 = waveform_words;
        wire_outs[16*LOST_WAVEFORMS     +: SHORT_COUNT_W]      = waveforms_lost;
        wire_outs[16*REFUSALS           +: 13]                 = refusals;
        wire_outs[16*REFUSED_TRIGGERS   +: SHORT_COUNT_W]      = refused_triggers;
        wire_outs[16*VETOES             +: SHORT_COUNT_W]      = vetoes;
        wire_outs[16*DETAIL             +: 16] = details[16*wire_in_detail[4:0] +: 16];
        wire_outs[16*MUTE_LOW           +: 16]                 = wire_in_mute_low;
        wire_outs[16*MUTE_HIGH          +: 16]                 = wire_in_mute_high;
        wire_outs[16*EVENT_WORDS        +: USB_DEPTH_LOG2+3]   = event_words;
        wire_outs[16*IDENTITY           +: 16]                 = DESIGN_ID;
        wire_outs[16*VERSION            +: 16]                 = DESIGN_VERSION;
    end
endmodule
`default_nettype wire
