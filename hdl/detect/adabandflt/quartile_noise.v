// Each channel's noise level in sixteenths of a code, or 0 before there is one. The lower quartile
// of WINDOWS windows' RMS, taken as at least one code, is the first level; each later one moves the
// level a fifth of the way, to the nearest. A new level applies WINDOWS / 4 + 15 frames after the
// last frame of its windows.
// Latency 14 clocks, 1 sample per clock; a channel may come again after 5.
// Legal: 8 <= WINDOWS <= 4 * 2^WINDOW_LOG2, with 17 frames or more in all, and WINDOW_LOG2 <= 8.
// Model: adabandflt.noise.QuartileNoise.
`default_nettype none
module quartile_noise #(
    parameter integer CHANNELS    = 32,
    parameter integer WINDOW_LOG2 = 8,
    parameter integer WINDOWS     = 100
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               in_valid,
    input  wire signed [15:0] in_sample,
    output wire               out_valid,
    output reg  [16:0]        out_noise
);
    localparam [16:0]        ONE_CODE = 17'd16;
    localparam signed [17:0] FIFTH = 18'sd52429;  // x 2^18: rounds every gap as a true fifth does

    wire        power_valid, power_complete, quartile_valid, quartile_found, rms_valid, rms_found;
    wire [33:0] power, quartile;
    wire [16:0] rms;

    window_power #(
        .CHANNELS(CHANNELS),
        .WINDOW_LOG2(WINDOW_LOG2)
    ) windows (
        .clk(clk),
        .rst(rst),
        .in_valid(in_valid),
        .in_sample(in_sample),
        .out_valid(power_valid),
        .out_complete(power_complete),
        .out_power(power)
    );
    order_statistic #(
        .CHANNELS(CHANNELS),
        .WIDTH(34),
        .COUNT(WINDOWS),
        .RANK(WINDOWS / 4)
    ) sorter (
        .clk(clk),
        .rst(rst),
        .in_valid(power_valid),
        .in_new(power_complete),
        .in_value(power),
        .out_valid(quartile_valid),
        .out_found(quartile_found),
        .out_value(quartile)
    );
    frame_root #(.CHANNELS(CHANNELS)) root (
        .clk(clk),
        .rst(rst),
        .in_valid(quartile_valid),
        .in_new(quartile_found),
        .in_radicand(quartile),
        .out_valid(rms_valid),
        .out_found(rms_found),
        .out_root(rms)
    );

    reg [4:1] valid;  // valid[k]: a sample is k clocks past the root
    assign out_valid = valid[4];

    wire [16:0]        level, whole, unused_fraction;
    wire               half;
    reg  [16:0]        measured, base, base_addend;
    reg                is_measured;
    reg  signed [17:0] gap;
    reg  signed [34:0] fifth;

    assign {whole, half, unused_fraction} = fifth;

    ring_memory #(
        .WIDTH(17),
        .DEPTH(CHANNELS)
    ) levels (
        .clk(clk),
        .rst(rst),
        .read(rms_valid),
        .read_data(level),
        .write(valid[4]),
        .write_data(out_noise)
    );

    wire unset = level == 17'd0;

    always @(posedge clk) begin
        valid <= {valid[3:1], rms_valid};
        if (rms_valid) begin
            measured    <= rms < ONE_CODE ? ONE_CODE : rms;
            is_measured <= rms_found;
        end
        if (valid[1]) begin
            base <= is_measured && unset ? measured : level;
            gap  <= is_measured && !unset ? {1'b0, measured} - {1'b0, level} : 18'd0;
        end
        if (valid[2]) begin
            fifth       <= gap * FIFTH;
            base_addend <= base;
        end
        if (valid[3]) out_noise <= base_addend + whole + {16'b0, half};
        if (rst) valid <= 4'b0;
    end
endmodule
`default_nettype wire
