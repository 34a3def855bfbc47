// Draws whether the rule's next train is a sham, with a chance of SHAM_CHANCE in 32,768. The
// generator is Marsaglia's xorshift32, which moves on once per train, so a seed fixes their order.
// Latency 2 clocks. Legal: the seed is not 0. Model: sneo_models.board.experiment.Draw.
`default_nettype none
`include "experiment_bus.vh"
module sham_draw (
    input  wire        clk,
    input  wire        rst,
    input  wire        used,      // one clock: a train has taken this draw
    input  wire        write,
    input  wire [15:0] address,
    input  wire [15:0] data,
    output wire        accepted,  // the address is one of these, and the value may be written
    output reg         sham
);
    wire is_chance = address == `SNEO_EXP_SHAM_CHANCE && data <= 16'h8000;
    wire is_low    = address == `SNEO_EXP_SEED_LOW;
    wire is_high   = address == `SNEO_EXP_SEED_HIGH;

    assign accepted = is_chance || is_low || is_high;

    reg [15:0] chance;
    reg [31:0] state;

    wire [31:0] first  = state ^ (state << 13);
    wire [31:0] second = first ^ (first >> 17);

    always @(posedge clk) begin
        if (used) state <= second ^ (second << 5);
        if (write && is_chance) chance <= data;
        if (write && is_low) state[15:0] <= data;
        if (write && is_high) state[31:16] <= data;
        sham <= {1'b0, state[31:17]} < chance;
        if (rst) {sham, chance, state} <= {1'b0, 16'd0, 32'd1};
    end
endmodule
`default_nettype wire
