// Whether stimulation is allowed. It takes an `arm` pulse during a run, and lasts until a disarm,
// the end of the run, or WATCHDOG_MS without a sign of the host.
//
// The watchdog counts frames. They stop only when the run does, which disarms too.
// Latency: one clock. Legal: 1 <= WATCHDOG_MS <= 71582788, whose frames fit 31 bits.
`default_nettype none
module stim_arming #(
    parameter integer WATCHDOG_MS = 1000
) (
    input  wire       clk,
    input  wire       rst,
    input  wire       live,     // a run is under way and nobody has asked it to end
    input  wire [1:0] rate,
    input  wire       frame,
    input  wire       arm,
    input  wire       disarm,
    input  wire       host_alive,
    output reg        armed,
    output wire       refused,  // one clock: an arm came outside a run
    output wire       expired   // one clock: the watchdog disarms
);
    localparam integer AT_20 = 20 * WATCHDOG_MS, AT_25 = 25 * WATCHDOG_MS, AT_30 = 30 * WATCHDOG_MS;
    parameter  integer WIDTH = $clog2(AT_30 + 1);

    reg [WIDTH-1:0] left;

    assign refused = arm && !live;
    assign expired = armed && left == {WIDTH{1'b0}};

    always @(posedge clk) begin
        if (arm || host_alive || !armed)
            left <= rate[1] ? AT_30[WIDTH-1:0] : rate[0] ? AT_25[WIDTH-1:0] : AT_20[WIDTH-1:0];
        else if (frame)
            left <= left - 1'b1;
        if (arm) armed <= 1'b1;
        if (rst || disarm || expired || !live) armed <= 1'b0;
    end
endmodule
`default_nettype wire
