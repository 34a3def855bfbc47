// Third-order Butterworth high-pass at 300 Hz, saturating at 16 bits.
// Latency 9 clocks, 1 sample per clock; a channel may come again after 8. `rate` may change only
// together with a reset. Model: sneo.highpass.HighPass.
//
// The paper computes, with coefficients scaled by 2^15,
//     v(n) = x(n) - ((a1 v(n-1) + a2 v(n-2) + a3 v(n-3) + half) >> 15)
//     y(n) = (b0 v(n) + b1 v(n-1) - b1 v(n-2) - b0 v(n-3) + half) >> 15
// This is the same sum, to the bit, over v and its differences d1, d2 and d3. They are narrower
// than v and their weights are small, so it takes five DSP slices instead of ten:
//     d3(n) = x(n) - ((K0 v(n-1) + K1 d1(n-1) + K2 d2(n-1) + half) >> 15)
//     y(n)  = (b0 d3(n) + (b1 + 3 b0) d1(n-1) + half) >> 15
`default_nettype none
module highpass3 #(
    parameter integer CHANNELS = 32
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [1:0]         rate,  // 0, 1, 2: 20, 25, 30 kHz
    input  wire               in_valid,
    input  wire signed [15:0] in_sample,
    output wire               out_valid,
    output reg  signed [15:0] out_sample
);
    // No input can overflow these widths: see tests/models/detect/sneo/test_bounds.py.
    localparam integer V_W   = 29;
    localparam integer D1_W  = 24;
    localparam integer D2_W  = 21;
    localparam integer D3_W  = 18;
    localparam integer SUM_W = 33;
    localparam integer SHIFT = 15;

    reg [9:1] valid;  // valid[k]: a sample is k clocks in
    assign out_valid = valid[9];

    // `seen` counts a channel's first three samples, which the paper's form does not round.
    wire [1:0]             seen;
    wire signed [V_W-1:0]  v;
    wire signed [D1_W-1:0] d1;
    wire signed [D2_W-1:0] d2;
    reg  [1:0]             next_seen;
    reg  signed [V_W-1:0]  next_v;
    reg  signed [D1_W-1:0] next_d1;
    reg  signed [D2_W-1:0] next_d2;

    ring_memory #(
        .WIDTH(2 + V_W + D1_W + D2_W),
        .DEPTH(CHANNELS)
    ) state (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .read_data({seen, v, d1, d2}),
        .write(valid[7]),
        .write_data({next_seen, next_v, next_d1, next_d2})
    );

    // Clocks 1 to 3: the products.
    wire [14:0]             b0_at [0:2];
    wire [9:0]              k1_at [0:2];
    wire [12:0]             k2_at [0:2];
    wire signed [SUM_W-1:0] k0_v_at [0:2];
    wire signed [D1_W:0]    skew_at [0:2];

    localparam integer B0_20 =  29820, B0_25 =  30388, B0_30 =  30772;  // by the rate in kHz
    localparam integer B1_20 = -89459, B1_25 = -91163, B1_30 = -92316;
    localparam integer A1_20 = -92130, A1_25 = -93364, A1_30 = -94187;
    localparam integer A2_20 =  86523, A2_25 =  88789, A2_30 =  90324;
    localparam integer A3_20 = -27137, A3_25 = -28180, A3_30 = -28898;
    localparam integer ONE   = 1 << SHIFT;

    // Each at the three rates, with 20 kHz in the low word.
    localparam [95:0] B0   = {B0_30, B0_25, B0_20};
    localparam [95:0] SKEW = {B0_30 + B0_30 + B0_30 + B1_30,
                              B0_25 + B0_25 + B0_25 + B1_25,
                              B0_20 + B0_20 + B0_20 + B1_20};
    localparam [95:0] K0   = {ONE + A1_30 + A2_30 + A3_30,
                              ONE + A1_25 + A2_25 + A3_25,
                              ONE + A1_20 + A2_20 + A3_20};
    localparam [95:0] K1   = {-A2_30 - A3_30 - A3_30,
                              -A2_25 - A3_25 - A3_25,
                              -A2_20 - A3_20 - A3_20};
    localparam [95:0] K2   = {A3_30, A3_25, A3_20};

    genvar r;
    generate
        for (r = 0; r < 3; r = r + 1) begin : at_rate
            assign b0_at[r] = B0[32*r +: 15];
            assign k1_at[r] = K1[32*r +: 10];
            assign k2_at[r] = K2[32*r +: 13];

            constant_multiply #(
                .IN_W(V_W),
                .OUT_W(SUM_W),
                .FACTOR(K0[32*r +: 32])
            ) times_k0 (
                .clk(clk),
                .in_valid(valid[1]),
                .in_value(v),
                .out_product(k0_v_at[r])
            );
            constant_multiply #(
                .IN_W(D1_W),
                .OUT_W(D1_W + 1),
                .FACTOR(SKEW[32*r +: 32])
            ) times_skew (
                .clk(clk),
                .in_valid(valid[1]),
                .in_value(d1),
                .out_product(skew_at[r])
            );
        end
    endgenerate

    reg  [14:0]             b0;
    reg  [9:0]              k1;
    reg  [12:0]             k2;
    wire signed [SUM_W-1:0] k1_d1, k2_d2;

    wide_multiply #(
        .VALUE_W(D1_W),
        .FACTOR_W(10),
        .OUT_W(SUM_W)
    ) times_k1 (
        .clk(clk),
        .in_valid(valid[1]),
        .in_value(d1),
        .in_factor(k1),
        .out_product(k1_d1)
    );
    wide_multiply #(
        .VALUE_W(D2_W),
        .FACTOR_W(13),
        .OUT_W(SUM_W)
    ) times_k2 (
        .clk(clk),
        .in_valid(valid[1]),
        .in_value(d2),
        .in_factor(k2),
        .out_product(k2_d2)
    );

    // Meanwhile, what the state would become if d3 were zero. The new state is this plus d3.
    reg  signed [V_W-1:0]  old_v, v_plus_d1_d2;
    reg  signed [D1_W-1:0] d1_plus_d2;
    wire signed [V_W-1:0]  predicted_v;
    wire signed [D1_W-1:0] predicted_d1;
    wire signed [D2_W-1:0] predicted_d2;
    wire [1:0]             seen_at_feedback;
    reg  [1:0]             seen_at_d3, seen_at_output;
    wire signed [15:0]     x;
    wire signed [D1_W:0]   skew;

    clock_delay #(
        .WIDTH(V_W),
        .CLOCKS(3)
    ) carry_v (
        .clk(clk),
        .in_data(v_plus_d1_d2),
        .out_data(predicted_v)
    );
    clock_delay #(
        .WIDTH(D1_W),
        .CLOCKS(4)
    ) carry_d1 (
        .clk(clk),
        .in_data(d1_plus_d2),
        .out_data(predicted_d1)
    );
    clock_delay #(
        .WIDTH(D2_W),
        .CLOCKS(5)
    ) carry_d2 (
        .clk(clk),
        .in_data(d2),
        .out_data(predicted_d2)
    );
    clock_delay #(
        .WIDTH(2),
        .CLOCKS(3)
    ) carry_seen (
        .clk(clk),
        .in_data(seen),
        .out_data(seen_at_feedback)
    );
    clock_delay #(
        .WIDTH(16),
        .CLOCKS(5)
    ) carry_x (
        .clk(clk),
        .in_data(in_sample),
        .out_data(x)
    );
    clock_delay #(
        .WIDTH(D1_W + 1),
        .CLOCKS(3)
    ) carry_skew (
        .clk(clk),
        .in_data(skew_at[rate]),
        .out_data(skew)
    );

    // Clocks 3 to 9: the two sums. Their low SHIFT bits are the fraction that the shift drops.
    reg  signed [SUM_W-1:0] k0_v, differences;
    reg  signed [D3_W-1:0]  feedback, d3, y;
    reg  signed [SUM_W-1:0] b0_d3;
    reg  signed [D1_W:0]    skew_rounded;
    wire signed [15:0]      y_clamped;
    wire signed [D3_W-1:0]  feedback_whole, y_whole;
    wire [SHIFT-1:0]        unused_feedback_fraction, unused_y_fraction;

    wire [SUM_W-1:0] feedback_half = {{(SUM_W-SHIFT){1'b0}}, &seen_at_feedback, {(SHIFT-1){1'b0}}};
    wire [D1_W:0]    output_half   = {{(D1_W+1-SHIFT){1'b0}}, &seen_at_output, {(SHIFT-1){1'b0}}};

    assign {feedback_whole, unused_feedback_fraction} = k0_v + differences + feedback_half;
    assign {y_whole, unused_y_fraction} =
        b0_d3 + {{(SUM_W-D1_W-1){skew_rounded[D1_W]}}, skew_rounded};

    saturate #(
        .IN_W(D3_W),
        .OUT_W(16)
    ) clamp (
        .in_value(y),
        .out_value(y_clamped)
    );

    always @(posedge clk) begin
        valid <= {valid[8:1], in_valid};
        if (in_valid) begin
            b0 <= b0_at[rate];
            k1 <= k1_at[rate];
            k2 <= k2_at[rate];
        end
        if (valid[1]) begin
            old_v      <= v;
            d1_plus_d2 <= d1 + {{(D1_W-D2_W){d2[D2_W-1]}}, d2};
        end
        if (valid[2]) v_plus_d1_d2 <= old_v + {{(V_W-D1_W){d1_plus_d2[D1_W-1]}}, d1_plus_d2};
        if (valid[3]) begin
            k0_v        <= k0_v_at[rate];
            differences <= k1_d1 + k2_d2;
        end
        if (valid[4]) begin
            feedback   <= feedback_whole;
            seen_at_d3 <= seen_at_feedback;
        end
        if (valid[5]) begin
            d3             <= {{(D3_W-16){x[15]}}, x} - feedback;
            seen_at_output <= seen_at_d3;
        end
        if (valid[6]) begin
            next_v       <= predicted_v + {{(V_W-D3_W){d3[D3_W-1]}}, d3};
            next_d1      <= predicted_d1 + {{(D1_W-D3_W){d3[D3_W-1]}}, d3};
            next_d2      <= predicted_d2 + {{(D2_W-D3_W){d3[D3_W-1]}}, d3};
            next_seen    <= seen_at_output + {1'b0, ~&seen_at_output};
            b0_d3        <= d3 * $signed({1'b0, b0});
            skew_rounded <= skew + output_half;
        end
        if (valid[7]) y <= y_whole;
        if (valid[8]) out_sample <= y_clamped;
        if (rst) valid <= 9'b0;
    end
endmodule
`default_nettype wire
