// A hit at n: x(n-1) is a trough under -threshold; with positive polarity a crest over it, and with
// both a peak of |x|. Latency 3 clocks, 1 sample a clock. Model: extremum.Extremum.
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
    output reg  signed [16:0] out_turned      // x(n), turned so that higher is better
);
    wire               turn = polarity[0] && (in_sample[15] || !polarity[1]);
    wire               valid_1, valid_2, hit;
    wire signed [15:0] sample, previous;
    wire signed [16:0] turned_2, unused_threshold;
    reg  signed [16:0] turned_1;
    reg  signed [15:0] sample_2, previous_2;

    frame_taps #(
        .WIDTH(16),
        .CHANNELS(CHANNELS)
    ) taps (
        .clk(clk),
        .rst(rst),
        .in_valid(in_valid),
        .in_data(in_sample),
        .out_valid(valid_1),
        .out_now(sample),
        .out_past(previous)
    );
    local_maximum #(
        .CHANNELS(CHANNELS),
        .WIDTH(17)
    ) maximum (
        .clk(clk),
        .rst(rst),
        .in_valid(valid_1),
        .in_value(turned_1),
        .in_threshold({2'b0, late_threshold}),
        .out_valid(valid_2),
        .out_hit(hit),
        .out_value(turned_2),
        .out_threshold(unused_threshold)
    );

    always @(posedge clk) begin
        out_valid <= valid_2 && !rst;
        if (in_valid) turned_1 <= ({in_sample[15], in_sample} ^ {17{turn}}) + {16'b0, turn};
        if (valid_1) {sample_2, previous_2} <= {sample, previous};
        if (valid_2) begin
            out_hit       <= hit;
            out_amplitude <= previous_2;
            out_sample    <= sample_2;
            out_turned    <= turned_2;
        end
    end
endmodule
`default_nettype wire
