// A saturating counter in in_clk, mirrored whole into out_clk each time that it changes.
// Latency about 4 in clocks and 7 out clocks at most. Legal: WIDTH >= 1.
`default_nettype none
module cdc_counter #(
    parameter integer WIDTH = 32
) (
    input  wire             in_clk,
    input  wire             in_clear,  // wins over in_step
    input  wire             in_step,

    input  wire             out_clk,
    output wire [WIDTH-1:0] out_count
);
    wire [WIDTH-1:0] count;
    reg  changed;
    wire ready, unused_valid;

    saturating_counter #(.WIDTH(WIDTH)) counter (
        .clk(in_clk),
        .clear(in_clear),
        .step(in_step),
        .count(count)
    );

    initial changed = 1'b0;

    always @(posedge in_clk) changed <= in_clear || in_step || (changed && !ready);

    cdc_word #(.WIDTH(WIDTH)) mirror (
        .in_clk(in_clk),
        .in_valid(changed),
        .in_ready(ready),
        .in_data(count),
        .out_clk(out_clk),
        .out_valid(unused_valid),
        .out_data(out_count)
    );
endmodule
`default_nettype wire
