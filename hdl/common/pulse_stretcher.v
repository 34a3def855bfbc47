// Holds its output high for CLOCKS clocks after the latest pulse, so close pulses merge.
// Latency 1 clock. Legal: CLOCKS >= 1.
`default_nettype none
module pulse_stretcher #(
    parameter integer CLOCKS = 10000
) (
    input  wire clk,
    input  wire rst,
    input  wire in_pulse,
    output reg  out_level
);
    parameter  integer WIDTH = CLOCKS > 1 ? $clog2(CLOCKS) : 1;
    localparam integer LAST  = CLOCKS - 1;

    reg [WIDTH-1:0] clocks_left;

    always @(posedge clk) begin
        if (in_pulse) begin
            out_level   <= 1'b1;
            clocks_left <= LAST[WIDTH-1:0];
        end else if (out_level) begin
            out_level   <= |clocks_left;
            clocks_left <= clocks_left - 1'b1;
        end
        if (rst) out_level <= 1'b0;
    end
endmodule
`default_nettype wire
