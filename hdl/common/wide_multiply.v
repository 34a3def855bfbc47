// out_product = in_value * in_factor, for a value too wide for one 18 x 18 DSP slice. It takes two.
// Latency 2 clocks from in_valid, 1 product per clock.
// Legal: 19 <= VALUE_W <= 35, FACTOR_W <= 17, and OUT_W wide enough for the product.
`default_nettype none
module wide_multiply #(
    parameter integer VALUE_W  = 24,
    parameter integer FACTOR_W = 10,
    parameter integer OUT_W    = 34
) (
    input  wire                      clk,
    input  wire                      in_valid,
    input  wire signed [VALUE_W-1:0] in_value,
    input  wire [FACTOR_W-1:0]       in_factor,  // unsigned
    output reg  signed [OUT_W-1:0]   out_product
);
    localparam integer LOW_W = 17;

    wire signed [VALUE_W-LOW_W-1:0] high_part = in_value[VALUE_W-1:LOW_W];

    reg [LOW_W+FACTOR_W-1:0]     low;
    reg signed [OUT_W-LOW_W-1:0] high;
    reg                          parts_valid;

    always @(posedge clk) begin
        parts_valid <= in_valid;
        if (in_valid) begin
            low  <= in_value[LOW_W-1:0] * in_factor;
            high <= high_part * $signed({1'b0, in_factor});
        end
        if (parts_valid)
            out_product <= {high, {LOW_W{1'b0}}} + {{(OUT_W-LOW_W-FACTOR_W){1'b0}}, low};
    end
endmodule
`default_nettype wire
