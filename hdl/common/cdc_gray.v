// A counter in in_clk that out_clk can read. It crosses in Gray code, one bit a step, so
// out_count is always a value that in_count has really had. It wraps and is never reset: a jump
// would change several bits at once.
// Latency 3 out clocks. Legal: WIDTH >= 2.
`default_nettype none
module cdc_gray #(
    parameter integer WIDTH = 4
) (
    input  wire             in_clk,
    input  wire             in_step,
    output reg  [WIDTH-1:0] in_count,

    input  wire             out_clk,
    output reg  [WIDTH-1:0] out_count
);
    wire [WIDTH-1:0] next = in_count + {{(WIDTH-1){1'b0}}, 1'b1};
    reg  [WIDTH-1:0] gray;
    wire [WIDTH-1:0] gray_seen, binary_seen;

    initial begin
        in_count  = {WIDTH{1'b0}};
        out_count = {WIDTH{1'b0}};
        gray      = {WIDTH{1'b0}};
    end

    always @(posedge in_clk) begin
        if (in_step) begin
            in_count <= next;
            gray     <= next ^ (next >> 1);
        end
    end

    cdc_sync #(.WIDTH(WIDTH)) sync (
        .clk(out_clk),
        .in_bits(gray),
        .out_bits(gray_seen)
    );

    genvar i;
    generate
        for (i = 0; i < WIDTH; i = i + 1) begin : decode
            assign binary_seen[i] = ^gray_seen[WIDTH-1:i];
        end
    endgenerate

    always @(posedge out_clk) out_count <= binary_seen;
endmodule
`default_nettype wire
