// Where in a scan of PERIOD samples the sample is that came LAG before the present one.
// `at` moves on after each clock with `step`. Legal: PERIOD >= 2, LAG >= 0.
`default_nettype none
module scan_position #(
    parameter integer PERIOD = 12,
    parameter integer LAG    = 0,
    parameter integer AT_W   = $clog2(PERIOD)
) (
    input  wire            clk,
    input  wire            rst,
    input  wire            step,
    output reg  [AT_W-1:0] at
);
    localparam integer LAST  = PERIOD - 1;
    localparam integer START = (PERIOD - LAG % PERIOD) % PERIOD;

    always @(posedge clk) begin
        if (step) at <= at == LAST[AT_W-1:0] ? {AT_W{1'b0}} : at + 1'b1;
        if (rst) at <= START[AT_W-1:0];
    end
endmodule
`default_nettype wire
