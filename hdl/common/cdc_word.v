// Carries one word at a time from in_clk to out_clk. The word stands still while a request and
// its acknowledgement cross. out_data keeps the last word, so with in_valid tied high this
// mirrors a value that is never seen half changed.
// Latency 3 out clocks; ready again 2 in clocks later. There is no reset, since resetting one
// side alone would repeat a word. Legal: WIDTH >= 1.
`default_nettype none
module cdc_word #(
    parameter integer WIDTH = 16
) (
    input  wire             in_clk,
    input  wire             in_valid,
    output wire             in_ready,
    input  wire [WIDTH-1:0] in_data,

    input  wire             out_clk,
    output reg              out_valid,  // one clock
    output reg  [WIDTH-1:0] out_data
);
    reg [WIDTH-1:0] held;
    reg  sent;   // flips with each word
    reg  taken;  // follows it
    wire sent_seen, taken_seen;

    cdc_sync request (
        .clk(out_clk),
        .in_bits(sent),
        .out_bits(sent_seen)
    );
    cdc_sync acknowledge (
        .clk(in_clk),
        .in_bits(taken),
        .out_bits(taken_seen)
    );

    assign in_ready = sent == taken_seen;

    initial begin
        out_valid = 1'b0;
        out_data  = {WIDTH{1'b0}};
        held      = {WIDTH{1'b0}};
        sent      = 1'b0;
        taken     = 1'b0;
    end

    always @(posedge in_clk) begin
        if (in_valid && in_ready) begin
            held <= in_data;
            sent <= !sent;
        end
    end

    always @(posedge out_clk) begin
        out_valid <= sent_seen != taken;
        taken     <= sent_seen;
        if (sent_seen != taken) out_data <= held;
    end
endmodule
`default_nettype wire
