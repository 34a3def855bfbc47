// Behavioural model of Opal Kelly's host interface for USB 3.0 boards. The modules of this folder
// take the place of their namesakes in ../vendor. Only the endpoints' ep_* sides imitate the real
// parts, and the outputs for the device's DNA, which some versions have, are left out.
//
// The protocol is that of ../vendor/okHost.v with 32-bit words: okUH is {listening, operation,
// clock}, and okHE is {68'b0, store, capture, update, read, write, address[7:0], word[31:0]}.
`default_nettype none
module okHost (
    input  wire [4:0]   okUH,
    output wire [2:0]   okHU,
    inout  wire [31:0]  okUHU,
    inout  wire         okAA,
    output wire         okClk,
    output wire [112:0] okHE,
    input  wire [64:0]  okEH
);
    localparam [2:0] SELECT = 3'd1, WRITE = 3'd2, READ = 3'd3, UPDATE = 3'd4, CAPTURE = 3'd5;

    wire [2:0] operation = okUH[3:1];
    wire       unused_pins = |{okAA, okEH[64:32]};

    reg [3:0]  strobes;
    reg [2:0]  pulses;
    reg [7:0]  address;
    reg [31:0] word;

    initial {strobes, pulses, address, word} = 47'd0;

    always @(posedge okClk) begin
        strobes <= {operation == CAPTURE, operation == UPDATE, operation == READ,
                    operation == WRITE};
        if (operation == SELECT) address <= okUHU[7:0];
        if (operation == WRITE) word <= okUHU;
    end

    always @(negedge okClk) pulses <= {strobes[0], strobes[3:2]};

    assign okClk = okUH[0];
    assign okHE  = {68'd0, pulses, strobes[1:0], address, word};
    assign okHU  = 3'b000;
    assign okUHU = okUH[4] ? okEH[31:0] : 32'bz;
endmodule
`default_nettype wire
