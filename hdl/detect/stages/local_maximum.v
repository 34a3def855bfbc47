// A hit at n: s(n-1) is over the threshold, over s(n), and no less than s(n-2). A flat top
// therefore hits on its last sample. Latency 1 clock, and out_hit is a comparator after that.
// 1 value per clock. Model: stages.peaks.LocalMaximum.
`default_nettype none
module local_maximum #(
    parameter integer CHANNELS = 32,
    parameter integer WIDTH    = 36
) (
    input  wire                    clk,
    input  wire                    rst,
    input  wire                    in_valid,
    input  wire signed [WIDTH-1:0] in_value,
    input  wire signed [WIDTH-1:0] in_threshold,
    output wire                    out_valid,
    output wire                    out_hit,
    output wire signed [WIDTH-1:0] out_value,
    output reg  signed [WIDTH-1:0] out_threshold
);
    wire signed [WIDTH-1:0] middle, oldest;

    frame_taps #(
        .WIDTH(WIDTH),
        .CHANNELS(CHANNELS),
        .TAPS(2)
    ) taps (
        .clk(clk),
        .rst(rst),
        .in_valid(in_valid),
        .in_data(in_value),
        .out_valid(out_valid),
        .out_now(out_value),
        .out_past({oldest, middle})
    );

    assign out_hit = middle > out_threshold && middle > out_value && middle >= oldest;

    always @(posedge clk) if (in_valid) out_threshold <= in_threshold;
endmodule
`default_nettype wire
