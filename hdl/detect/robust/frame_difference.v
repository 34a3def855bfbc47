// x(n) - x(n - STRIDE) on each channel. Exact. Latency 3 clocks, 1 value per clock.
// Legal: STRIDE >= 1. Model: the swing in robust.model.Robust.
`default_nettype none
module frame_difference #(
    parameter integer CHANNELS = 32,
    parameter integer STRIDE   = 9,
    parameter integer WIDTH    = 17
) (
    input  wire                    clk,
    input  wire                    rst,
    input  wire                    in_valid,
    input  wire signed [WIDTH-1:0] in_value,
    output reg                     out_valid,
    output reg  signed [WIDTH:0]   out_difference
);
    wire                    taps_valid;
    wire signed [WIDTH-1:0] newer, older;

    frame_taps #(
        .WIDTH(WIDTH),
        .CHANNELS(CHANNELS),
        .STRIDE(STRIDE),
        .REGISTERED(1'b1)
    ) taps (
        .clk(clk),
        .rst(rst),
        .in_valid(in_valid),
        .in_data(in_value),
        .out_valid(taps_valid),
        .out_now(newer),
        .out_past(older)
    );

    always @(posedge clk) begin
        out_valid <= taps_valid;
        if (taps_valid) out_difference <= newer - older;
        if (rst) out_valid <= 1'b0;
    end
endmodule
`default_nettype wire
