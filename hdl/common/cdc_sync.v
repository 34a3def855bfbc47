// Brings independent bits into clk through two flip-flops each. Bits that change together may
// arrive a clock apart, so a number crosses in cdc_gray or cdc_word instead.
// Latency 2 clocks. Zero at power-up. Legal: WIDTH >= 1.
`default_nettype none
module cdc_sync #(
    parameter integer WIDTH = 1
) (
    input  wire             clk,
    input  wire [WIDTH-1:0] in_bits,  // straight from a register or a pin: logic can glitch
    output wire [WIDTH-1:0] out_bits
);
    // Left alone, XST would fold the pair into a shift-register LUT, which is no synchroniser.
    (* ASYNC_REG = "TRUE", SHREG_EXTRACT = "NO" *) reg [WIDTH-1:0] caught;
    (* ASYNC_REG = "TRUE", SHREG_EXTRACT = "NO" *) reg [WIDTH-1:0] settled;

    initial begin
        caught  = {WIDTH{1'b0}};
        settled = {WIDTH{1'b0}};
    end

    always @(posedge clk) begin
        caught  <= in_bits;
        settled <= caught;
    end

    assign out_bits = settled;
endmodule
`default_nettype wire
