// Carries one-clock pulses from in_clk to out_clk, as the edges of a level.
// Latency 2 to 3 out clocks. Legal: pulses at least 2 out clocks apart.
// There is no reset, since resetting one side alone would make a pulse out of nothing.
`default_nettype none
module cdc_pulse (
    input  wire in_clk,
    input  wire in_pulse,
    input  wire out_clk,
    output wire out_pulse
);
    reg  level;
    reg  seen;
    wire arrived;

    initial begin
        level = 1'b0;
        seen  = 1'b0;
    end

    always @(posedge in_clk) begin
        if (in_pulse) level <= !level;
    end

    cdc_sync sync (
        .clk(out_clk),
        .in_bits(level),
        .out_bits(arrived)
    );

    always @(posedge out_clk) seen <= arrived;

    assign out_pulse = arrived != seen;
endmodule
`default_nettype wire
