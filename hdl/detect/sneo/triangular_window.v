// The 17-point triangular window, gain 9. Ties round up; 36 bits hold every result.
// Delay 8 frames. Latency 11 clocks, 1 value per clock. Model: stages.filters.Fir with WINDOW_TAPS.
//
// Tap i of the rising side is STEP i - floor((i + 1) / 4). The first part is a triangle, which is a
// box of 9 summed again over 9. The second is that same box 2 frames ago plus 6 frames ago.
`default_nettype none
module triangular_window #(
    parameter integer CHANNELS = 32
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               in_valid,
    input  wire signed [31:0] in_energy,
    output wire               out_valid,
    output reg  signed [35:0] out_energy
);
    localparam integer STEP  = 7282;
    localparam integer SHIFT = 16;

    localparam integer BOX_W      = 36;
    localparam integer TRIANGLE_W = 39;
    localparam integer SUM_W      = 36 + SHIFT;

    wire                         box_valid, triangle_valid;
    wire signed [BOX_W-1:0]      box;
    wire signed [TRIANGLE_W-1:0] triangle;
    wire signed [SUM_W-1:0]      scaled;

    running_sum #(
        .CHANNELS(CHANNELS),
        .LENGTH(9),
        .IN_W(32),
        .OUT_W(BOX_W)
    ) first_sum (
        .clk(clk),
        .rst(rst),
        .in_valid(in_valid),
        .in_value(in_energy),
        .out_valid(box_valid),
        .out_sum(box)
    );
    running_sum #(
        .CHANNELS(CHANNELS),
        .LENGTH(9),
        .IN_W(BOX_W),
        .OUT_W(TRIANGLE_W)
    ) second_sum (
        .clk(clk),
        .rst(rst),
        .in_valid(box_valid),
        .in_value(box),
        .out_valid(triangle_valid),
        .out_sum(triangle)
    );
    constant_multiply #(
        .IN_W(TRIANGLE_W),
        .OUT_W(SUM_W),
        .FACTOR(STEP)
    ) scale (
        .clk(clk),
        .in_valid(triangle_valid),
        .in_value(triangle),
        .out_product(scaled)
    );

    wire                    near_valid, far_valid;
    wire signed [BOX_W-1:0] near_early, near, far, unused_box;

    frame_taps #(
        .WIDTH(BOX_W),
        .CHANNELS(CHANNELS),
        .STRIDE(2)
    ) near_tap (
        .clk(clk),
        .rst(rst),
        .in_valid(box_valid),
        .in_data(box),
        .out_valid(near_valid),
        .out_now(unused_box),
        .out_past(near_early)
    );
    frame_taps #(
        .WIDTH(BOX_W),
        .CHANNELS(CHANNELS),
        .STRIDE(4),
        .REGISTERED(1'b1)
    ) far_tap (
        .clk(clk),
        .rst(rst),
        .in_valid(near_valid),
        .in_data(near_early),
        .out_valid(far_valid),
        .out_now(near),
        .out_past(far)
    );

    localparam [BOX_W:0] HALF = 1 << (SHIFT - 1);

    reg  [11:9]           valid;  // valid[k]: a value is k clocks in
    reg  signed [BOX_W:0] excess, late_excess, trim;
    wire signed [35:0]    whole;
    wire [SHIFT-1:0]      unused_fraction;

    assign out_valid = valid[11];
    assign {whole, unused_fraction} = scaled + {{(SUM_W-BOX_W-1){trim[BOX_W]}}, trim};

    always @(posedge clk) begin
        valid <= {valid[10:9], triangle_valid};
        if (far_valid) excess <= near + far;
        if (triangle_valid) late_excess <= excess;
        if (valid[9]) trim <= HALF - late_excess;
        if (valid[10]) out_energy <= whole;
        if (rst) valid <= 3'b0;
    end
endmodule
`default_nettype wire
