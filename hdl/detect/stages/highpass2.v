// Second-order high-pass at a hundredth of the sample rate, Q = 1. Ties round up, and the output
// saturates at 16 bits. Latency 4 clocks, 1 sample per clock; a channel may come again after 5.
// Model: stages.highpass.HighPass.
//
// Two integrators follow the slow part of the signal, and the output is what they leave:
//     high = x - slow      band += high / 16      slow += high / 16 + band / 16
// `slow` is the sum of the two, which saves an adder in the loop.
`default_nettype none
module highpass2 #(
    parameter integer CHANNELS = 32
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               in_valid,
    input  wire signed [15:0] in_sample,
    output wire               out_valid,
    output reg  signed [15:0] out_sample
);
    localparam integer FRACTION = 8;
    localparam integer SHIFT    = 4;

    // No input can overflow these widths: see tests/models/detect/robust/test_bounds.py.
    localparam integer STATE_W = 17 + FRACTION;
    localparam integer HIGH_W  = 18 + FRACTION;

    reg [4:1] valid;  // valid[k]: a sample is k clocks in
    assign out_valid = valid[4];

    wire signed [STATE_W-1:0] slow, band;
    reg  signed [STATE_W-1:0] old_slow, partial_slow, stored_slow, old_band, new_band, stored_band;

    ring_memory #(
        .WIDTH(2 * STATE_W),
        .DEPTH(CHANNELS),
        .AHEAD(1'b1)
    ) state (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .read_data({slow, band}),
        .write(valid[4]),
        .write_data({stored_slow, stored_band})
    );

    reg  signed [15:0]        x;
    reg  signed [HIGH_W-1:0]  high;
    reg  signed [17:0]        rounded;
    wire signed [15:0]        clamped;
    wire signed [STATE_W-1:0] high_step       = {{(SHIFT-1){high[HIGH_W-1]}}, high[HIGH_W-1:SHIFT]};
    wire [SHIFT-1:0]          unused_low_bits = high[SHIFT-1:0];

    saturate #(
        .IN_W(18),
        .OUT_W(16)
    ) clamp (
        .in_value(rounded),
        .out_value(clamped)
    );

    always @(posedge clk) begin
        valid <= {valid[3:1], in_valid};
        if (in_valid) x <= in_sample;
        if (valid[1]) begin
            high     <= {{2{x[15]}}, x, {FRACTION{1'b0}}} - {slow[STATE_W-1], slow};
            old_slow <= slow;
            old_band <= band;
        end
        if (valid[2]) begin
            rounded      <= high[HIGH_W-1:FRACTION] + {17'b0, high[FRACTION-1]};
            partial_slow <= old_slow + high_step;
            new_band     <= old_band + high_step;
        end
        if (valid[3]) begin
            out_sample  <= clamped;
            stored_slow <= partial_slow + (new_band >>> SHIFT);
            stored_band <= new_band;
        end
        if (rst) valid <= 4'b0;
    end
endmodule
`default_nettype wire
