// Behavioural model of a USB 3 PipeOut: the host takes each word in the clock after its ep_read,
// and cannot be stalled. See okHost for the bus.
`default_nettype none
module okPipeOut (
    input  wire [112:0] okHE,
    output wire [64:0]  okEH,
    input  wire [7:0]   ep_addr,
    output wire         ep_read,
    input  wire [31:0]  ep_datain
);
    wire selected = okHE[39:32] == ep_addr, unused_bus = |{okHE[112:42], okHE[40], okHE[31:0]};

    assign ep_read = okHE[41] && selected;
    assign okEH    = selected ? {33'd0, ep_datain} : 65'd0;
endmodule
`default_nettype wire
