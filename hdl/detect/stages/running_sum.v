// The sum of each channel's last LENGTH values. Exact, so it never drifts.
// Latency 4 clocks, 1 value per clock; a channel may come again after 3.
// Legal: OUT_W > IN_W + 1, and wide enough for the sum.
// Model: stages.filters.Fir, with LENGTH taps of 1.
`default_nettype none
module running_sum #(
    parameter integer CHANNELS = 32,
    parameter integer LENGTH   = 9,
    parameter integer IN_W     = 32,
    parameter integer OUT_W    = 36
) (
    input  wire                    clk,
    input  wire                    rst,
    input  wire                    in_valid,
    input  wire signed [IN_W-1:0]  in_value,
    output reg                     out_valid,
    output reg  signed [OUT_W-1:0] out_sum
);
    wire                    taps_valid;
    wire signed [IN_W-1:0]  entering, leaving;
    reg                     change_valid;
    reg  signed [IN_W:0]    change;
    wire signed [OUT_W-1:0] last_sum;

    frame_taps #(
        .WIDTH(IN_W),
        .CHANNELS(CHANNELS),
        .STRIDE(LENGTH),
        .REGISTERED(1'b1)
    ) taps (
        .clk(clk),
        .rst(rst),
        .in_valid(in_valid),
        .in_data(in_value),
        .out_valid(taps_valid),
        .out_now(entering),
        .out_past(leaving)
    );

    ring_memory #(
        .WIDTH(OUT_W),
        .DEPTH(CHANNELS),
        .AHEAD(1'b1)
    ) sums (
        .clk(clk),
        .rst(rst),
        .read(taps_valid),
        .read_data(last_sum),
        .write(out_valid),
        .write_data(out_sum)
    );

    always @(posedge clk) begin
        change_valid <= taps_valid;
        out_valid    <= change_valid;
        if (taps_valid) change <= entering - leaving;
        if (change_valid) out_sum <= last_sum + {{(OUT_W-IN_W-1){change[IN_W]}}, change};
        if (rst) begin
            change_valid <= 1'b0;
            out_valid    <= 1'b0;
        end
    end
endmodule
`default_nettype wire
