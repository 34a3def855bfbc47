// Passes a hit, then ignores that channel for the next `frames` frames. A period that has begun
// keeps its length. Latency 2 clocks, 1 sample a clock; a channel may come again after 3.
// Model: hard_threshold.HardThreshold.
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
    reg  [15:0] left_2;
    reg         valid_1, hit_1;

    ring_memory #(
        .WIDTH(16),
        .DEPTH(CHANNELS)
    ) counts (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .read_data(left),
        .write(out_valid),
        .write_data(left_2)
    );

    always @(posedge clk) begin
        {out_valid, valid_1} <= {valid_1, in_valid};
        if (in_valid) hit_1 <= in_hit;
        if (valid_1) begin
            out_hit <= hit_1 && left == 16'd0;
            if (left != 16'd0) left_2 <= left - 1'b1;
            else left_2 <= hit_1 ? frames : 16'd0;
        end
        if (rst) {out_valid, valid_1} <= 2'b0;
    end
endmodule
`default_nettype wire
