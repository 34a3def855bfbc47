// The sneo detector on one port, to be placed inside Intan's stock RhythmStim design.
// It only listens to the stock controller, and has the endpoints of Tambaro et al.'s host code.
// docs/guide/rhythm-stim.md says how to wire it in.
//
// Legal: TIMEFRAME_LOG2 as the detector allows; 0 <= FIRST_REPLY <= 31; 2 <= UART_DIVISOR <= 65535,
// and 8 or more to receive from a real line; 0 <= UART_PARITY <= 2; 0 <= UART_FORMAT <= 3;
// 1 <= USB_DEPTH_LOG2 <= 13, and <= 9 for the published 12-bit count; 1 <= UART_DEPTH_LOG2 <= 28;
// 1 <= COUNT_W; 1 <= PULSE_CLOCKS; 1 <= TRIGGER_CLOCKS.
// Any other value stops the build, with a missing module whose name gives the rule.
// Latency and model: as spike_path.
`default_nettype none
`include "detector_bus.vh"
`include "legal.vh"
`include "rhs2116.vh"
module rhythm_stim_addon #(
    parameter integer TIMEFRAME_LOG2  = 15,
    parameter integer FIRST_REPLY     = 3,      // the value of reply_number for channel 0
    parameter integer UART_DIVISOR    = 434,    // 230,400 baud
    parameter integer UART_PARITY     = 0,      // none, odd, even
    parameter integer UART_FORMAT     = 0,      // paper, short, framed, off
    parameter integer USB_DEPTH_LOG2  = 9,
    parameter integer UART_DEPTH_LOG2 = 7,
    parameter integer COUNT_W         = 16,
    parameter integer PULSE_CLOCKS    = 10000,  // 100 us
    parameter integer TRIGGER_CLOCKS  = 5600    // two stock frames
) (
    input  wire               data_clk,
    input  wire               reply_valid,   // one clock per slot
    input  wire [4:0]         reply_number,  // its place in the USB frame, 0 to 19
    input  wire [15:0]        reply_1,       // each chip's AC code, in offset binary
    input  wire [15:0]        reply_2,
    input  wire [31:0]        timestamp,     // these two are taken with channel 0
    input  wire               stimulating,
    output wire               uart_trigger,

    input  wire               clk,           // 100 MHz
    input  wire               uart_rx,
    output wire               uart_tx,
    output wire               detection_pulse,

    input  wire               ti_clk,
    input  wire               reset,         // wire-in 0x00, bit 0
    input  wire               run,           // wire-in 0x00, bit 5
    input  wire [1:0]         present,       // the port's two bits of wire-in 0x14
    input  wire [15:0]        wire_in_03,
    input  wire [15:0]        wire_in_0b,
    input  wire [15:0]        wire_in_0e,
    input  wire [15:0]        wire_in_15,
    output wire [15:0]        wire_out_3d,   // words waiting
    input  wire               pipe_read,     // pipe-out 0xA1
    output wire [15:0]        pipe_data,
    output wire [2:0]         faults,        // unknown rate, pipe read too far, frame cut short
    output wire [COUNT_W-1:0] lost_frames,
    output wire [COUNT_W-1:0] lost_usb_events,
    output wire [COUNT_W-1:0] lost_uart_events,
    output wire [COUNT_W-1:0] uart_errors
);
    `SNEO_REQUIRE(FIRST_REPLY >= 0 && FIRST_REPLY <= 31, FIRST_REPLY_must_be_0_to_31)
    `SNEO_REQUIRE(UART_DIVISOR >= 2 && UART_DIVISOR <= 65535, UART_DIVISOR_must_be_2_to_65535)
    `SNEO_REQUIRE(UART_PARITY >= 0 && UART_PARITY <= 2, UART_PARITY_must_be_0_to_2)
    `SNEO_REQUIRE(UART_FORMAT >= 0 && UART_FORMAT <= 3, UART_FORMAT_must_be_0_to_3)
    `SNEO_REQUIRE(USB_DEPTH_LOG2 >= 1 && USB_DEPTH_LOG2 <= 13, USB_DEPTH_LOG2_must_be_1_to_13)
    `SNEO_REQUIRE(UART_DEPTH_LOG2 >= 1 && UART_DEPTH_LOG2 <= 28, UART_DEPTH_LOG2_must_be_1_to_28)
    `SNEO_REQUIRE(COUNT_W >= 1, COUNT_W_must_be_1_or_more)
    `SNEO_REQUIRE(PULSE_CLOCKS >= 1, PULSE_CLOCKS_must_be_1_or_more)
    `SNEO_REQUIRE(TRIGGER_CLOCKS >= 1, TRIGGER_CLOCKS_must_be_1_or_more)

    wire rst, data_rst;

    cdc_reset clk_reset (
        .clk(clk),
        .in_reset(reset),
        .out_reset(rst)
    );
    cdc_reset data_reset (
        .clk(data_clk),
        .in_reset(reset),
        .out_reset(data_rst)
    );

    wire [1:0] wanted_rate, rate;
    wire       rate_known = wanted_rate != 2'd3;

    clock_word clock (
        .word(wire_in_03),
        .rate(wanted_rate)
    );
    level_mirror #(.WIDTH(2)) rate_mirror (
        .in_clk(ti_clk),
        .in_level(rate_known ? wanted_rate : 2'd1),
        .out_clk(clk),
        .out_level(rate)
    );

    wire        just_reset, cfg_valid, cfg_ready, unused_ready;
    wire [15:0] cfg_address, cfg_data;

    // However short a reset is, the wires' values from before it must have left the mirrors.
    pulse_stretcher #(.CLOCKS(16)) reset_tail (
        .clk(clk),
        .rst(1'b0),
        .in_pulse(rst),
        .out_level(just_reset)
    );
    published_endpoints #(.DEFAULT_BLANKING_MS(10)) endpoints (
        .ti_clk(ti_clk),
        .wire_in_detector(wire_in_15),
        .wire_in_mute_low(wire_in_0b),
        .wire_in_mute_high(wire_in_0e),
        .clk(clk),
        .rst(rst || just_reset),
        .rate(rate),
        .in_valid(1'b0),
        .in_ready(unused_ready),
        .in_address(16'd0),
        .in_data(16'd0),
        .out_valid(cfg_valid),
        .out_ready(cfg_ready),
        .out_address(cfg_address),
        .out_data(cfg_data)
    );

    wire [4:0]                slot = reply_number - FIRST_REPLY[4:0];
    wire [USB_DEPTH_LOG2+2:0] words;
    wire                      running, order_fault;

    // The taps that the stock design has no use for are left open.
    /* verilator lint_off PINCONNECTEMPTY */
    spike_path #(
        .DETECTOR(`SNEO_CFG_PUBLISHED_BOARD_ID),
        .TIMEFRAME_LOG2(TIMEFRAME_LOG2),
        .USB_DEPTH_LOG2(USB_DEPTH_LOG2),
        .UART_DEPTH_LOG2(UART_DEPTH_LOG2),
        .COUNT_W(COUNT_W),
        .PULSE_CLOCKS(PULSE_CLOCKS)
    ) path (
        .data_clk(data_clk),
        .in_valid(reply_valid && slot < 5'd16),
        .in_port(2'd0),
        .in_slot(slot[3:0]),
        .in_a(reply_1 ^ `SNEO_RHS_ZERO_CODE),
        .in_b(reply_2 ^ `SNEO_RHS_ZERO_CODE),
        .in_time(timestamp),
        .in_stim(stimulating),
        .in_room(),
        .present(present),
        .clk(clk),
        .rst(rst),
        .running(running),
        .cfg_valid(cfg_valid),
        .cfg_ready(cfg_ready),
        .cfg_address(cfg_address),
        .cfg_data(cfg_data),
        .averaged(32'd0),
        .too_few_averaged(),
        .uart_divisor(UART_DIVISOR[15:0]),
        .uart_parity(UART_PARITY[1:0]),
        .uart_format(UART_FORMAT[2:0]),
        .usb_units(1'b0),
        .uart_tx(uart_tx),
        .detection_pulse(detection_pulse),
        .frame_start(),
        .frame_time(),
        .event_valid(),
        .event_channel(),
        .event_time(),
        .event_amplitude(),
        .event_unit(),
        .trace_valid(),
        .trace_channel(),
        .trace_filtered(),
        .trace_statistic(),
        .trace_threshold(),
        .idle(),
        .order_fault(order_fault),
        .setting_fault(),
        .ti_clk(ti_clk),
        .run(run && rate_known && !reset),
        .usb_read(pipe_read),
        .usb_data(pipe_data),
        .usb_words(words),
        .usb_underrun(faults[1]),
        .lost_frames(lost_frames),
        .lost_usb_events(lost_usb_events),
        .lost_uart_events(lost_uart_events)
    );
    /* verilator lint_on PINCONNECTEMPTY */

    cdc_sync fault (
        .clk(ti_clk),
        .in_bits(order_fault),
        .out_bits(faults[0])
    );

    assign faults[2]   = !rate_known;
    assign wire_out_3d = {{(13-USB_DEPTH_LOG2){1'b0}}, words};

    wire commanded, refused, fire;

    uart_command command (
        .clk(clk),
        .rst(!running),
        .divisor(UART_DIVISOR[15:0]),
        .parity(UART_PARITY[1:0]),
        .rx(uart_rx),
        .fire(commanded),
        .error(refused)
    );

    loss_counter #(.WIDTH(COUNT_W)) errors (
        .clk(clk),
        .running(running),
        .lost(refused),
        .ti_clk(ti_clk),
        .count(uart_errors)
    );

    cdc_pulse crossing (
        .in_clk(clk),
        .in_pulse(commanded),
        .out_clk(data_clk),
        .out_pulse(fire)
    );

    // Timed in clocks, not frames: a command that comes while acquisition is stopped must expire.
    pulse_stretcher #(.CLOCKS(TRIGGER_CLOCKS)) trigger (
        .clk(data_clk),
        .rst(data_rst),
        .in_pulse(fire),
        .out_level(uart_trigger)
    );
endmodule
`default_nettype wire
