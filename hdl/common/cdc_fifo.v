// A FIFO of 2^DEPTH_LOG2 words between unrelated clocks. The first word falls through.
// Latency 4 out clocks, 1 word per clock on each side. Legal: DEPTH_LOG2 >= 1.
//
// The pointers are never reset, because a jump cannot cross safely. The reader empties the FIFO
// with out_flush instead: it closes the input, waits for the writer to acknowledge that,
// reads off what is left, and opens again. However short the flush, no word from before it comes
// out after it, and the writer sees in_open low for at least a clock.
`default_nettype none
module cdc_fifo #(
    parameter integer WIDTH      = 64,
    parameter integer DEPTH_LOG2 = 6
) (
    input  wire                in_clk,
    output wire                in_open,
    input  wire                in_valid,
    output wire                in_ready,
    input  wire [WIDTH-1:0]    in_data,
    output reg  [DEPTH_LOG2:0] in_count,  // never too low

    input  wire                out_clk,
    input  wire                out_flush,
    output wire                out_valid,
    input  wire                out_ready,
    output reg  [WIDTH-1:0]    out_data,
    output reg  [DEPTH_LOG2:0] out_count  // never too high
);
    localparam [DEPTH_LOG2-1:0] PAD = 0;

    reg  [WIDTH-1:0] words [0:(1<<DEPTH_LOG2)-1];
    wire [DEPTH_LOG2:0] pushed, pushed_seen, popped, popped_seen;
    wire push, pop;

    cdc_gray #(.WIDTH(DEPTH_LOG2 + 1)) write_pointer (
        .in_clk(in_clk),
        .in_step(push),
        .in_count(pushed),
        .out_clk(out_clk),
        .out_count(pushed_seen)
    );
    cdc_gray #(.WIDTH(DEPTH_LOG2 + 1)) read_pointer (
        .in_clk(out_clk),
        .in_step(pop),
        .in_count(popped),
        .out_clk(in_clk),
        .out_count(popped_seen)
    );

    reg  open;
    wire open_seen;

    cdc_sync request (
        .clk(in_clk),
        .in_bits(open),
        .out_bits(in_open)
    );
    cdc_sync acknowledge (
        .clk(out_clk),
        .in_bits(in_open),
        .out_bits(open_seen)
    );

    // The writer.
    assign in_ready = in_open && !in_count[DEPTH_LOG2];
    assign push     = in_valid && in_ready;

    initial in_count = {PAD, 1'b0};

    always @(posedge in_clk) begin
        if (push) words[pushed[DEPTH_LOG2-1:0]] <= in_data;
        in_count <= pushed - popped_seen + {PAD, push};
    end

    // The reader. A word keeps its place in the FIFO while it waits in out_data.
    reg [DEPTH_LOG2:0] fetched;
    reg       holding;
    reg       flushing;
    // The last word's pointer can arrive 2 clocks after the acknowledgement: one for its decoding,
    // and one if its synchroniser settles late.
    reg [1:0] closed_for;

    wire unfetched = fetched != pushed_seen;
    wire fetch     = unfetched && (pop || !holding);
    wire reopen    = closed_for[1] && !open && !unfetched && !holding;

    assign out_valid = holding && !flushing;
    assign pop       = holding && (out_ready || flushing);

    initial begin
        out_count  = {PAD, 1'b0};
        open       = 1'b0;
        fetched    = {PAD, 1'b0};
        holding    = 1'b0;
        flushing   = 1'b1;
        closed_for = 2'b00;
    end

    always @(posedge out_clk) begin
        if (pop) holding <= 1'b0;
        if (fetch) begin
            out_data <= words[fetched[DEPTH_LOG2-1:0]];
            fetched  <= fetched + {PAD, 1'b1};
            holding  <= 1'b1;
        end
        out_count <= out_flush || flushing ? {PAD, 1'b0} : pushed_seen - popped - {PAD, pop};

        closed_for <= open || open_seen ? 2'b00 : {closed_for[0], 1'b1};
        if (flushing && open_seen) open <= 1'b0;
        if (out_flush) begin
            flushing <= 1'b1;
        end else if (reopen) begin
            flushing <= 1'b0;
            open     <= 1'b1;
        end
    end
endmodule
`default_nettype wire
