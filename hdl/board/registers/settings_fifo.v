// Turns the words of a FrontPanel pipe into writes on a settings bus in another clock. Words come
// in pairs, address first. A pipe cannot be stalled, so the host sends at most 2^DEPTH_LOG2 writes
// and then waits for `done` to count them; a write that finds no room raises `overrun`.
//
// `done` counts a write 3 clocks after the bus takes it. Whatever the write causes at once, such
// as a refusal, is therefore in any snapshot that shows it done. One write every 2 clocks.
// Legal: DEPTH_LOG2 >= 1, WIDTH >= 32.
`default_nettype none
module settings_fifo #(
    parameter integer DEPTH_LOG2 = 6,
    parameter integer WIDTH      = 32  // 16 more than in_word: bits above its 16 widen the address
) (
    input  wire              ti_clk,
    input  wire              ti_rst,
    input  wire              in_valid,
    input  wire [WIDTH-17:0] in_word,
    output reg               overrun,  // sticky

    input  wire              clk,
    input  wire              rst,
    output reg               out_valid,
    input  wire              out_ready,
    output reg  [WIDTH-1:0]  out_write,  // the pair's first word, over bits 15:0 of its second
    output reg  [7:0]        done
);
    reg [WIDTH-17:0] address;
    reg              second;

    wire                room, waiting, unused_open;
    wire [WIDTH-1:0]    oldest;
    wire [DEPTH_LOG2:0] unused_in_count, unused_out_count;

    always @(posedge ti_clk) begin
        if (in_valid) begin
            address <= in_word;
            second  <= !second;
        end
        if (in_valid && second && !room) overrun <= 1'b1;
        if (ti_rst) begin
            second  <= 1'b0;
            overrun <= 1'b0;
        end
    end

    cdc_fifo #(
        .WIDTH(WIDTH),
        .DEPTH_LOG2(DEPTH_LOG2)
    ) fifo (
        .in_clk(ti_clk),
        .in_open(unused_open),
        .in_valid(in_valid && second),
        .in_ready(room),
        .in_data({address, in_word[15:0]}),
        .in_count(unused_in_count),
        .out_clk(clk),
        .out_flush(rst),
        .out_valid(waiting),
        .out_ready(!out_valid),
        .out_data(oldest),
        .out_count(unused_out_count)
    );

    // A register keeps the memory's slow output away from the address decoders.
    reg [1:0] taken;

    always @(posedge clk) begin
        out_valid <= out_valid ? !out_ready : waiting;
        if (waiting && !out_valid) out_write <= oldest;
        taken <= {taken[0], out_valid && out_ready};
        if (taken[1]) done <= done + 8'd1;
        if (rst) begin
            out_valid <= 1'b0;
            done      <= 8'd0;
        end
    end
endmodule
`default_nettype wire
