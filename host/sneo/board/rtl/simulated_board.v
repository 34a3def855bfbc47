// board_core for harness.cpp, with the stand-ins of this folder in place of their namesakes.
`default_nettype none
`include "board_map.vh"
module simulated_board #(
    parameter integer PORTS          = 1,
    parameter integer DETECTOR       = 0,
    parameter integer WAVEFORMS      = 0,
    parameter integer TIMEFRAME_LOG2 = 15
) (
    input  wire [2:0]           ticks,  // ti_clk, data_clk, clk: each change is a whole cycle
    input  wire [15:0]          control, options, detail, clock, mute_low, mute_high, detector,
    output wire [32*16-1:0]     wire_outs,
    input  wire [15:0]          commands,
    input  wire [`SNEO_PIPES_IN-1:0]     pipe_write,
    input  wire [15:0]          pipe_word,
    input  wire [`SNEO_PIPES_OUT-1:0]    pipe_read,
    output wire [`SNEO_PIPES_OUT*16-1:0] pipe_data,
    input  wire [1:0]           digital_in,

    input  wire [63:0]          harness,  // a pointer, which the stand-ins' calls hand back
    input  wire                 go,
    output wire                 wants_frame,
    output wire                 decides,
    output wire                 backlog,  // the latest frame has yet to reach the detector
    output wire                 nearly_full,  // the frames under way could fill the event FIFO
    output wire                 idle,
    output wire                 armed,
    output wire                 running
);
    // A clock falls again by itself, which halves the calls into the model.
    reg clk_seen = 1'b0, data_seen = 1'b0, ti_seen = 1'b0;
    wire clk = ticks[0] != clk_seen, data_clk = ticks[1] != data_seen, ti_clk = ticks[2] != ti_seen;

    always @(posedge clk) clk_seen <= !clk_seen;
    always @(posedge data_clk) data_seen <= !data_seen;
    always @(posedge ti_clk) ti_seen <= !ti_seen;

    board_core #(
        .PORTS(PORTS),
        .DETECTOR(DETECTOR),
        .WAVEFORMS(WAVEFORMS),
        .TIMEFRAME_LOG2(TIMEFRAME_LOG2)
    ) core (
        .clk(clk),
        .data_clk(data_clk),
        .locked(1'b1),
        .rate(),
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
        .pipe_words({`SNEO_PIPES_IN{pipe_word}}),
        .pipe_read(pipe_read),
        .pipe_data(pipe_data),
        .spi_cs_n(),
        .spi_sclk(),
        .spi_mosi(),
        .spi_miso({2*PORTS{1'b0}}),
        .digital_in(digital_in),
        .detection_pulse(),
        .stimulus_pulse(),
        .armed(armed),
        .running(running),
        .uart_rx(1'b1),
        .uart_tx(),
        .uart_off(1'b0),
        .straps(`SNEO_STRAPS_RHS_CONTROLLER)
    );

    assign wants_frame = core.acquisition.controller.spi.wants_frame;
    assign decides     = core.acquisition.controller.spi.decides;
    assign backlog     = !idle && core.detection.entering_time != core.frame_time;
    assign nearly_full = core.detection.path.usb.fifo.in_count > 512 - 3 * 32 * PORTS;
    assign idle        = core.detection.idle;
endmodule
`default_nettype wire
