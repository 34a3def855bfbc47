// Keeps a copy of a wide value in another clock. The copy is always one that the value has really
// had, all its bits from the same clock edge. Zero at power-up.
// Latency at most 3 in clocks and 6 out clocks. Legal: WIDTH >= 1.
`default_nettype none
module level_mirror #(
    parameter integer WIDTH = 16
) (
    input  wire             in_clk,
    input  wire [WIDTH-1:0] in_level,
    input  wire             out_clk,
    output wire [WIDTH-1:0] out_level
);
    wire unused_ready, unused_valid;

    cdc_word #(.WIDTH(WIDTH)) crossing (
        .in_clk(in_clk),
        .in_valid(1'b1),
        .in_ready(unused_ready),
        .in_data(in_level),
        .out_clk(out_clk),
        .out_valid(unused_valid),
        .out_data(out_level)
    );
endmodule
`default_nettype wire
