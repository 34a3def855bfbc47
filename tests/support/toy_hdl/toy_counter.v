// A counter small enough to test the runner with, and three ways for a design to go wrong.
module toy_counter #(
    parameter integer WIDTH = 4
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             step,
    input  wire [39:0]      wide,
    output reg  [WIDTH-1:0] count,
    output wire [39:0]      echo,
    output reg              never_set
);
    assign echo = wide;

    reg spin = 1'b0;  // stops simulated time
    reg ring = 1'b0;
    always @(ring or spin) if (spin) ring <= !ring;

    always @(posedge clk) begin
        if (step) count <= count + 1'b1;
        if (rst) count <= {WIDTH{1'b0}};
    end
endmodule
