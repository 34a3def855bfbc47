// The edges of a digital input, for triggering. A level counts once it has lasted 32 clocks, so a
// glitch or a ringing edge is no trigger. Latency 35 clocks from the pin.
// There is no reset: the level that a pin already has must not look like an edge after one.
`default_nettype none
module input_edges (
    input  wire clk,
    input  wire pin,
    output reg  rose,  // one clock each
    output reg  fell
);
    wire      now;
    reg       level;
    reg [4:0] lasted;

    cdc_sync sync (
        .clk(clk),
        .in_bits(pin),
        .out_bits(now)
    );

    initial {level, lasted, rose, fell} = 8'd0;

    wire changes = now != level && &lasted;

    always @(posedge clk) begin
        lasted <= now != level ? lasted + 5'd1 : 5'd0;
        rose   <= changes && now;
        fell   <= changes && !now;
        if (changes) level <= now;
    end
endmodule
`default_nettype wire
