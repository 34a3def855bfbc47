// The threshold: noise x multiplier^2, rounded down and held below 2^35. The noise is in quarters
// and the multiplier in halves. Latency 3 clocks, 1 value per clock.
// Model: robust.threshold.threshold_of.
`default_nettype none
module squared_scale (
    input  wire        clk,
    input  wire        rst,
    input  wire [7:0]  early_half_steps,  // one clock before in_valid
    input  wire        in_valid,
    input  wire [33:0] in_noise,
    output wire        out_next,          // one clock before out_valid
    output wire        out_valid,
    output reg  [34:0] out_threshold
);
    reg  [3:1]  valid;  // valid[k]: a value is k clocks in
    reg  [15:0] squared;
    wire [11:0] too_large;
    wire [34:0] whole;
    wire [3:0]  unused_fraction;

    assign {out_valid, out_next} = valid[3:2];

    wide_multiply #(
        .VALUE_W(35),
        .FACTOR_W(16),
        .OUT_W(51)
    ) multiply (
        .clk(clk),
        .in_valid(in_valid),
        .in_value({1'b0, in_noise}),
        .in_factor(squared),
        .out_product({too_large, whole, unused_fraction})
    );

    always @(posedge clk) begin
        valid   <= {valid[2:1], in_valid};
        squared <= early_half_steps * early_half_steps;
        if (valid[2]) out_threshold <= whole | {35{too_large != 12'd0}};
        if (rst) valid <= 3'b0;
    end
endmodule
`default_nettype wire
