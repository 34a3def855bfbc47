// The design for the Opal Kelly XEM6010-LX45 in Intan's RHS controller: clocks, FrontPanel
// endpoints and pins, around board_core. docs/guide/board.md describes it.
//
// A build has the last PORTS of the ports A to D, and numbers its channels from the first of them.
// DETECTOR is a board ID of detector_bus.vh. The limits are engineering limits, and no judgement of
// what tissue can take. The remaining parameters let simulation reach rare moments cheaply.
//
// Legal: 1 <= PORTS <= 4; DETECTOR a board ID; any WAVEFORMS;
// 0 <= MAX_CURRENT_UA <= 2550; 0 <= MAX_CHARGE_NC <= 70000;
// 1 <= MAX_RATE_HZ; 1 <= WATCHDOG_MS <= 71582788; 0 <= LOOP_BLIND_MS <= 2184; 2 <= SURVEY_LOG2;
// TIMEFRAME_LOG2 as the detector allows; 5, 6, 6 or 7 (by PORTS) <= RAW_DEPTH_LOG2 <= 28;
// 1 <= USB_DEPTH_LOG2 <= 13, and <= 9 for the published 12-bit count; 1 <= UART_DEPTH_LOG2 <= 28;
// 1 <= TRACE_DEPTH_LOG2 <= 12; 1 <= LOG_DEPTH_LOG2 <= 13; 1 <= COUNT_W <= 32.
// Any other value stops the build, with a missing module whose name gives the rule.
// Model: sneo_models.board.
`default_nettype none
`include "board_map.vh"
module xem6010_top #(
    parameter integer PORTS            = 1,
    parameter integer DETECTOR         = 1,
    parameter integer WAVEFORMS        = 0,    // 1 sends the signal around each event
    parameter integer MAX_CURRENT_UA   = 200,
    parameter integer MAX_CHARGE_NC    = 40,   // per phase
    parameter integer MAX_RATE_HZ      = 500,  // pulses per second
    parameter integer WATCHDOG_MS      = 1000,
    parameter integer LOOP_BLIND_MS    = 8,    // with a shorter blanking window, the rule is off
    parameter integer TIMEFRAME_LOG2   = 15,
    parameter integer SURVEY_LOG2      = 10,
    parameter integer RAW_DEPTH_LOG2   = 14,
    parameter integer USB_DEPTH_LOG2   = 9,
    parameter integer UART_DEPTH_LOG2  = 7,
    parameter integer TRACE_DEPTH_LOG2 = 10,
    parameter integer LOG_DEPTH_LOG2   = 8,
    parameter integer COUNT_W          = 32
) (
    input  wire        sys_clk,  // 100 MHz

    input  wire [7:0]  hi_in,
    output wire [1:0]  hi_out,
    inout  wire [15:0] hi_inout,
    inout  wire        hi_aa,
    output wire        hi_muxsel,
    output wire        i2c_sda,  // the board's own bus, left floating
    output wire        i2c_scl,

    output wire [3:0]  spi_cs_n,   // bit 0 is port A
    output wire [3:0]  spi_sclk,
    output wire [7:0]  spi_mosi,   // bit 0 is A1, bit 1 A2
    input  wire [7:0]  spi_miso,
    output wire [15:0] spi_spare,  // the outputs of the four pin groups that have no port

    input  wire [1:0]  digital_in,
    output wire [15:0] digital_out,  // 0 detection, 1 stimulus, 2 armed
    input  wire        uart_rx,
    output wire        uart_tx,
    output wire        uart_tx_p,    // the same, as LVDS
    output wire        uart_tx_n,
    output wire        running,
    output wire [2:0]  status_led,   // running, armed, stimulus

    input  wire [3:0]  straps,  // which of Intan's products this is

    // The controller's and the module's other parts, which are held idle.
    output wire        dac_sync_n,
    output wire        dac_sclk,
    output wire [7:0]  dac_data,
    output wire        adc_cs_n,
    output wire        adc_sclk,
    output wire        shift_load,  // of the digital inputs' shift register
    output wire        shift_clk,
    output wire        sample_clk,
    output wire [7:0]  port_led,
    output wire [7:0]  module_led_n,
    output wire        controller_sda,
    output wire        controller_sck,
    output wire        sdram_cke,
    output wire        sdram_cs_n
);
    localparam integer FIRST_PORT = 4 - PORTS;

    // Kept by name for xem6010_top.ucf.
    (* KEEP = "TRUE" *) wire clk;
    (* KEEP = "TRUE" *) wire data_clk;
    (* KEEP = "TRUE" *) wire ti_clk;

    wire       locked;
    wire [1:0] rate;

    xem6010_clocks clocks (
        .sys_clk(sys_clk),
        .rate(rate),
        .clk(clk),
        .data_clk(data_clk),
        .locked(locked)
    );

    wire [15:0]      control, options, detail, clock, mute_low, mute_high, detector, commands;
    wire [32*16-1:0] wire_outs;
    wire [`SNEO_PIPES_IN-1:0]     pipe_write;
    wire [`SNEO_PIPES_IN*16-1:0]  pipe_words;
    wire [`SNEO_PIPES_OUT-1:0]    pipe_read;
    wire [`SNEO_PIPES_OUT*16-1:0] pipe_data;

    xem6010_endpoints endpoints (
        .hi_in(hi_in),
        .hi_out(hi_out),
        .hi_inout(hi_inout),
        .hi_aa(hi_aa),
        .ti_clk(ti_clk),
        .wire_in_control(control),
        .wire_in_options(options),
        .wire_in_detail(detail),
        .wire_in_clock(clock),
        .wire_in_mute_low(mute_low),
        .wire_in_mute_high(mute_high),
        .wire_in_detector(detector),
        .wire_outs(wire_outs),
        .commands(commands),
        .pipe_write(pipe_write),
        .pipe_words(pipe_words),
        .pipe_read(pipe_read),
        .pipe_data(pipe_data)
    );

    wire detection, stimulus, armed;

    board_core #(
        .PORTS(PORTS),
        .DETECTOR(DETECTOR),
        .WAVEFORMS(WAVEFORMS),
        .MAX_CURRENT_UA(MAX_CURRENT_UA),
        .MAX_CHARGE_NC(MAX_CHARGE_NC),
        .MAX_RATE_HZ(MAX_RATE_HZ),
        .WATCHDOG_MS(WATCHDOG_MS),
        .LOOP_BLIND_MS(LOOP_BLIND_MS),
        .TIMEFRAME_LOG2(TIMEFRAME_LOG2),
        .SURVEY_LOG2(SURVEY_LOG2),
        .RAW_DEPTH_LOG2(RAW_DEPTH_LOG2),
        .USB_DEPTH_LOG2(USB_DEPTH_LOG2),
        .UART_DEPTH_LOG2(UART_DEPTH_LOG2),
        .TRACE_DEPTH_LOG2(TRACE_DEPTH_LOG2),
        .LOG_DEPTH_LOG2(LOG_DEPTH_LOG2),
        .COUNT_W(COUNT_W)
    ) core (
        .clk(clk),
        .data_clk(data_clk),
        .locked(locked),
        .rate(rate),
        .ti_clk(ti_clk),
        .wire_in_control(control),
        .wire_in_options(options),
        .wire_in_detail(detail),
        .wire_in_clock(clock),
        .wire_in_mute_low(mute_low),
        .wire_in_mute_high(mute_high),
        .wire_in_detector(detector),
        .wire_outs(wire_outs),
        .commands(commands),
        .pipe_write(pipe_write),
        .pipe_words(pipe_words),
        .pipe_read(pipe_read),
        .pipe_data(pipe_data),
        .spi_cs_n(spi_cs_n[3:FIRST_PORT]),
        .spi_sclk(spi_sclk[3:FIRST_PORT]),
        .spi_mosi(spi_mosi[7:2*FIRST_PORT]),
        .spi_miso(spi_miso[7:2*FIRST_PORT]),
        .digital_in(digital_in),
        .detection_pulse(detection),
        .stimulus_pulse(stimulus),
        .armed(armed),
        .running(running),
        .uart_rx(uart_rx),
        .uart_tx(uart_tx),
        .uart_off(1'b0),
        .straps(straps)
    );

    genvar port;
    generate
        for (port = 0; port < FIRST_PORT; port = port + 1) begin : not_built
            wire unused_miso = |spi_miso[2*port +: 2];
            assign {spi_cs_n[port], spi_sclk[port], spi_mosi[2*port +: 2]} = 4'b1000;
        end
    endgenerate

    OBUFDS uart_pair (
        .I(uart_tx),
        .O(uart_tx_p),
        .OB(uart_tx_n)
    );

    assign hi_muxsel   = 1'b0;
    assign i2c_sda     = 1'bz;
    assign i2c_scl     = 1'bz;
    assign spi_spare   = 16'd0;
    assign digital_out = {13'd0, armed, stimulus, detection};
    assign status_led  = {stimulus, armed, running};

    assign {dac_sync_n, dac_sclk, dac_data}    = {2'b10, 8'h00};
    assign {adc_cs_n, adc_sclk}                = 2'b10;
    assign {shift_load, shift_clk, sample_clk} = 3'b000;
    assign {port_led, module_led_n}            = {8'h00, 8'hFF};
    assign {controller_sda, controller_sck}    = 2'b00;
    assign {sdram_cke, sdram_cs_n}             = 2'b01;
endmodule
`default_nettype wire
