// sync_fifo loses, repeats and reorders nothing, and refuses a word only when it is full.
// As for cdc_fifo, one word is marked, and exactly that one must come out marked.
module sync_fifo_proof #(
    parameter integer DEPTH_LOG2 = 2
) (
    input wire clk,
    input wire reset,
    input wire in_valid,
    input wire mark,
    input wire out_ready
);
    localparam integer DEPTH = 1 << DEPTH_LOG2;

    reg began = 0, marked = 0, owed = 0, starved = 0;
    reg [DEPTH_LOG2:0] level = 0, ahead = 0;

    wire rst = reset || !began;
    wire in_data = mark && !marked;
    wire in_ready, out_valid, out_data;

    sync_fifo #(
        .WIDTH(1),
        .DEPTH_LOG2(DEPTH_LOG2)
    ) dut (.*);

    wire push = in_valid && in_ready;
    wire pop  = out_valid && out_ready;

    always @(posedge clk) begin
        began   <= 1;
        level   <= level + push - pop;
        starved <= level != 0 && !out_valid;
        if (pop) ahead <= ahead - 1;
        if (pop && ahead == 0) owed <= 0;
        if (push && in_data) {marked, owed, ahead} <= {2'b11, level - pop};
        if (rst) {level, owed, starved} <= 0;
    end

    always @* if (began) begin
        assert (in_ready == (level < DEPTH));
        if (out_valid) assert (level != 0 && out_data == (owed && ahead == 0));
        if (starved) assert (out_valid);

        cover (level == DEPTH && pop && out_data);
    end
endmodule
