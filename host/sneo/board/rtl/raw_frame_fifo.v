// Stands in for hdl/board/usb/raw_frame_fifo.v on the simulated board, where reading a frame a word
// per clock would cost as much as all the rest. harness.cpp keeps the frames, in the same format and
// up to the same number, and answers the pipe's reads.
`include "records.vh"
`default_nettype none
module raw_frame_fifo #(
    parameter integer PORTS      = 1,
    parameter integer DEPTH_LOG2 = 14,
    parameter integer COUNT_W    = 32
) (
    input  wire                  data_clk,
    output reg                   open,
    input  wire                  in_valid,
    input  wire [4:0]            in_index,
    input  wire [64*PORTS-1:0]   in_replies,
    input  wire [31:0]           in_time,
    input  wire [16:0]           in_flags,

    input  wire                  ti_clk,
    input  wire                  flush,
    input  wire                  read,
    output wire [15:0]           data,
    output wire [DEPTH_LOG2+2:0] words,
    output wire                  underrun,
    output wire [COUNT_W-1:0]    lost
);
    import "DPI-C" function void raw_open(input longint board, input bit open, input int frames);
    import "DPI-C" function void raw_header(
        input longint board, input int stamp, masks, settle_all, channel, inputs, outputs
    );
    import "DPI-C" function void raw_reply(input longint board, input longint port_reply);

    localparam integer FRAMES = ((1 << DEPTH_LOG2) - 2) / (1 + 20 * PORTS);

    reg [64*PORTS-1:0] replies;  // which the stand-in for the SPI master may have moved on from

    initial open = 1'b0;

    integer port;
    always @(posedge data_clk) begin
        open    <= !flush;
        replies <= in_replies;
        if (open == flush) raw_open(simulated_board.harness, !flush, FRAMES);
        if (open && in_valid) begin
            if (in_index == 5'd0) raw_header(
                simulated_board.harness, in_time, in_flags[`SNEO_KEPT_MASKS],
                in_flags[`SNEO_KEPT_SETTLE] && in_flags[`SNEO_KEPT_SETTLE_ALL],
                in_flags[`SNEO_KEPT_CHANNEL], in_flags[`SNEO_KEPT_INPUTS], in_flags[`SNEO_KEPT_OUTPUTS]
            );
            for (port = 0; port < PORTS; port = port + 1)
                raw_reply(simulated_board.harness, replies[64*port +: 64]);
        end
    end

    assign {data, words, underrun, lost} = {DEPTH_LOG2+COUNT_W+20{1'b0}};
endmodule
`default_nettype wire
