// Behavioural model of a USB 3 WireIn: all of them change together, at an update.
// See okHost for the bus.
`default_nettype none
module okWireIn (
    input  wire [112:0] okHE,
    input  wire [7:0]   ep_addr,
    output reg  [31:0]  ep_dataout
);
    wire store = okHE[44], update = okHE[42], unused_bus = |{okHE[112:45], okHE[43], okHE[41:40]};
    reg [31:0] waiting;

    initial {waiting, ep_dataout} = 64'd0;

    always @(posedge store) if (okHE[39:32] == ep_addr) waiting <= okHE[31:0];
    always @(posedge update) ep_dataout <= waiting;
endmodule
`default_nettype wire
