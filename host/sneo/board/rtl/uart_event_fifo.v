// Stands in for hdl/board/uart/uart_event_fifo.v on the simulated board. A UART counts clocks, of
// which there are too few here, so nothing is sent.
`default_nettype none
module uart_event_fifo #(
    parameter integer DEPTH_LOG2 = 7,
    parameter integer COUNT_W    = 32
) (
    input  wire               clk, rst, running,
    input  wire [15:0]        divisor,
    input  wire [1:0]         parity,
    input  wire [2:0]         format,
    input  wire               in_valid,
    input  wire [6:0]         in_channel,
    input  wire [31:0]        in_time,
    input  wire [15:0]        in_amplitude,
    input  wire [1:0]         in_unit,
    output wire               tx,
    input  wire               ti_clk,
    output wire [COUNT_W-1:0] lost
);
    assign {tx, lost} = {1'b1, {COUNT_W{1'b0}}};
endmodule
`default_nettype wire
