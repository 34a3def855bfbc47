// Keeps each pixel's peak until the scan is LAG samples further on and its neighbours have been
// judged. The age then counts from the frame that the scan has reached.
// Latency 1 clock from `read`, which comes once per sample, 2 to 32 clocks after in_valid.
// Legal: 2 <= LAG <= 2 CHANNELS.
// Model: mea.model.Lag.
`default_nettype none
module late_peak #(
    parameter integer CHANNELS = 12,
    parameter integer LAG      = 15
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               in_valid,
    input  wire signed [15:0] in_peak,
    input  wire [1:0]         in_age,
    input  wire               read,
    output wire signed [15:0] out_peak,
    output wire [2:0]         out_age
);
    parameter  integer AT_W   = $clog2(CHANNELS);
    localparam integer FRAMES = (LAG - 1) / CHANNELS;
    localparam integer PIXELS = LAG - FRAMES * CHANNELS;

    wire            valid;
    wire [15:0]     peak;
    wire [1:0]      age;
    wire [17:0]     unused_now;
    wire [AT_W-1:0] pixel;

    frame_taps #(
        .WIDTH(16 + 2),
        .CHANNELS(LAG)
    ) behind (
        .clk(clk),
        .rst(rst),
        .in_valid(in_valid),
        .in_data({in_peak, in_age}),
        .out_valid(valid),
        .out_now(unused_now),
        .out_past({peak, age})
    );
    scan_position #(.PERIOD(CHANNELS)) position (
        .clk(clk),
        .rst(rst),
        .step(valid),
        .at(pixel)
    );

    wire       wrapped = {1'b0, pixel} < PIXELS[AT_W:0];
    wire [2:0] aged    = {1'b0, age} + FRAMES[2:0] + {2'b00, wrapped};

    ring_memory #(
        .WIDTH(16 + 3),
        .DEPTH(32)
    ) waiting (
        .clk(clk),
        .rst(rst),
        .write(valid),
        .write_data({peak, aged}),
        .read(read),
        .read_data({out_peak, out_age})
    );
endmodule
`default_nettype wire
