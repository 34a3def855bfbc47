// Reads the four straps that say which of Intan's products the module sits in. The same modules
// are in its other controllers, whose chips must never be sent an RHS2116's commands.
//
// `permitted` is low until the straps have been read, and stays low in another product. Once high
// it can fall only while the controller is `stopped`, so a bad contact never cuts a pulse. Straps
// that are all low are let pass, since a top that leaves them unconnected reads the same; the driver
// refuses those. Latency 3 clocks. No reset. Model: sneo_models.board.registers.Straps.
`default_nettype none
`include "board_map.vh"
module strap_check (
    input  wire       clk,
    input  wire [3:0] pins,
    input  wire       stopped,
    output wire [3:0] straps,
    output reg        permitted
);
    cdc_sync #(.WIDTH(4)) sync (
        .clk(clk),
        .in_bits(pins),
        .out_bits(straps)
    );

    reg [1:0] read;  // as far as the pins have come through `sync`

    initial {read, permitted} = 3'd0;

    always @(posedge clk) begin
        read <= {read[0], 1'b1};
        if (read[1] && (stopped || !permitted)) begin
            if (straps != `SNEO_STRAPS_RHS_CONTROLLER && straps != `SNEO_STRAPS_NONE)
                permitted <= 1'b0;
            else
                permitted <= 1'b1;
        end
    end
endmodule
`default_nettype wire
