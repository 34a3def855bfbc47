// The least of the last 8 samples; with positive polarity the greatest, and with both the largest
// in size. The earliest wins a tie. Latency 11 clocks, 1 sample per clock.
// Model: stages.peaks.PeakFinder.
`default_nettype none
module recent_peak #(
    parameter integer CHANNELS = 32
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [1:0]         polarity,  // bit 0 negative, bit 1 positive
    input  wire               in_valid,
    input  wire signed [15:0] in_sample,
    output reg                out_valid,
    output reg  signed [15:0] out_amplitude
);
    // An entry is the sample rectified by the polarity, and whether that negated it.
    wire        negate = polarity[0] && (in_sample[15] || !polarity[1]);
    reg         ranked_valid;
    reg  [17:0] ranked;
    wire        of_2_valid, of_4_valid, of_8_valid, unused_rank_sign, negated;
    wire [17:0] best_of_2, best_of_4;
    wire [15:0] rank;
    wire [2:0]  unused_place;

    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(1)
    ) of_2 (
        .clk(clk),
        .rst(rst),
        .in_valid(ranked_valid),
        .in_entry(ranked),
        .out_valid(of_2_valid),
        .out_entry({best_of_2, unused_place[0]})
    );
    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(2)
    ) of_4 (
        .clk(clk),
        .rst(rst),
        .in_valid(of_2_valid),
        .in_entry(best_of_2),
        .out_valid(of_4_valid),
        .out_entry({best_of_4, unused_place[1]})
    );
    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(4)
    ) of_8 (
        .clk(clk),
        .rst(rst),
        .in_valid(of_4_valid),
        .in_entry(best_of_4),
        .out_valid(of_8_valid),
        .out_entry({unused_rank_sign, rank, negated, unused_place[2]})
    );

    always @(posedge clk) begin
        ranked_valid <= in_valid;
        out_valid    <= of_8_valid;
        if (in_valid)
            ranked <= {({in_sample[15], in_sample} ^ {17{negate}}) + {16'b0, negate}, negate};
        if (of_8_valid) out_amplitude <= (rank ^ {16{negated}}) + {15'b0, negated};
        if (rst) begin
            ranked_valid <= 1'b0;
            out_valid    <= 1'b0;
        end
    end
endmodule
`default_nettype wire
