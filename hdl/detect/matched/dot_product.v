// The sum of samples x taps, LANES pairs at a time, from the clock with in_first on. Nothing is
// rounded, and 32 products cannot overflow.
// Latency 2 + log2(LANES) clocks from each clock's pairs to the sum that includes them.
// Legal: LANES is 2, 4, 8, 16 or 32. Model: matched.model.convolve_each.
`default_nettype none
module dot_product #(
    parameter integer LANES = 32
) (
    input  wire                clk,
    input  wire                in_first,
    input  wire [16*LANES-1:0] in_samples,
    input  wire [9*LANES-1:0]  in_taps,
    output reg  signed [29:0]  out_sum
);
    parameter integer LEVELS = $clog2(LANES);

    // A heap: node n is the sum of nodes 2n and 2n + 1, and the products are its leaves. They are two
    // bits wider than they need be, since a simulator is far quicker on whole words.
    wire signed [31:0] node [1:2*LANES-1];
    wire [1:0]         unused_signs = node[1][31:30];
    reg  [LEVELS:0]    first;

    genvar n;
    generate
        for (n = 0; n < LANES; n = n + 1) begin : lane
            reg signed [31:0] product;
            always @(posedge clk)
                product <= $signed(in_samples[16*n +: 16]) * $signed(in_taps[9*n +: 9]);
            assign node[LANES+n] = product;
        end
        for (n = 1; n < LANES; n = n + 1) begin : pair
            reg signed [31:0] sum;
            always @(posedge clk) sum <= node[2*n] + node[2*n+1];
            assign node[n] = sum;
        end
    endgenerate

    always @(posedge clk) begin
        first   <= {first[LEVELS-1:0], in_first};
        out_sum <= (first[LEVELS] ? 30'sd0 : out_sum) + node[1][29:0];
    end
endmodule
`default_nettype wire
