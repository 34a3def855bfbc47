// Savitzky-Golay smoothing: a parabola through 7 samples. Ties round up; saturates at 16 bits.
// Delay 3 frames. Latency 10 clocks, 1 sample per clock.
// Model: stages.filters.Fir with SMOOTHING_TAPS.
`default_nettype none
module savitzky_golay #(
    parameter integer CHANNELS = 32
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               in_valid,
    input  wire signed [15:0] in_sample,
    output wire               out_valid,
    output reg  signed [15:0] out_sample
);
    // The paper's taps, scaled by 2^SHIFT, are exactly UNIT times these weights, mirrored.
    localparam integer UNIT     = 12483;
    localparam integer WEIGHT_3 = -2;
    localparam integer WEIGHT_2 = 3;
    localparam integer WEIGHT_1 = 6;
    localparam integer WEIGHT_0 = 7;
    localparam integer SHIFT    = 18;

    localparam integer SUM_W = 21;
    localparam integer FIT_W = 17;

    wire        taps_valid;
    reg  [10:2] valid;  // valid[k]: a sample is k clocks in
    assign out_valid = valid[10];

    wire signed [15:0] x0, x1, x2, x3, x4, x5, x6;
    frame_taps #(
        .WIDTH(16),
        .CHANNELS(CHANNELS),
        .TAPS(6)
    ) taps (
        .clk(clk),
        .rst(rst),
        .in_valid(in_valid),
        .in_data(in_sample),
        .out_valid(taps_valid),
        .out_now(x0),
        .out_past({x6, x5, x4, x3, x2, x1})
    );

    reg  signed [16:0]      outer_pair, middle_pair, inner_pair;
    reg  signed [15:0]      centre;
    wire signed [SUM_W-1:0] outer_term, middle_term, inner_term, centre_term;

    constant_multiply #(
        .IN_W(17),
        .OUT_W(SUM_W),
        .FACTOR(WEIGHT_3)
    ) weigh_outer (
        .clk(clk),
        .in_valid(valid[2]),
        .in_value(outer_pair),
        .out_product(outer_term)
    );
    constant_multiply #(
        .IN_W(17),
        .OUT_W(SUM_W),
        .FACTOR(WEIGHT_2)
    ) weigh_middle (
        .clk(clk),
        .in_valid(valid[2]),
        .in_value(middle_pair),
        .out_product(middle_term)
    );
    constant_multiply #(
        .IN_W(17),
        .OUT_W(SUM_W),
        .FACTOR(WEIGHT_1)
    ) weigh_inner (
        .clk(clk),
        .in_valid(valid[2]),
        .in_value(inner_pair),
        .out_product(inner_term)
    );
    constant_multiply #(
        .IN_W(16),
        .OUT_W(SUM_W),
        .FACTOR(WEIGHT_0)
    ) weigh_centre (
        .clk(clk),
        .in_valid(valid[2]),
        .in_value(centre),
        .out_product(centre_term)
    );

    reg  signed [SUM_W-1:0] outer, inner, weighted;
    wire signed [FIT_W-1:0] whole;
    wire                    half;
    wire [SHIFT-2:0]        unused_fraction;

    constant_multiply #(
        .IN_W(SUM_W),
        .OUT_W(FIT_W + SHIFT),
        .FACTOR(UNIT)
    ) scale (
        .clk(clk),
        .in_valid(valid[6]),
        .in_value(weighted),
        .out_product({whole, half, unused_fraction})
    );

    reg  signed [FIT_W-1:0] fitted;
    wire signed [15:0]      clamped;
    saturate #(
        .IN_W(FIT_W),
        .OUT_W(16)
    ) clamp (
        .in_value(fitted),
        .out_value(clamped)
    );

    always @(posedge clk) begin
        valid <= {valid[9:2], taps_valid};
        if (taps_valid) begin
            outer_pair  <= x0 + x6;
            middle_pair <= x1 + x5;
            inner_pair  <= x2 + x4;
            centre      <= x3;
        end
        if (valid[4]) begin
            outer <= outer_term + middle_term;
            inner <= inner_term + centre_term;
        end
        if (valid[5]) weighted <= outer + inner;
        if (valid[8]) fitted <= whole + {{(FIT_W-1){1'b0}}, half};
        if (valid[9]) out_sample <= clamped;
        if (rst) valid <= 9'b0;
    end
endmodule
`default_nettype wire
