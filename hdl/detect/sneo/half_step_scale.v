// scaled = value * half_steps / 2, ties rounded up, clamped to WIDTH bits. One bit per clock.
// Hold both inputs from `start` to `done`, which pulses 10 clocks later.
// Model: the multiplier in sneo.threshold.RmsThreshold.
`default_nettype none
module half_step_scale #(
    parameter integer WIDTH = 34
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             start,
    input  wire [WIDTH-1:0] value,
    input  wire [7:0]       half_steps,
    output reg              done,
    output reg  [WIDTH-1:0] scaled
);
    reg [7:0]       bit_now;  // one-hot, from the top; 0 at rest
    reg [WIDTH+7:0] product;
    reg             product_valid;

    wire             selected = |(half_steps & bit_now);
    wire [WIDTH+7:0] addend   = {8'b0, value & {WIDTH{selected}}};

    always @(posedge clk) begin
        bit_now       <= {start, bit_now[7:1]};
        product_valid <= bit_now[0];
        done          <= product_valid;
        // The bit that the last doubling frees carries the 1 that rounds.
        if (start) product <= {(WIDTH+8){1'b0}};
        else if (bit_now != 0) product <= {product[WIDTH+6:0], bit_now[0]} + addend;
        if (product_valid) scaled <= product[WIDTH:1] | {WIDTH{|product[WIDTH+7:WIDTH+1]}};
        if (rst) begin
            bit_now       <= 8'b0;
            product_valid <= 1'b0;
            done          <= 1'b0;
        end
    end
endmodule
`default_nettype wire
