// Behavioural model of a USB 3 PipeIn: a word comes with each ep_write. See okHost for the bus.
`default_nettype none
module okPipeIn (
    input  wire [112:0] okHE,
    output wire [64:0]  okEH,
    input  wire [7:0]   ep_addr,
    output wire         ep_write,
    output wire [31:0]  ep_dataout
);
    wire unused_bus = |okHE[112:41];

    assign ep_write   = okHE[40] && okHE[39:32] == ep_addr;
    assign ep_dataout = ep_write ? okHE[31:0] : ~okHE[31:0];  // wrong whenever it is not promised
    assign okEH       = 65'd0;
endmodule
`default_nettype wire
