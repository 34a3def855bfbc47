// Each channel's sum of squares over windows of 2^WINDOW_LOG2 frames, scaled as if they had 256 and
// held below 2^34. Its square root is the RMS in sixteenths of a code.
// Latency 3 clocks, 1 sample per clock; a channel may come again after 3.
// Legal: 1 <= WINDOW_LOG2 <= 8. Model: adabandflt.noise.QuartileNoise.
`default_nettype none
module window_power #(
    parameter integer CHANNELS    = 32,
    parameter integer WINDOW_LOG2 = 8
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               in_valid,
    input  wire signed [15:0] in_sample,
    output wire               out_valid,
    output reg                out_complete,  // a window ends in this frame
    output reg  [33:0]        out_power
);
    reg [3:1] valid;  // valid[k]: a sample is k clocks in
    assign out_valid = valid[3];

    wire        frame_ends, window_ends;
    wire [3:0]  unused_marks;
    wire [38:0] so_far;
    reg  [38:0] sum;  // at most 2^38
    reg  [30:0] square;

    modulo_counter #(.LENGTH(CHANNELS)) channel (
        .clk(clk),
        .rst(rst),
        .step(valid[2]),
        .first(unused_marks[0]),
        .last(unused_marks[1]),
        .wraps(frame_ends)
    );
    modulo_counter #(.LENGTH(1 << WINDOW_LOG2)) frame (
        .clk(clk),
        .rst(rst),
        .step(frame_ends),
        .first(unused_marks[2]),
        .last(window_ends),
        .wraps(unused_marks[3])
    );
    ring_memory #(
        .WIDTH(39),
        .DEPTH(CHANNELS)
    ) sums (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .read_data(so_far),
        .write(valid[2]),
        .write_data(window_ends ? 39'd0 : sum)
    );

    always @(posedge clk) begin
        valid <= {valid[2:1], in_valid};
        if (in_valid) square <= in_sample * in_sample;
        if (valid[1]) sum <= so_far + ({8'b0, square} << (8 - WINDOW_LOG2));
        if (valid[2]) begin
            out_complete <= window_ends;
            out_power    <= sum[33:0] | {34{sum[38:34] != 5'd0}};
        end
        if (rst) valid <= 3'b0;
    end
endmodule
`default_nettype wire
