// Under any two clocks, and with flushes at any time, cdc_fifo loses, repeats and reorders nothing,
// no word outlives a flush, and neither count errs on its dangerous side.
//
// The FIFO never looks at its data, so it is enough to mark one word, at any moment, and require
// that exactly that one comes out marked.
module cdc_fifo_proof #(
    parameter integer DEPTH_LOG2 = 1
) (
    input wire in_clk,
    input wire in_valid,
    input wire mark,
    input wire out_clk,
    input wire out_flush,
    input wire out_ready
);
    localparam integer DEPTH = 1 << DEPTH_LOG2;

    reg marked = 0;  // the marked word has been pushed
    reg owed = 0;    // and has still to come out
    reg flushed = 1; // the reader has flushed, and the writer has not yet started afresh
    reg [DEPTH_LOG2:0] level = 0, ahead = 0;
    reg [2:0] waited = 0;

    wire in_open, in_ready, out_valid, out_data;
    wire in_data = mark && !marked;
    wire [DEPTH_LOG2:0] in_count, out_count;

    cdc_fifo #(
        .WIDTH(1),
        .DEPTH_LOG2(DEPTH_LOG2)
    ) dut (.*);

    // The script joins these to signals inside.
    wire flushing, holding;
    wire [DEPTH_LOG2:0] pushed, pushed_caught, pushed_settled, pushed_seen, fetched;
    wire [DEPTH_LOG2:0] popped, popped_caught, popped_settled, popped_seen;

    wire push = in_clk && in_valid && in_ready;
    wire pop  = out_clk && out_valid && out_ready;
    wire voided = flushing || (out_clk && out_flush);

    always @($global_clock) begin
        level <= voided ? 0 : level + push - pop;
        if (pop) ahead <= ahead - 1;
        if (pop && ahead == 0) owed <= 0;
        if (push && in_data) {marked, owed, ahead} <= {2'b11, level - pop};
        if (voided) owed <= 0;

        if (out_clk) waited <= level != 0 && !out_valid ? waited + 1 : 0;

        if (!in_open) flushed <= 0;
        if (out_clk && out_flush) flushed <= 1;
    end

    always @* begin
        assert (level <= DEPTH);
        assert (in_count >= level);
        assert (out_count <= level);
        if (out_count != 0) assert (out_valid);
        if (out_valid) assert (level != 0 && !flushed && out_data == (owed && ahead == 0));
        assert (waited <= 5);  // a word is never left inside

        cover (level == DEPTH && out_count == DEPTH);
        cover (pop && out_data);
        cover (marked && !owed && flushing && in_count != 0);
    end

    // Lemmas that shorten the search: each copy of a pointer trails the one that it comes from.
    function automatic [DEPTH_LOG2:0] lag(input [DEPTH_LOG2:0] pointer);
        lag = pushed - pointer;
    endfunction

    function automatic [DEPTH_LOG2:0] binary(input [DEPTH_LOG2:0] gray);
        for (int i = 0; i <= DEPTH_LOG2; i++) binary[i] = ^(gray >> i);
    endfunction

    always @* begin
        assert (lag(binary(pushed_caught)) <= lag(binary(pushed_settled)));
        assert (lag(binary(pushed_settled)) <= lag(pushed_seen));
        assert (lag(pushed_seen) <= lag(fetched));
        assert (lag(fetched) + holding == lag(popped));
        assert (lag(popped) <= lag(binary(popped_caught)));
        assert (lag(binary(popped_caught)) <= lag(binary(popped_settled)));
        assert (lag(binary(popped_settled)) <= lag(popped_seen));
        assert (lag(popped_seen) <= in_count && in_count <= DEPTH);
        if (!flushing) assert (level == lag(popped));
    end
endmodule
