// Passes a hit, then ignores that channel for the next `frames` frames. A period that has begun
// keeps its length. Latency 2 clocks, 1 sample per clock; a channel may come again after 3.
// Model: threshold.model.Threshold.
`default_nettype none
module refractory_period #(
    parameter integer CHANNELS = 32
) (
    input  wire        clk,
    input  wire        rst,
    input  wire [15:0] frames,
    input  wire        in_valid,
    input  wire        in_hit,
    output reg         out_valid,
    output reg         out_hit
);
    wire [15:0] left;
    reg  [15:0] next_left;
    reg         fetched, candidate;

    ring_memory #(
        .WIDTH(16),
        .DEPTH(CHANNELS)
    ) counts (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .read_data(left),
        .write(out_valid),
        .write_data(next_left)
    );

    always @(posedge clk) begin
        {out_valid, fetched} <= {fetched, in_valid};
        if (in_valid) candidate <= in_hit;
        if (fetched) begin
            out_hit <= candidate && left == 16'd0;
            if (left != 16'd0) next_left <= left - 1'b1;
            else next_left <= candidate ? frames : 16'd0;
        end
        if (rst) {out_valid, fetched} <= 2'b0;
    end
endmodule
`default_nettype wire
