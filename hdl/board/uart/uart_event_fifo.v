// Buffers events for the UART. An event is dropped whole, and counted, if the FIFO is full or if
// the format has no room for its channel. It goes out in the format that was set when it came.
// Takes 1 event per clock. On an idle line the start bit begins 4 clocks after the event.
// Legal: DEPTH_LOG2 >= 1. Model: sneo_models.board.packets.
`default_nettype none
`include "records.vh"
module uart_event_fifo #(
    parameter integer DEPTH_LOG2 = 7,
    parameter integer COUNT_W    = 32
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               running,  // low empties the FIFO; a packet under way is finished
    input  wire [15:0]        divisor,
    input  wire [1:0]         parity,
    input  wire [2:0]         format,   // 0 paper, 1 short, 2 framed, 3 off, 6 units
    input  wire               in_valid,
    input  wire [6:0]         in_channel,
    input  wire [31:0]        in_time,
    input  wire [15:0]        in_amplitude,
    input  wire [1:0]         in_unit,
    output wire               tx,

    input  wire               ti_clk,
    output wire [COUNT_W-1:0] lost
);
    wire wanted  = in_valid && format != `SNEO_UART_OFF;
    wire carried = |(format & `SNEO_UART_FRAMED) || in_channel < 7'd32;

    wire        room, next_valid, next_ready;
    wire [2:0]  next_format;
    wire [1:0]  next_unit;
    wire [6:0]  next_channel;
    wire [31:0] next_time;
    wire [15:0] next_amplitude;

    sync_fifo #(
        .WIDTH(3 + 7 + 32 + 16 + 2),
        .DEPTH_LOG2(DEPTH_LOG2)
    ) fifo (
        .clk(clk),
        .rst(!running),
        .in_valid(wanted && carried),
        .in_ready(room),
        .in_data({format, in_channel, in_time, in_amplitude, in_unit}),
        .out_valid(next_valid),
        .out_ready(next_ready),
        .out_data({next_format, next_channel, next_time, next_amplitude, next_unit})
    );

    uart_packetiser packetiser (
        .clk(clk),
        .rst(rst),
        .divisor(divisor),
        .parity(parity),
        .in_valid(next_valid && running),
        .in_ready(next_ready),
        .in_format(next_format),
        .in_channel(next_channel),
        .in_time(next_time),
        .in_amplitude(next_amplitude),
        .in_unit(next_unit),
        .tx(tx)
    );

    loss_counter #(.WIDTH(COUNT_W)) losses (
        .clk(clk),
        .running(running),
        .lost(wanted && !(carried && room)),
        .ti_clk(ti_clk),
        .count(lost)
    );
endmodule
`default_nettype wire
