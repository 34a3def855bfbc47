// The sum of a pixel's last three squares, and the sample that had the largest, the oldest on a
// tie.
// Latency 4 clocks, 1 pixel per clock. Legal: CHANNELS >= 2. Model: mea.pixels.ThreeFrames.
`default_nettype none
module three_frames #(
    parameter integer CHANNELS = 12
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               in_valid,
    input  wire signed [15:0] in_filtered,
    input  wire [23:0]        in_square,
    output reg                out_valid,
    output reg  [25:0]        out_energy,
    output reg  signed [15:0] out_peak,
    output reg  [1:0]         out_age  // of the peak, in frames
);
    wire        taps_valid;
    wire [23:0] new_square, middle_square, old_square;
    wire [15:0] new_sample, middle_sample, old_sample;

    frame_taps #(
        .WIDTH(24 + 16),
        .CHANNELS(CHANNELS),
        .TAPS(2),
        .REGISTERED(1'b1)
    ) taps (
        .clk(clk),
        .rst(rst),
        .in_valid(in_valid),
        .in_data({in_square, in_filtered}),
        .out_valid(taps_valid),
        .out_now({new_square, new_sample}),
        .out_past({old_square, old_sample, middle_square, middle_sample})
    );

    reg        past_valid, newest_wins;
    reg [24:0] past_sum;
    reg [23:0] newest_square;
    reg [17:0] past_best;  // the sample and its age
    reg [15:0] newest_sample;

    always @(posedge clk) begin
        {past_valid, out_valid} <= {taps_valid, past_valid};
        if (taps_valid) begin
            past_sum <= {1'b0, middle_square} + {1'b0, old_square};
            past_best <= middle_square > old_square ? {middle_sample, 2'd1} : {old_sample, 2'd2};
            newest_wins <= new_square > middle_square && new_square > old_square;
            newest_square <= new_square;
            newest_sample <= new_sample;
        end
        if (past_valid) begin
            out_energy <= {1'b0, past_sum} + {2'b00, newest_square};
            {out_peak, out_age} <= newest_wins ? {newest_sample, 2'd0} : past_best;
        end
        if (rst) {past_valid, out_valid} <= 2'b00;
    end
endmodule
`default_nettype wire
