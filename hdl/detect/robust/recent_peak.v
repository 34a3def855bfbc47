// The least of the last 8 samples; with positive polarity the greatest, and with both the largest
// in size. The earliest wins a tie. Latency 11 clocks, 1 sample a clock. Model: stages.PeakFinder.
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
    // An entry is the sample turned so that higher is better, and whether it was turned.
    wire        turn = polarity[0] && (in_sample[15] || !polarity[1]);
    reg         valid_1;
    reg  [17:0] best_1;
    wire        valid_2, valid_4, valid_8, unused_rank_sign, turned;
    wire [17:0] best_2, best_4;
    wire [15:0] rank;
    wire [2:0]  unused_place;

    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(1)
    ) of_2 (
        .clk(clk),
        .rst(rst),
        .in_valid(valid_1),
        .in_entry(best_1),
        .out_valid(valid_2),
        .out_entry({best_2, unused_place[0]})
    );
    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(2)
    ) of_4 (
        .clk(clk),
        .rst(rst),
        .in_valid(valid_2),
        .in_entry(best_2),
        .out_valid(valid_4),
        .out_entry({best_4, unused_place[1]})
    );
    best_of_two #(
        .CHANNELS(CHANNELS),
        .STRIDE(4)
    ) of_8 (
        .clk(clk),
        .rst(rst),
        .in_valid(valid_4),
        .in_entry(best_4),
        .out_valid(valid_8),
        .out_entry({unused_rank_sign, rank, turned, unused_place[2]})
    );

    always @(posedge clk) begin
        valid_1   <= in_valid;
        out_valid <= valid_8;
        if (in_valid) best_1 <= {({in_sample[15], in_sample} ^ {17{turn}}) + {16'b0, turn}, turn};
        if (valid_8) out_amplitude <= (rank ^ {16{turned}}) + {15'b0, turned};
        if (rst) begin
            valid_1   <= 1'b0;
            out_valid <= 1'b0;
        end
    end
endmodule
`default_nettype wire
