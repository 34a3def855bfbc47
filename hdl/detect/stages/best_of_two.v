// One round of a sliding maximum: of an entry and its channel's entry STRIDE frames before, the one
// with the higher rank, and the older on a tie. The rank is an entry's top RANK_W bits, signed.
// Latency 3 clocks, 1 entry per clock.
// Legal: STRIDE >= 1, RANK_W <= WIDTH. Model: one step of stages.peaks.most_extreme.
`default_nettype none
module best_of_two #(
    parameter integer CHANNELS = 32,
    parameter integer STRIDE   = 1,
    parameter integer WIDTH    = 18,
    parameter integer RANK_W   = 17
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             in_valid,
    input  wire [WIDTH-1:0] in_entry,
    output reg              out_valid,
    output reg  [WIDTH:0]   out_entry  // the winner, then a bit that is 1 if it was the newer
);
    wire             taps_valid;
    wire [WIDTH-1:0] newer, older;

    frame_taps #(
        .WIDTH(WIDTH),
        .CHANNELS(CHANNELS),
        .STRIDE(STRIDE),
        .REGISTERED(1'b1)
    ) taps (
        .clk(clk),
        .rst(rst),
        .in_valid(in_valid),
        .in_data(in_entry),
        .out_valid(taps_valid),
        .out_now(newer),
        .out_past(older)
    );

    wire newer_wins = $signed(newer[WIDTH-1 -: RANK_W]) > $signed(older[WIDTH-1 -: RANK_W]);

    always @(posedge clk) begin
        out_valid <= taps_valid;
        if (taps_valid) out_entry <= {newer_wins ? newer : older, newer_wins};
        if (rst) out_valid <= 1'b0;
    end
endmodule
`default_nettype wire
