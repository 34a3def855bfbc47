// DEPTH words, read in turn and written in turn, each side at its own pace. With one word per
// channel it holds per-channel state without needing channel numbers, since the order of a frame is
// fixed. A word reads as INITIAL until it has been written, so reset clears the memory in one
// clock.
//
// A block RAM's output is too slow for arithmetic. With AHEAD, a ring that is deep enough to become
// one fetches each word a read early, and read_data is a flip-flop. That suits state which is
// written back after each read, within 30 clocks.
// Latency 1 clock. Do not read a word in the clock that writes it. Legal: DEPTH >= 1.
`default_nettype none
module ring_memory #(
    parameter integer     WIDTH   = 16,
    parameter integer     DEPTH   = 32,
    parameter [WIDTH-1:0] INITIAL = {WIDTH{1'b0}},
    parameter [0:0]       AHEAD   = 1'b0
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             read,
    output reg  [WIDTH-1:0] read_data,
    input  wire             write,
    input  wire [WIDTH-1:0] write_data
);
    parameter  integer AT_W = DEPTH > 1 ? $clog2(DEPTH) : 1;
    localparam integer LAST = DEPTH - 1;
    localparam [0:0]   EARLY = AHEAD && DEPTH > 32;
    localparam integer FIRST = EARLY ? 1 : 0;

    // Unless told that no word is read as it is written, yosys adds logic to settle the race.
    (* no_rw_check *) reg [WIDTH-1:0] memory [0:DEPTH-1];
    reg [AT_W-1:0] read_at, write_at;
    reg            filled;

    wire read_last  = read_at == LAST[AT_W-1:0];
    wire write_last = write_at == LAST[AT_W-1:0];

    always @(posedge clk) begin
        if (read) read_at <= read_last ? {AT_W{1'b0}} : read_at + 1'b1;
        if (write) begin
            memory[write_at] <= write_data;
            write_at         <= write_last ? {AT_W{1'b0}} : write_at + 1'b1;
        end
        if (EARLY ? read && read_at == {AT_W{1'b0}} : write && write_last) filled <= 1'b1;
        if (rst) begin
            read_at  <= FIRST[AT_W-1:0];
            write_at <= {AT_W{1'b0}};
            filled   <= 1'b0;
        end
    end

    generate
        if (EARLY) begin : early
            reg [WIDTH-1:0] next;
            always @(posedge clk) begin
                if (read) begin
                    next      <= memory[read_at];
                    read_data <= filled ? next : INITIAL;
                end
            end
        end else begin : on_time
            wire written = filled || read_at < write_at;
            always @(posedge clk) begin
                if (read) read_data <= written ? memory[read_at] : INITIAL;
            end
        end
    endgenerate
endmodule
`default_nettype wire
