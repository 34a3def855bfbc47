// One second-order section of a Butterworth filter, in direct form I and three DSP slices:
//     sum = gain (x -+ 2 x1 + x2) + a1 y1 - a2 y2 + 2 e1 - e2       {y, e} = sum
// Feeding back the remainder e keeps y within about a code of the exact filter with no fraction
// bits. The output saturates at 16 bits, and y does not.
// With SETTLED, a high-pass starts as if its first sample had always been there, so that an offset
// does not ring.
// Latency 7 clocks, 1 sample per clock; a channel may come again after 6.
// Legal: a section whose y fits 18 bits; tests/models/detect/stages/test_biquad.py has the worst
// cases. SETTLED only without LOW_PASS. Model: stages.biquad.Biquad, or SettledHighPass.
`default_nettype none
module biquad #(
    parameter integer CHANNELS = 32,
    parameter [0:0]   LOW_PASS = 1'b0,
    parameter [0:0]   SETTLED  = 1'b0,
    // {gain, a1, a2} x 2^16 at each sample rate
    parameter [50:0]  AT_20_KHZ = {17'd61311, 17'd122349, 17'd57358},
    parameter [50:0]  AT_25_KHZ = {17'd62133, 17'd124090, 17'd58908},
    parameter [50:0]  AT_30_KHZ = {17'd62688, 17'd125252, 17'd59964}
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [1:0]         rate,  // 0, 1, 2: 20, 25, 30 kHz
    input  wire               in_valid,
    input  wire signed [15:0] in_sample,
    output wire               out_valid,
    output reg  signed [15:0] out_sample
);
    wire      taps_valid;
    reg [7:2] valid;  // valid[k]: a sample is k clocks in
    assign out_valid = valid[7];

    wire signed [15:0] x, x1, x2, clamped;
    wire signed [17:0] y1, y2;
    wire [15:0]        e1, e2;
    reg  signed [33:0] sum;

    frame_taps #(
        .WIDTH(16),
        .CHANNELS(CHANNELS),
        .TAPS(2)
    ) inputs (
        .clk(clk),
        .rst(rst),
        .in_valid(in_valid),
        .in_data(in_sample),
        .out_valid(taps_valid),
        .out_now(x),
        .out_past({x2, x1})
    );
    ring_memory #(
        .WIDTH(34),
        .DEPTH(CHANNELS)
    ) last_sums (
        .clk(clk),
        .rst(rst),
        .read(taps_valid),
        .read_data({y1, e1}),
        .write(valid[6]),
        .write_data(sum)
    );
    ring_memory #(
        .WIDTH(34),
        .DEPTH(CHANNELS)
    ) older_sums (
        .clk(clk),
        .rst(rst),
        .read(taps_valid),
        .read_data({y2, e2}),
        .write(valid[2]),
        .write_data({y1, e1})
    );
    saturate #(
        .IN_W(18),
        .OUT_W(16)
    ) clamp (
        .in_value(sum[33:16]),
        .out_value(clamped)
    );

    // The past reads as zero. So a settled start takes nothing from the first frame, and in the
    // second lets x1 stand for x2.
    wire signed [15:0] newest, oldest;

    generate
        if (SETTLED) begin : settled
            wire frame_ends, unused_first, unused_last;
            reg  has_x1, has_x2;

            modulo_counter #(.LENGTH(CHANNELS)) place (
                .clk(clk),
                .rst(rst),
                .step(taps_valid),
                .first(unused_first),
                .last(unused_last),
                .wraps(frame_ends)
            );
            always @(posedge clk) begin
                if (frame_ends) {has_x2, has_x1} <= {has_x1, 1'b1};
                if (rst) {has_x2, has_x1} <= 2'b0;
            end
            assign newest = has_x1 ? x : 16'sd0;
            assign oldest = has_x2 ? x2 : x1;
        end else begin : from_zero
            assign {newest, oldest} = {x, x2};
        end
    endgenerate

    // The terms are summed modulo 2^34, which is exact since the sum fits.
    reg [16:0]        gain, a1, a2;
    reg signed [17:0] outer, middle, zeros, y1_operand, y2_operand, carried, carried_addend;
    reg signed [33:0] of_zeros, of_y1, of_y2, forward, backward;

    always @(posedge clk) begin
        valid <= {valid[6:2], taps_valid};
        if (taps_valid) begin
            outer  <= {{2{newest[15]}}, newest} + {{2{oldest[15]}}, oldest};
            middle <= {x1[15], x1, 1'b0};
        end
        if (valid[2]) begin
            zeros   <= LOW_PASS ? outer + middle : outer - middle;
            carried <= {1'b0, e1, 1'b0} - {2'b0, e2};
            {y1_operand, y2_operand}   <= {y1, y2};
            {gain, a1, a2} <= rate[1] ? AT_30_KHZ : rate[0] ? AT_25_KHZ : AT_20_KHZ;
        end
        if (valid[3]) begin
            of_zeros       <= zeros * $signed({1'b0, gain});
            of_y1          <= y1_operand * $signed({1'b0, a1});
            of_y2          <= y2_operand * $signed({1'b0, a2});
            carried_addend <= carried;
        end
        if (valid[4]) begin
            forward  <= of_zeros + {{16{carried_addend[17]}}, carried_addend};
            backward <= of_y1 - of_y2;
        end
        if (valid[5]) sum <= forward + backward;
        if (valid[6]) out_sample <= clamped;
        if (rst) valid <= 6'b0;
    end
endmodule
`default_nettype wire
