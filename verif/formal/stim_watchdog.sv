// stim_arming stays armed for exactly WATCHDOG_MS of frames without a sign of the host.
`default_nettype none
module stim_watchdog_proof #(
    parameter integer WATCHDOG_MS = 1000
) (
    input wire clk, rst, live, frame, arm, disarm, host_alive
);
    (* anyconst *) wire [1:0] rate;  // it is latched for the run

    wire armed, expired;
    stim_arming #(.WATCHDOG_MS(WATCHDOG_MS)) dut (
        .clk,
        .rst,
        .live,
        .rate,
        .frame,
        .arm,
        .disarm,
        .host_alive,
        .armed,
        .refused(),
        .expired
    );

    wire [20:0] patience = WATCHDOG_MS * (rate == 0 ? 20 : rate == 1 ? 25 : 30);
    wire [$clog2(30 * WATCHDOG_MS + 1)-1:0] left;  // stim_watchdog.sby connects it

    reg [20:0] silent;  // frames
    reg        was_reset = 0, allowed;
    always @(posedge clk) begin
        was_reset <= 1;
        silent    <= arm || host_alive ? 0 : silent + frame;
        allowed   <= (armed || arm) && live && !rst && !disarm && !expired;
    end

    always @* if (!was_reset) assume (rst);
    else begin
        assert (armed == allowed);
        assert (expired == (armed && silent == patience));
        if (armed) assert (silent <= patience && left == patience - silent);
        cover (expired);
    end
endmodule
