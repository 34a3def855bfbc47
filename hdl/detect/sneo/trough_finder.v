// The least of the 17 samples x(n - NEWEST - 16) ... x(n - NEWEST), and how many frames old it is;
// the earliest on a tie. With positive polarity it is the greatest, and with both the largest in
// size. Five comparators do it, for windows of 2, 4, 8, 16 and 17 in negate.
// Latency 18 clocks, 1 sample per clock. Legal: 1 <= NEWEST <= 15. Model: stages.peaks.PeakFinder.
`default_nettype none
module trough_finder #(
    parameter integer CHANNELS = 32,
    parameter integer NEWEST   = 8
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [1:0]         polarity,  // bit 0 negative, bit 1 positive
    input  wire               in_valid,
    input  wire signed [15:0] in_sample,
    output reg                out_valid,
    output reg  signed [15:0] out_amplitude,
    output reg  [4:0]         out_age
);
    localparam integer OLDEST = NEWEST + 16;

    // An entry is the sample rectified by the polarity, and whether that negated it.
    wire        negate = polarity[0] && (in_sample[15] || !polarity[1]);
    reg         ranked_valid;
    reg  [17:0] ranked;

    wire        delayed_valid, of_2_valid, of_4_valid, of_8_valid, of_16_valid, of_17_valid;
    wire [17:0] delayed, unused_undelayed;
    wire [18:0] best_of_2;
    wire [19:0] best_of_4;
    wire [20:0] best_of_8;
    wire [21:0] best_of_16;
    wire [15:0] rank;
    wire        unused_rank_sign, negated, newer_by_1, newer_by_2;
    wire        newer_by_4, newer_by_8, newer_at_last;

    frame_taps #(
        .WIDTH(18),
        .CHANNELS(CHANNELS),
        .STRIDE(NEWEST)
    ) delay (
        .clk(clk),
        .rst(rst),
        .in_valid(ranked_valid),
        .in_data(ranked),
        .out_valid(delayed_valid),
        .out_now(unused_undelayed),
        .out_past(delayed)
    );
    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(1),
        .WIDTH(18)
    ) of_2 (
        .clk(clk),
        .rst(rst),
        .in_valid(delayed_valid),
        .in_entry(delayed),
        .out_valid(of_2_valid),
        .out_entry(best_of_2)
    );
    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(2),
        .WIDTH(19)
    ) of_4 (
        .clk(clk),
        .rst(rst),
        .in_valid(of_2_valid),
        .in_entry(best_of_2),
        .out_valid(of_4_valid),
        .out_entry(best_of_4)
    );
    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(4),
        .WIDTH(20)
    ) of_8 (
        .clk(clk),
        .rst(rst),
        .in_valid(of_4_valid),
        .in_entry(best_of_4),
        .out_valid(of_8_valid),
        .out_entry(best_of_8)
    );
    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(8),
        .WIDTH(21)
    ) of_16 (
        .clk(clk),
        .rst(rst),
        .in_valid(of_8_valid),
        .in_entry(best_of_8),
        .out_valid(of_16_valid),
        .out_entry(best_of_16)
    );
    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(1),
        .WIDTH(22)
    ) of_17 (
        .clk(clk),
        .rst(rst),
        .in_valid(of_16_valid),
        .in_entry(best_of_16),
        .out_valid(of_17_valid),
        .out_entry({unused_rank_sign, rank, negated,
                    newer_by_1, newer_by_2, newer_by_4, newer_by_8, newer_at_last})
    );

    always @(posedge clk) begin
        ranked_valid <= in_valid;
        out_valid    <= of_17_valid;
        if (in_valid)
            ranked <= {({in_sample[15], in_sample} ^ {17{negate}}) + {16'b0, negate}, negate};
        if (of_17_valid) begin
            out_amplitude <= (rank ^ {16{negated}}) + {15'b0, negated};
            // Each round that the newer entry won moves the trough on by that round's stride.
            out_age <= OLDEST[4:0] - {1'b0, newer_by_8, newer_by_4, newer_by_2, newer_by_1}
                       - {4'b0, newer_at_last};
        end
        if (rst) begin
            ranked_valid <= 1'b0;
            out_valid    <= 1'b0;
        end
    end
endmodule
`default_nettype wire
