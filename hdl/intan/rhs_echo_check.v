// Holds the chips' replies against what was sent: a write must be echoed, a read-back must give
// what was written, and no other word may come back as a write. One wrong bit from a chip that is
// present counts for the whole run.
//
// A reply comes two words after its command. Latency: one clock from `replied`.
// Legal: 1 <= PORTS <= 4.
`default_nettype none
`include "rhs2116.vh"
module rhs_echo_check #(
    parameter integer PORTS = 1
) (
    input  wire                clk,
    input  wire                in_run,   // low forgets
    input  wire [2*PORTS-1:0]  present,
    input  wire [2*PORTS-1:0]  guarded,  // the chip that may be stimulating, even if it seems lost
    input  wire                replied,  // a word ends:
    input  wire                checked,  //   its reply will be read at the right delay,
    input  wire [1:0]          kind,
    input  wire [7:0]          address,
    input  wire [15:0]         data,     //   and should be this
    input  wire [2*PORTS-1:0]  chips,    //   from these chips, and zeros from the others
    input  wire [64*PORTS-1:0] replies,
    output reg                 garbled,  // any reply was wrong
    output reg                 astray    // the guarded chip does not hold what it was sent
);
    localparam [7:0] READ = `SNEO_RHS_READ;

    // Samples and compliance flags can be anything but the echo of a write of zero, which is what
    // one flipped bit turns their commands into.
    wire known = kind[1] && address != `SNEO_RHS_REG_COMPLIANCE;
    wire reads = known && kind == READ[7:6];

    reg [2*PORTS+18:0] last, answered;

    wire               due, exact, read_back;
    wire [15:0]        value;
    wire [2*PORTS-1:0] given, wrong;

    assign {due, exact, read_back, value, given} = answered;

    genvar chip;
    generate
        for (chip = 0; chip < 2 * PORTS; chip = chip + 1) begin : compare
            wire same = replies[32*chip +: 32] == {{16{!read_back}}, value & {16{given[chip]}}};
            assign wrong[chip] = (present[chip] || guarded[chip]) && same != exact;
        end
    endgenerate

    always @(posedge clk) begin
        if (replied) begin
            {answered, last} <= {last, checked, known, reads, data, chips};
            if (due && wrong != {2*PORTS{1'b0}}) garbled <= 1'b1;
            if (due && read_back && (wrong & guarded) != {2*PORTS{1'b0}}) astray <= 1'b1;
        end
        if (!in_run) {garbled, astray, last[2*PORTS+18], answered[2*PORTS+18]} <= 4'd0;
    end
endmodule
`default_nettype wire
