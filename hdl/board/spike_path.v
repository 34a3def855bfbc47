// From the headstages' samples to the host and the UART: the sample FIFO, the common reference, the
// detector, and the two event FIFOs. Nothing here holds up the ADC; what does not fit is dropped
// whole and counted.
//
// `run` travels upstream through the FIFOs' own handshakes (see cdc_fifo): it empties the USB
// FIFO, whose closing restarts the detector and empties the other two. So however briefly it is
// low, nothing from one run reaches the next. All three clocks must tick for a run to start.
//
// The sample FIFO holds at least 3 frames by default. No detector pauses for as long as
// 2 frames, at 128 channels and 30 kHz. Legal: 1 <= PORTS <= 4.
// Latency: sample_fifo's, common_average's, the detector's, then that of an event FIFO.
// Model: sneo_models.detect.table and sneo_models.board.records.
`default_nettype none
`include "records.vh"
module spike_path #(
    parameter integer PORTS             = 1,
    parameter integer DETECTOR          = 0,
    parameter integer TIMEFRAME_LOG2    = 15,
    parameter integer SAMPLE_DEPTH_LOG2 = 6 + $clog2(PORTS),  // sample pairs
    parameter integer USB_DEPTH_LOG2    = 9,                  // events
    parameter integer UART_DEPTH_LOG2   = 7,                  // events
    parameter integer COUNT_W           = 32,
    parameter integer PULSE_CLOCKS      = 10000,
    parameter integer CHANNEL_W         = $clog2(32 * PORTS)
) (
    input  wire                      data_clk,
    input  wire                      in_valid,  // slots in order, and ports within each
    input  wire [1:0]                in_port,
    input  wire [3:0]                in_slot,
    input  wire signed [15:0]        in_a,      // channel 32 * port + slot
    input  wire signed [15:0]        in_b,      // 16 channels higher
    input  wire [31:0]               in_time,   // these two are taken with a frame's first pair
    input  wire                      in_stim,
    output wire                      in_room,   // a frame that starts now will be kept
    input  wire [2*PORTS-1:0]        present,   // a chip that is not gives no events

    input  wire                      clk,
    input  wire                      rst,
    output reg                       running,
    input  wire                      cfg_valid,
    output wire                      cfg_ready,
    input  wire [15:0]               cfg_address,
    input  wire [15:0]               cfg_data,
    input  wire [32*PORTS-1:0]       averaged,     // for the reference; absent chips never are
    output wire                      too_few_averaged,
    input  wire [15:0]               uart_divisor,
    input  wire [1:0]                uart_parity,
    input  wire [2:0]                uart_format,
    input  wire                      usb_units,    // the USB record has the unit
    output wire                      uart_tx,
    output wire                      detection_pulse,
    output reg                       frame_start,  // a frame has begun to enter the detector
    output reg  [31:0]               frame_time,
    output wire                      event_valid,  // with its deciding sample's trace_valid
    output wire [CHANNEL_W-1:0]      event_channel,
    output wire [31:0]               event_time,
    output wire signed [15:0]        event_amplitude,
    output wire [1:0]                event_unit,
    output wire                      trace_valid,
    output wire [CHANNEL_W-1:0]      trace_channel,
    output wire signed [15:0]        trace_filtered,
    output wire signed [35:0]        trace_statistic,
    output wire signed [35:0]        trace_threshold,
    output wire                      idle,
    output wire                      order_fault,  // a frame was cut short; events have stopped
    output wire                      setting_fault,

    input  wire                      ti_clk,
    input  wire                      run,
    input  wire                      usb_read,
    output wire [15:0]               usb_data,
    output wire [USB_DEPTH_LOG2+2:0] usb_words,
    output wire                      usb_underrun,
    output wire [COUNT_W-1:0]        lost_frames,
    output wire [COUNT_W-1:0]        lost_usb_events,
    output wire [COUNT_W-1:0]        lost_uart_events
);
    wire usb_open;
    // One clock only: held, it would hide a setting refused while the detector is stopped.
    reg  restart;
    // Its handshakes follow its reset within the clock, so it has a copy that nothing else loads.
    reg  detector_rst;

    initial {running, restart, detector_rst} = 3'b001;

    always @(posedge clk) begin
        running      <= usb_open && !rst;
        restart      <= running && !usb_open;
        detector_rst <= rst;
    end

    wire [2*PORTS-1:0] chips;
    cdc_sync #(.WIDTH(2 * PORTS)) presence (
        .clk(clk),
        .in_bits(present),
        .out_bits(chips)
    );

    wire                 raw_valid, raw_ready, raw_stim, sample_valid, sample_ready, sample_stim;
    wire [CHANNEL_W-1:0] raw_channel, sample_channel;
    wire signed [15:0]   raw, sample;
    wire [31:0]          raw_time, sample_time;

    sample_fifo #(
        .PORTS(PORTS),
        .DEPTH_LOG2(SAMPLE_DEPTH_LOG2),
        .COUNT_W(COUNT_W)
    ) samples (
        .data_clk(data_clk),
        .in_valid(in_valid),
        .in_port(in_port),
        .in_slot(in_slot),
        .in_a(in_a),
        .in_b(in_b),
        .in_time(in_time),
        .in_stim(in_stim),
        .in_room(in_room),
        .clk(clk),
        .running(running),
        .out_valid(raw_valid),
        .out_ready(raw_ready),
        .out_channel(raw_channel),
        .out_sample(raw),
        .out_time(raw_time),
        .out_stim(raw_stim),
        .ti_clk(ti_clk),
        .lost_frames(lost_frames)
    );

    wire               nothing_held;
    reg [32*PORTS-1:0] answering;
    integer            chip;

    always @* begin
        for (chip = 0; chip < 2 * PORTS; chip = chip + 1)
            answering[16*chip +: 16] = {16{chips[chip]}};
    end

    common_average #(.CHANNELS(32 * PORTS)) reference (
        .clk(clk),
        .running(running),
        .averaged(averaged & answering),
        .too_few(too_few_averaged),
        .empty(nothing_held),
        .in_valid(raw_valid),
        .in_ready(raw_ready),
        .in_channel(raw_channel),
        .in_sample(raw),
        .in_time(raw_time),
        .in_stim(raw_stim),
        .out_valid(sample_valid),
        .out_ready(sample_ready),
        .out_channel(sample_channel),
        .out_sample(sample),
        .out_time(sample_time),
        .out_stim(sample_stim)
    );

    wire first_sample = sample_valid && sample_ready && sample_channel == {CHANNEL_W{1'b0}};

    always @(posedge clk) begin
        frame_start <= first_sample;
        if (first_sample) frame_time <= sample_time;
    end

    wire       detected, detector_idle;
    wire [7:0] half_steps;

    detector_select #(
        .DETECTOR(DETECTOR),
        .CHANNELS(32 * PORTS),
        .TIMEFRAME_LOG2(TIMEFRAME_LOG2)
    ) select (
        .clk(clk),
        .rst(detector_rst),
        .restart(restart),
        .in_valid(sample_valid),
        .in_ready(sample_ready),
        .in_channel(sample_channel),
        .in_sample(sample),
        .in_time(sample_time),
        .in_stim(sample_stim),
        .cfg_valid(cfg_valid),
        .cfg_ready(cfg_ready),
        .cfg_address(cfg_address),
        .cfg_data(cfg_data),
        .event_valid(detected),
        .event_channel(event_channel),
        .event_time(event_time),
        .event_amplitude(event_amplitude),
        .event_half_steps(half_steps),
        .event_unit(event_unit),
        .trace_valid(trace_valid),
        .trace_channel(trace_channel),
        .trace_filtered(trace_filtered),
        .trace_statistic(trace_statistic),
        .trace_threshold(trace_threshold),
        .idle(detector_idle),
        .order_fault(order_fault),
        .setting_fault(setting_fault)
    );

    assign idle        = detector_idle && nothing_held && !raw_valid;
    assign event_valid = detected && running && chips[event_channel[CHANNEL_W-1:4]];

    wire [7:0]   channel_byte = {{(8-CHANNEL_W){1'b0}}, event_channel};
    wire [63:0]  record;
    wire [31:16] with_unit;

    assign with_unit[`SNEO_UNIT_EVENT_HALF_STEPS] = half_steps[5:0] & {6{half_steps < 8'd64}};
    assign with_unit[`SNEO_UNIT_EVENT_UNIT]       = event_unit;
    assign with_unit[`SNEO_UNIT_EVENT_CHANNEL]    = channel_byte[6:0];
    assign with_unit[`SNEO_UNIT_EVENT_MARK]       = 1'b1;

    assign record[`SNEO_EVENT_AMPLITUDE]  = event_amplitude;
    assign record[`SNEO_EVENT_HALF_STEPS] = usb_units ? with_unit[`SNEO_EVENT_HALF_STEPS] : half_steps;
    assign record[`SNEO_EVENT_CHANNEL]    = usb_units ? with_unit[`SNEO_EVENT_CHANNEL] : channel_byte;
    assign record[`SNEO_EVENT_TIME_HIGH]  = event_time[31:16];
    assign record[`SNEO_EVENT_TIME_LOW]   = event_time[15:0];

    usb_record_fifo #(
        .WORDS(4),
        .DEPTH_LOG2(USB_DEPTH_LOG2),
        .COUNT_W(COUNT_W)
    ) usb (
        .clk(clk),
        .open(usb_open),
        .in_valid(event_valid),
        .in_record(record),
        .ti_clk(ti_clk),
        .flush(!run),
        .read(usb_read),
        .data(usb_data),
        .words(usb_words),
        .underrun(usb_underrun),
        .lost(lost_usb_events)
    );

    uart_event_fifo #(
        .DEPTH_LOG2(UART_DEPTH_LOG2),
        .COUNT_W(COUNT_W)
    ) uart (
        .clk(clk),
        .rst(rst),
        .running(running),
        .divisor(uart_divisor),
        .parity(uart_parity),
        .format(uart_format),
        .in_valid(event_valid),
        .in_channel(channel_byte[6:0]),
        .in_time(event_time),
        .in_amplitude(event_amplitude),
        .in_unit(event_unit),
        .tx(uart_tx),
        .ti_clk(ti_clk),
        .lost(lost_uart_events)
    );

    pulse_stretcher #(.CLOCKS(PULSE_CLOCKS)) pulse (
        .clk(clk),
        .rst(rst),
        .in_pulse(event_valid),
        .out_level(detection_pulse)
    );
endmodule
`default_nettype wire
