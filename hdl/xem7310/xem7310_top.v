// The design for the Opal Kelly XEM7310-A75 in Intan's RHS controller: clocks, FrontPanel
// endpoints and pins, around the same board_core as xem6010_top. docs/guide/board.md describes it.
//
// The parameters are xem6010_top's, with a raw FIFO that is twice as deep. The UART's pins are
// unconfirmed on this module, so they are neither driven nor read unless UART_PINS is set.
//
// Legal: as xem6010_top; any UART_PINS.
// Model: sneo_models.board.
`default_nettype none
`include "board_map.vh"
module xem7310_top #(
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
    parameter integer RAW_DEPTH_LOG2   = 15,
    parameter integer USB_DEPTH_LOG2   = 9,
    parameter integer UART_DEPTH_LOG2  = 7,
    parameter integer TRACE_DEPTH_LOG2 = 10,
    parameter integer LOG_DEPTH_LOG2   = 8,
    parameter integer COUNT_W          = 32,
    parameter integer UART_PINS        = 0
) (
    input  wire        sys_clk_p,  // 200 MHz
    input  wire        sys_clk_n,

    input  wire [4:0]  okUH,
    output wire [2:0]  okHU,
    inout  wire [31:0] okUHU,
    inout  wire        okAA,

    output wire [3:0]  spi_cs_n,   // bit 0 is port A
    output wire [3:0]  spi_sclk,
    output wire [7:0]  spi_mosi,   // bit 0 is A1, bit 1 A2
    input  wire [7:0]  spi_miso,
    output wire [15:0] spi_spare,  // the outputs of the four pin groups that have no port

    input  wire [1:0]  digital_in,
    output wire [15:0] digital_out,  // 0 detection, 1 stimulus, 2 armed
    input  wire        uart_rx,
    output wire        uart_tx,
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
    output wire [7:0]  module_led_n
);
    localparam integer FIRST_PORT = 4 - PORTS;
    localparam [0:0]   UART_OFF   = UART_PINS == 0;

    // Kept by name for xem7310_top.xdc.
    (* KEEP = "TRUE" *) wire clk;
    (* KEEP = "TRUE" *) wire data_clk;
    (* KEEP = "TRUE" *) wire ti_clk;

    wire       locked;
    wire [1:0] rate;

    xem7310_clocks clocks (
        .sys_clk_p(sys_clk_p),
        .sys_clk_n(sys_clk_n),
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

    xem7310_endpoints endpoints (
        .okUH(okUH),
        .okHU(okHU),
        .okUHU(okUHU),
        .okAA(okAA),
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

    wire detection, stimulus, armed, sent;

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
        .uart_rx(uart_rx || UART_OFF),
        .uart_tx(sent),
        .uart_off(UART_OFF),
        .straps(straps)
    );

    genvar port;
    generate
        for (port = 0; port < FIRST_PORT; port = port + 1) begin : not_built
            wire unused_miso = |spi_miso[2*port +: 2];
            assign {spi_cs_n[port], spi_sclk[port], spi_mosi[2*port +: 2]} = 4'b1000;
        end
    endgenerate

    generate
        if (UART_OFF) begin : unwired
            wire unused_sent = sent;
            assign uart_tx = 1'bz;
        end else begin : wired
            assign uart_tx = sent;
        end
    endgenerate

    assign spi_spare   = 16'd0;
    assign digital_out = {13'd0, armed, stimulus, detection};
    assign status_led  = {stimulus, armed, running};

    assign {dac_sync_n, dac_sclk, dac_data}    = {2'b10, 8'h00};
    assign {adc_cs_n, adc_sclk}                = 2'b10;
    assign {shift_load, shift_clk, sample_clk} = 3'b000;
    assign port_led                            = 8'h00;
    assign module_led_n                        = 8'hzz;
endmodule
`default_nettype wire
