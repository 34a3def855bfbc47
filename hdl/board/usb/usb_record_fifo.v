// Buffers records of WORDS 16-bit words for a FrontPanel pipe, which can neither stall nor be
// stalled. A record that does not fit is dropped whole and counted. `words` counts only records
// that have arrived whole; reading more than it says gives zeros and raises `underrun`.
// Takes 1 record per clock. Latency 4 ti clocks to `words`, and 1 from `read` to `data`.
// Legal: WORDS a power of two, 2 or more.
`default_nettype none
module usb_record_fifo #(
    parameter integer WORDS      = 4,
    parameter integer DEPTH_LOG2 = 9,  // records
    parameter integer COUNT_W    = 32,
    parameter integer WORD_W     = $clog2(WORDS)
) (
    input  wire                       clk,
    output wire                       open,       // low while the FIFO is being emptied
    input  wire                       in_valid,
    input  wire [16*WORDS-1:0]        in_record,  // bits 15:0 are read first

    input  wire                       ti_clk,
    input  wire                       flush,      // one clock is enough
    input  wire                       read,
    output reg  [15:0]                data,
    output wire [DEPTH_LOG2+WORD_W:0] words,
    output reg                        underrun,   // sticky until a flush
    output wire [COUNT_W-1:0]         lost
);
    wire                ready, valid;
    wire [16*WORDS-1:0] record;
    wire [DEPTH_LOG2:0] records, unused_count;
    reg  [WORD_W-1:0]   word;  // of the first record

    cdc_fifo #(
        .WIDTH(16 * WORDS),
        .DEPTH_LOG2(DEPTH_LOG2)
    ) fifo (
        .in_clk(clk),
        .in_open(open),
        .in_valid(in_valid),
        .in_ready(ready),
        .in_data(in_record),
        .in_count(unused_count),
        .out_clk(ti_clk),
        .out_flush(flush),
        .out_valid(valid),
        .out_ready(read && &word),
        .out_data(record),
        .out_count(records)
    );

    loss_counter #(.WIDTH(COUNT_W)) losses (
        .clk(clk),
        .running(open),
        .lost(in_valid && !ready),
        .ti_clk(ti_clk),
        .count(lost)
    );

    assign words = {records, {WORD_W{1'b0}}} - {{(DEPTH_LOG2+1){1'b0}}, word};

    initial {word, underrun} = {(WORD_W+1){1'b0}};

    always @(posedge ti_clk) begin
        if (read && valid) begin
            data <= record[16*word+:16];
            word <= word + 1'b1;
        end else if (read) begin
            data     <= 16'd0;
            underrun <= 1'b1;
        end
        if (flush) begin
            word     <= {WORD_W{1'b0}};
            underrun <= 1'b0;
        end
    end
endmodule
`default_nettype wire
