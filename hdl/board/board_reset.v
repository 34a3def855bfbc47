// The reset of each clock: at power-up, while the clocks are not locked, and for 16 ti clocks when
// the host raises its reset bit. It acts on the bit's edge, so a host that dies with the bit set
// does not leave the board in reset. Latency 1 ti clock from that edge, then cdc_reset's.
`default_nettype none
module board_reset (
    input  wire locked,
    input  wire ti_clk,
    input  wire host_reset,
    output wire ti_rst,
    input  wire clk,
    output wire rst,
    input  wire data_clk,
    output wire data_rst
);
    reg       was_set, requested;
    reg [3:0] held;

    initial {was_set, requested, held} = 6'd0;

    always @(posedge ti_clk) begin
        was_set <= host_reset;
        if (requested) held <= held + 4'd1;
        requested <= requested ? !(&held) : host_reset && !was_set;
    end

    wire request = requested || !locked;

    cdc_reset for_host (
        .clk(ti_clk),
        .in_reset(request),
        .out_reset(ti_rst)
    );
    cdc_reset for_detector (
        .clk(clk),
        .in_reset(request),
        .out_reset(rst)
    );
    cdc_reset for_headstage (
        .clk(data_clk),
        .in_reset(request),
        .out_reset(data_rst)
    );
endmodule
`default_nettype wire
