// out_product = in_value * FACTOR, by shifts and adds, which leaves the DSP slices for real
// products.
// Latency 2 clocks from in_valid, 1 value per clock.
// Legal: |FACTOR| < 2^29, and OUT_W > IN_W wide enough for the product.
`default_nettype none
module constant_multiply #(
    parameter integer IN_W   = 16,
    parameter integer OUT_W  = 32,
    parameter integer FACTOR = 3
) (
    input  wire                    clk,
    input  wire                    in_valid,
    input  wire signed [IN_W-1:0]  in_value,
    output reg  signed [OUT_W-1:0] out_product
);
    // FACTOR = PLUS - MINUS with the fewest bits set in the two: its non-adjacent form.
    localparam integer SIZE   = FACTOR < 0 ? -FACTOR : FACTOR;
    localparam integer UP     = (3 * SIZE & ~SIZE) >> 1;
    localparam integer DOWN   = (SIZE & ~(3 * SIZE)) >> 1;
    localparam integer PLUS   = FACTOR < 0 ? DOWN : UP;
    localparam integer MINUS  = FACTOR < 0 ? UP : DOWN;
    parameter  integer DIGITS = $clog2(UP + 1);

    function [OUT_W-1:0] shift_add(input [OUT_W-1:0] value, input [31:0] bits);
        integer digit;
        begin
            shift_add = {OUT_W{1'b0}};
            for (digit = 0; digit < DIGITS; digit = digit + 1)
                shift_add = shift_add + ((value << digit) & {OUT_W{bits[digit]}});
        end
    endfunction

    // The halves are sums modulo 2^OUT_W, so their difference is exact whenever the product fits.
    wire [OUT_W-1:0] wide = {{(OUT_W-IN_W){in_value[IN_W-1]}}, in_value};
    reg  [OUT_W-1:0] plus, minus;
    reg              halves_valid;

    always @(posedge clk) begin
        halves_valid <= in_valid;
        if (in_valid) begin
            plus  <= shift_add(wide, PLUS);
            minus <= shift_add(wide, MINUS);
        end
        if (halves_valid) out_product <= plus - minus;
    end
endmodule
`default_nettype wire
