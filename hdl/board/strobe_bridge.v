// Carries several one-clock strobes into another clock. Unlike cdc_pulse it takes them at any
// spacing: those that come while a transfer is under way are merged into the next, never lost.
// Latency 1 in clock and 3 out clocks when idle. Legal: WIDTH >= 1.
`default_nettype none
module strobe_bridge #(
    parameter integer WIDTH = 4
) (
    input  wire             in_clk,
    input  wire [WIDTH-1:0] in_strobes,
    input  wire             out_clk,
    output wire [WIDTH-1:0] out_strobes
);
    reg  [WIDTH-1:0] waiting;
    wire [WIDTH-1:0] arrived;
    wire             ready, valid;

    initial waiting = {WIDTH{1'b0}};

    always @(posedge in_clk) waiting <= in_strobes | (ready ? {WIDTH{1'b0}} : waiting);

    cdc_word #(.WIDTH(WIDTH)) crossing (
        .in_clk(in_clk),
        .in_valid(|waiting),
        .in_ready(ready),
        .in_data(waiting),
        .out_clk(out_clk),
        .out_valid(valid),
        .out_data(arrived)
    );

    assign out_strobes = arrived & {WIDTH{valid}};
endmodule
`default_nettype wire
