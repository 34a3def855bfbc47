// Counts steps and stops at all ones, so that a count of losses never wraps back to "none".
// Latency 1 clock. Zero at power-up. Legal: WIDTH >= 1.
`default_nettype none
module saturating_counter #(
    parameter integer WIDTH = 32
) (
    input  wire             clk,
    input  wire             clear,  // wins over step
    input  wire             step,
    output reg  [WIDTH-1:0] count
);
    initial count = {WIDTH{1'b0}};

    always @(posedge clk) begin
        if (step && !(&count)) count <= count + {{(WIDTH-1){1'b0}}, 1'b1};
        if (clear) count <= {WIDTH{1'b0}};
    end
endmodule
`default_nettype wire
