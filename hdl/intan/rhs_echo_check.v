// Holds what the chips say that they received against what was sent: the current step as start-up
// reads it back, and the echo of every later write. One wrong bit from a chip that is present
// counts for the whole run. An echo has a write's data alone, so a wrong address or flag goes
// unseen.
//
// A reply comes two words after its command. Latency: one clock from `replied`.
// Legal: 1 <= PORTS <= 4.
`default_nettype none
module rhs_echo_check #(
    parameter integer PORTS = 1
) (
    input  wire                clk,
    input  wire                in_run,    // low forgets
    input  wire [2*PORTS-1:0]  present,
    input  wire                replied,   // a word ends:
    input  wire                checked,   //   its own reply is known,
    input  wire                writes,    //   as an echo, or else as a read,
    input  wire [15:0]         data,      //   of this
    input  wire [2*PORTS-1:0]  chips,     //   from these chips, and of zeros from the others
    input  wire [64*PORTS-1:0] replies,
    output reg                 garbled
);
    reg [2*PORTS+17:0] last, answered;

    wire               due, echo;
    wire [15:0]        value;
    wire [2*PORTS-1:0] given, wrong;

    assign {due, echo, value, given} = answered;

    genvar chip;
    generate
        for (chip = 0; chip < 2 * PORTS; chip = chip + 1) begin : compare
            assign wrong[chip] = replies[32*chip +: 32] != {{16{echo}}, value & {16{given[chip]}}};
        end
    endgenerate

    always @(posedge clk) begin
        if (replied) begin
            {answered, last} <= {last, checked, writes, data, chips};
            if (due && (wrong & present) != {2*PORTS{1'b0}}) garbled <= 1'b1;
        end
        if (!in_run) {garbled, last[2*PORTS+17], answered[2*PORTS+17]} <= 3'b000;
    end
endmodule
`default_nettype wire
