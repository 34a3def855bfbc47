// The least of the 17 samples x(n - NEWEST - 16) ... x(n - NEWEST), and how many frames old it is;
// the earliest on a tie. With positive polarity it is the greatest, and with both the largest in
// size. Five comparators do it, for windows of 2, 4, 8, 16 and 17 in turn.
// Latency 18 clocks, 1 sample a clock. Legal: 1 <= NEWEST <= 15. Model: stages.PeakFinder.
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

    // An entry is the sample turned so that higher is better, and whether it was turned.
    wire        turn = polarity[0] && (in_sample[15] || !polarity[1]);
    reg         ranked_valid;
    reg  [17:0] ranked;

    wire        valid_1, valid_2, valid_4, valid_8, valid_16, valid_17;
    wire [17:0] best_1, unused_undelayed;
    wire [18:0] best_2;
    wire [19:0] best_4;
    wire [20:0] best_8;
    wire [21:0] best_16;
    wire [15:0] rank;
    wire        unused_rank_sign, turned, on_1, on_2, on_4, on_8, on_last;

    frame_taps #(
        .WIDTH(18),
        .CHANNELS(CHANNELS),
        .STRIDE(NEWEST)
    ) delay (
        .clk(clk),
        .rst(rst),
        .in_valid(ranked_valid),
        .in_data(ranked),
        .out_valid(valid_1),
        .out_now(unused_undelayed),
        .out_past(best_1)
    );
    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(1),
        .WIDTH(18)
    ) of_2 (
        .clk(clk),
        .rst(rst),
        .in_valid(valid_1),
        .in_entry(best_1),
        .out_valid(valid_2),
        .out_entry(best_2)
    );
    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(2),
        .WIDTH(19)
    ) of_4 (
        .clk(clk),
        .rst(rst),
        .in_valid(valid_2),
        .in_entry(best_2),
        .out_valid(valid_4),
        .out_entry(best_4)
    );
    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(4),
        .WIDTH(20)
    ) of_8 (
        .clk(clk),
        .rst(rst),
        .in_valid(valid_4),
        .in_entry(best_4),
        .out_valid(valid_8),
        .out_entry(best_8)
    );
    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(8),
        .WIDTH(21)
    ) of_16 (
        .clk(clk),
        .rst(rst),
        .in_valid(valid_8),
        .in_entry(best_8),
        .out_valid(valid_16),
        .out_entry(best_16)
    );
    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(1),
        .WIDTH(22)
    ) of_17 (
        .clk(clk),
        .rst(rst),
        .in_valid(valid_16),
        .in_entry(best_16),
        .out_valid(valid_17),
        .out_entry({unused_rank_sign, rank, turned, on_1, on_2, on_4, on_8, on_last})
    );

    always @(posedge clk) begin
        ranked_valid <= in_valid;
        out_valid    <= valid_17;
        if (in_valid) ranked <= {({in_sample[15], in_sample} ^ {17{turn}}) + {16'b0, turn}, turn};
        if (valid_17) begin
            out_amplitude <= (rank ^ {16{turned}}) + {15'b0, turned};
            // Each round that the newer entry won moves the trough on by that round's stride.
            out_age <= OLDEST[4:0] - {1'b0, on_8, on_4, on_2, on_1} - {4'b0, on_last};
        end
        if (rst) begin
            ranked_valid <= 1'b0;
            out_valid    <= 1'b0;
        end
    end
endmodule
`default_nettype wire
