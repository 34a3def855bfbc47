// Behavioural model of a USB 3 WireOut: all of them are captured together. See okHost for the bus.
`default_nettype none
module okWireOut (
    input  wire [112:0] okHE,
    output wire [64:0]  okEH,
    input  wire [7:0]   ep_addr,
    input  wire [31:0]  ep_datain
);
    wire capture = okHE[43], unused_bus = |{okHE[112:44], okHE[42:40], okHE[31:0]};
    reg [31:0] captured;

    always @(posedge capture) captured <= ep_datain;

    assign okEH = okHE[39:32] == ep_addr ? {33'd0, captured} : 65'd0;
endmodule
`default_nettype wire
