// The threshold: noise x multiplier x trim, rounded down, and no less than 8 codes. The noise is
// in quarters, the multiplier in halves and the trim in 128ths; the noise and the threshold count
// eighths of a code. Latency 3 clocks, 1 value per clock. Model: matched.model.Matched.
`default_nettype none
module trimmed_scale (
    input  wire        clk,
    input  wire        rst,
    input  wire [7:0]  early_half_steps,  // these two come two clocks before in_valid
    input  wire [7:0]  early_trim,
    input  wire        in_valid,
    input  wire [27:0] in_noise,
    output wire        out_next,          // one clock before out_valid
    output wire        out_valid,
    output reg  [33:0] out_threshold
);
    localparam [33:0] LEAST = 34'd64;

    reg  [3:1]  valid;  // valid[k]: a value is k clocks in
    reg  [15:0] product, factor;
    wire [33:0] whole;
    wire [9:0]  unused_fraction;
    wire        unused_sign;

    assign {out_valid, out_next} = valid[3:2];

    wide_multiply #(
        .VALUE_W(29),
        .FACTOR_W(16),
        .OUT_W(45)
    ) multiply (
        .clk(clk),
        .in_valid(in_valid),
        .in_value({1'b0, in_noise}),
        .in_factor(factor),
        .out_product({unused_sign, whole, unused_fraction})
    );

    always @(posedge clk) begin
        valid   <= {valid[2:1], in_valid};
        product <= early_half_steps * early_trim;
        factor  <= product;
        if (valid[2]) out_threshold <= whole < LEAST ? LEAST : whole;
        if (rst) valid <= 3'b0;
    end
endmodule
`default_nettype wire
