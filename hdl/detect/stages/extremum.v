// A hit at n: x(n-1) is a trough under -threshold; with positive polarity a crest over it, and with
// both a peak of |x|. Latency 3 clocks, 1 sample per clock. Model: stages.peaks.Extremum.
`default_nettype none
module extremum #(
    parameter integer CHANNELS = 32
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [1:0]         polarity,       // bit 0 negative, bit 1 positive
    input  wire               in_valid,
    input  wire signed [15:0] in_sample,
    input  wire [14:0]        late_threshold, // one clock after in_valid
    output reg                out_valid,
    output reg                out_hit,
    output reg  signed [15:0] out_amplitude,  // x(n-1)
    output reg  signed [15:0] out_sample,     // x(n)
    output reg  signed [16:0] out_rectified      // x(n), rectified by the polarity
);
    wire               negate = polarity[0] && (in_sample[15] || !polarity[1]);
    wire               taps_valid, compared_valid, hit;
    wire signed [15:0] sample, previous;
    wire signed [16:0] compared_rectified, unused_threshold;
    reg  signed [16:0] rectified;
    reg  signed [15:0] compared_sample, compared_previous;

    frame_taps #(
        .WIDTH(16),
        .CHANNELS(CHANNELS)
    ) taps (
        .clk(clk),
        .rst(rst),
        .in_valid(in_valid),
        .in_data(in_sample),
        .out_valid(taps_valid),
        .out_now(sample),
        .out_past(previous)
    );
    local_maximum #(
        .CHANNELS(CHANNELS),
        .WIDTH(17)
    ) maximum (
        .clk(clk),
        .rst(rst),
        .in_valid(taps_valid),
        .in_value(rectified),
        .in_threshold({2'b0, late_threshold}),
        .out_valid(compared_valid),
        .out_hit(hit),
        .out_value(compared_rectified),
        .out_threshold(unused_threshold)
    );

    always @(posedge clk) begin
        out_valid <= compared_valid && !rst;
        if (in_valid) rectified <= ({in_sample[15], in_sample} ^ {17{negate}}) + {16'b0, negate};
        if (taps_valid) {compared_sample, compared_previous} <= {sample, previous};
        if (compared_valid) begin
            out_hit       <= hit;
            out_amplitude <= compared_previous;
            out_sample    <= compared_sample;
            out_rectified <= compared_rectified;
        end
    end
endmodule
`default_nettype wire
