// Counts steps from 0 to LENGTH - 1 and round again. `wraps` of one is `step` of the next, to count
// channels into frames and frames into windows. Legal: LENGTH >= 1.
// Latency 1 clock; `wraps` is combinational.
`default_nettype none
module modulo_counter #(
    parameter integer LENGTH = 32
) (
    input  wire clk,
    input  wire rst,
    input  wire step,
    output reg  first,  // the count is 0
    output wire last,   // the count is LENGTH - 1
    output wire wraps   // this step is the last
);
    parameter  integer COUNT_W = LENGTH > 1 ? $clog2(LENGTH) : 1;
    localparam integer LAST    = LENGTH - 1;

    reg [COUNT_W-1:0] count;

    assign last  = count == LAST[COUNT_W-1:0];
    assign wraps = step && last;

    always @(posedge clk) begin
        if (step) begin
            count <= last ? {COUNT_W{1'b0}} : count + 1'b1;
            first <= last;
        end
        if (rst) begin
            count <= {COUNT_W{1'b0}};
            first <= 1'b1;
        end
    end
endmodule
`default_nettype wire
