// Says whether the detector's blanking window lasts SHORTEST_MS at the present rate. An artefact
// rings in the filters for some milliseconds, so behind a shorter window each pulse could trigger
// the next. It watches the detector's settings bus.
// Latency 2 clocks. Legal: 0 <= SHORTEST_MS <= 2184, whose frames fit the 16-bit register.
`default_nettype none
`include "detector_bus.vh"
module blanking_window_guard #(
    parameter integer SHORTEST_MS = 8
) (
    input  wire        clk,
    input  wire        rst,
    input  wire [1:0]  rate,  // 0, 1, 2: 20, 25, 30 kHz
    input  wire        write,
    input  wire [15:0] address,
    input  wire [15:0] data,
    output reg         long_enough
);
    localparam integer AT_20 = 20 * SHORTEST_MS, AT_25 = 25 * SHORTEST_MS, AT_30 = 30 * SHORTEST_MS;

    reg [15:0] frames;

    always @(posedge clk) begin
        if (write && address == `SNEO_CFG_BLANKING_FRAMES) frames <= data;
        long_enough <= frames >= (rate[1] ? AT_30[15:0] : rate[0] ? AT_25[15:0] : AT_20[15:0]);
        if (rst) frames <= `SNEO_CFG_BLANKING_DEFAULT;
    end
endmodule
`default_nettype wire
