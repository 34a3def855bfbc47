// Behavioural model of a USB 3 TriggerIn: each bit written is high for one clock.
// ep_clk must be okClk. See okHost for the bus.
`default_nettype none
module okTriggerIn (
    input  wire [112:0] okHE,
    input  wire [7:0]   ep_addr,
    input  wire         ep_clk,
    output reg  [31:0]  ep_trigger
);
    wire written = okHE[40] && okHE[39:32] == ep_addr, unused_bus = |okHE[112:41];

    initial ep_trigger = 32'd0;

    always @(posedge ep_clk) ep_trigger <= written ? okHE[31:0] : 32'd0;
endmodule
`default_nettype wire
