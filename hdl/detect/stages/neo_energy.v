// The nonlinear energy operator, K frames late: e(n) = x(n-K)^2 - x(n) x(n-2K). Exact: the result
// always fits. Latency 4 clocks, 1 sample per clock.
// Legal: WIDTH <= 18. Model: stages.filters.Energy.
`default_nettype none
module neo_energy #(
    parameter integer CHANNELS = 32,
    parameter integer K        = 4,
    parameter integer WIDTH    = 16
) (
    input  wire                      clk,
    input  wire                      rst,
    input  wire                      in_valid,
    input  wire signed [WIDTH-1:0]   in_sample,
    output reg                       out_valid,
    output reg  signed [2*WIDTH-1:0] out_energy
);
    wire                    taps_valid;
    wire signed [WIDTH-1:0] newest, centre, oldest;

    frame_taps #(
        .WIDTH(WIDTH),
        .CHANNELS(CHANNELS),
        .STRIDE(K),
        .TAPS(2),
        .REGISTERED(1'b1)
    ) taps (
        .clk(clk),
        .rst(rst),
        .in_valid(in_valid),
        .in_data(in_sample),
        .out_valid(taps_valid),
        .out_now(newest),
        .out_past({oldest, centre})
    );

    reg                      products_valid;
    reg signed [2*WIDTH-1:0] square, flanks;

    always @(posedge clk) begin
        products_valid <= taps_valid;
        out_valid      <= products_valid;
        if (taps_valid) begin
            square <= centre * centre;
            flanks <= newest * oldest;
        end
        if (products_valid) out_energy <= square - flanks;
        if (rst) begin
            products_valid <= 1'b0;
            out_valid      <= 1'b0;
        end
    end
endmodule
`default_nettype wire
