// x = sample - baseline, clamped to 16 bits, and (x / sigma)^2 with 8 fraction bits. The score
// |x| / sigma clamps just under 256; it and its square round ties up. A blanked sample's square is
// 0.
//
// in_noise is {tracked, exponent[1:0], mantissa[12:0]}, where 1 / sigma is
// mantissa / 2^(13 + 4 exponent). The baseline is in_offset, plus a drift if the pixel is tracked.
// The drift takes in x / 32, or x / 512 from 4 sigma up, so that a spike does not drag it along.
// It only moves towards sample - offset, so its 17 whole bits cannot overflow.
// Latency 9 clocks, 1 pixel per clock. Legal: CHANNELS >= 8. Model: mea.pixels.Normaliser.
`default_nettype none
module pixel_normaliser #(
    parameter integer CHANNELS = 12
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               in_valid,
    input  wire signed [15:0] in_sample,
    input  wire signed [15:0] in_offset,
    input  wire [15:0]        in_noise,
    input  wire               in_blanked,
    output wire               out_valid,
    output wire signed [15:0] out_filtered,
    output reg  [23:0]        out_square
);
    reg  [9:1]         valid;  // valid[k]: a pixel is k clocks in
    reg  signed [16:0] level;
    reg  signed [17:0] difference;
    reg  signed [15:0] filtered;
    reg  [15:0]        size, score;
    reg  [28:0]        product;
    reg  [24:0]        halves;  // of the score's last bit
    reg  [31:0]        square;
    wire signed [25:0] drift, old_drift;
    wire signed [15:0] clamped, error;
    wire [12:0]        mantissa;
    wire [1:0]         exponent;
    wire               tracked, blanked;

    clock_delay #(
        .WIDTH(13),
        .CLOCKS(4)
    ) to_product (
        .clk(clk),
        .in_data(in_noise[12:0]),
        .out_data(mantissa)
    );
    clock_delay #(
        .WIDTH(2),
        .CLOCKS(5)
    ) to_shift (
        .clk(clk),
        .in_data(in_noise[14:13]),
        .out_data(exponent)
    );
    clock_delay #(
        .WIDTH(1),
        .CLOCKS(7)
    ) to_update (
        .clk(clk),
        .in_data(in_noise[15]),
        .out_data(tracked)
    );
    clock_delay #(
        .WIDTH(26),
        .CLOCKS(6)
    ) drift_on (
        .clk(clk),
        .in_data(drift),
        .out_data(old_drift)
    );
    clock_delay #(
        .WIDTH(16),
        .CLOCKS(4)
    ) error_on (
        .clk(clk),
        .in_data(filtered),
        .out_data(error)
    );
    clock_delay #(
        .WIDTH(16),
        .CLOCKS(2)
    ) filtered_on (
        .clk(clk),
        .in_data(error),
        .out_data(out_filtered)
    );
    clock_delay #(
        .WIDTH(1),
        .CLOCKS(8)
    ) to_output (
        .clk(clk),
        .in_data(in_blanked),
        .out_data(blanked)
    );

    wire        far  = score[15:10] != 6'd0;
    wire [25:0] pull = far ? {{10{error[15]}}, error} : {{6{error[15]}}, error, 4'b0000};

    ring_memory #(
        .WIDTH(26),
        .DEPTH(CHANNELS)
    ) drifts (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .read_data(drift),
        .write(valid[7]),
        .write_data(tracked ? old_drift + pull : 26'd0)
    );
    saturate #(
        .IN_W(18),
        .OUT_W(16)
    ) clamp (
        .in_value(difference),
        .out_value(clamped)
    );

    wire [24:0] rounded          = {1'b0, halves[24:1]} + {24'd0, halves[0]};
    wire [10:0] unused_fractions = {product[3:0], square[6:0]};

    assign out_valid = valid[9];

    always @(posedge clk) begin
        valid <= {valid[8:1], in_valid};
        if (in_valid) level      <= {in_sample[15], in_sample} - {in_offset[15], in_offset};
        if (valid[1]) difference <= {level[16], level} - {drift[25], drift[25:9]};
        if (valid[2]) filtered   <= clamped;
        if (valid[3]) size       <= filtered[15] ? -filtered : filtered;
        if (valid[4]) product    <= size * mantissa;
        if (valid[5]) halves     <= product[28:4] >> {exponent, 2'b00};
        if (valid[6]) score      <= rounded[24:16] != 9'd0 ? 16'hFFFF : rounded[15:0];
        if (valid[7]) square     <= score * score;
        if (valid[8]) out_square <= blanked ? 24'd0 : square[31:8] + {23'd0, square[7]};
        if (rst) valid <= 9'd0;
    end
endmodule
`default_nettype wire
