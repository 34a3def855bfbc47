// Carries a value past CLOCKS steps of a pipeline. No enable or reset, so it packs into
// shift-register LUTs. Legal: CLOCKS >= 1. Latency CLOCKS clocks.
`default_nettype none
module clock_delay #(
    parameter integer WIDTH  = 16,
    parameter integer CLOCKS = 2
) (
    input  wire             clk,
    input  wire [WIDTH-1:0] in_data,
    output wire [WIDTH-1:0] out_data
);
    reg  [CLOCKS*WIDTH-1:0] line;
    wire [CLOCKS*WIDTH-1:0] shifted;
    assign {out_data, shifted} = {line, in_data};

    always @(posedge clk) line <= shifted;
endmodule
`default_nettype wire
