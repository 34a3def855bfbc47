// The highest rank within two pixels along a row or a column, as in scan_neighbours. `own` stays
// high only where that rank is the centre's; of equal ranks, the first to be scanned is the higher.
// Latency 5 clocks, 1 pixel per clock. Model, of a row and then a column: mea.merging.strongest.
`default_nettype none
module scan_maximum #(
    parameter integer RANK_W = 29,
    parameter integer STRIDE = 1,
    parameter integer PERIOD = 12,
    parameter integer LAG    = 0
) (
    input  wire              clk,
    input  wire              rst,
    input  wire              in_valid,
    input  wire [RANK_W-1:0] in_rank,
    input  wire              in_own,
    output reg               out_valid,
    output reg  [RANK_W-1:0] out_rank,
    output reg               out_own
);
    wire              line_valid, own, unused_whole;
    wire [3:0]        unused_own;
    wire [RANK_W-1:0] oldest, older, centre, newer, newest;

    scan_neighbours #(
        .WIDTH(RANK_W + 1),
        .REACH(2),
        .STRIDE(STRIDE),
        .PERIOD(PERIOD),
        .LAG(LAG)
    ) neighbours (
        .clk(clk),
        .rst(rst),
        .in_valid(in_valid),
        .in_data({in_rank, in_own}),
        .out_valid(line_valid),
        .out_whole(unused_whole),
        .out_line({oldest, unused_own[3], older, unused_own[2], centre, own,
                   newer, unused_own[1], newest, unused_own[0]})
    );

    reg              sides_valid, judged_valid, sides_own, judged_own, centre_wins;
    reg [RANK_W-1:0] behind, ahead, sides_centre, others, judged_centre;

    always @(posedge clk) begin
        {sides_valid, judged_valid, out_valid} <= {line_valid, sides_valid, judged_valid};
        if (line_valid) begin
            behind       <= older > oldest ? older : oldest;
            ahead        <= newest > newer ? newest : newer;
            sides_centre <= centre;
            sides_own    <= own;
        end
        if (sides_valid) begin
            others        <= ahead > behind ? ahead : behind;
            centre_wins   <= sides_centre > behind && sides_centre >= ahead;
            judged_centre <= sides_centre;
            judged_own    <= sides_own;
        end
        if (judged_valid) begin
            out_rank <= centre_wins ? judged_centre : others;
            out_own  <= centre_wins && judged_own;
        end
        if (rst) {sides_valid, judged_valid, out_valid} <= 3'b000;
    end
endmodule
`default_nettype wire
