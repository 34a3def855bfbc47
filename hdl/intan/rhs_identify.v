// Finds which of a port's two chips answer, and the cable delay at which to read them.
//
// Start-up reads "INTAN" and the chip ID once at each delay. Of the delays at which the most chips
// answered, this takes the first, or the second if there are three or more. A manual setting is
// used for all ten trials instead. Afterwards, a chip that fails to echo a write is absent until
// the next start. Latency: one clock from a strobe. Model: sneo_models.intan.chip.ROM.
`default_nettype none
`include "rhs2116.vh"
module rhs_identify (
    input  wire        clk,
    input  wire        rst,
    input  wire        forget,     // start-up begins
    input  wire [3:0]  setting,    // 0 to 9, or 15 to search
    input  wire        searching,  // the word in flight brings a reply of the search:
    input  wire [3:0]  trial,      //   at this delay,
    input  wire [1:0]  question,   //   to this one of the four reads
    input  wire        echoing,    // it brings the reply to a write
    input  wire        replied,
    input  wire [63:0] replies,
    output reg  [3:0]  delay,
    output reg  [1:0]  present
);
    reg [15:0] answer;
    always @* begin
        case (question)
            2'd0:    answer = "IN";
            2'd1:    answer = "TA";
            2'd2:    answer = {"N", 8'd0};
            default: answer = `SNEO_RHS_ID;
        endcase
    end

    reg [1:0] right;   // per chip: every reply of this trial so far
    reg       judge;   // a trial has just ended
    reg [3:0] chosen;
    reg [1:0] tied;    // later trials that were as good as the best, up to 2

    wire [1:0] correct = {replies[63:32] == {16'd0, answer}, replies[31:0] == {16'd0, answer}};
    wire [1:0] echoed  = {&replies[63:48], &replies[31:16]};
    wire       better  = (right & present) == present && right != present;

    always @(posedge clk) begin
        judge <= replied && searching && question == 2'd3;
        if (replied && searching) right <= question == 2'd0 ? correct : right & correct;
        if (judge) begin
            if (better) begin
                present <= right;
                chosen  <= delay;  // still that of the trial
                tied    <= 2'd0;
            end else if (right == present && present != 2'd0 && !tied[1]) begin
                tied <= tied + 2'd1;
            end
        end
        if (replied && echoing) present <= present & echoed;

        if (setting != 4'd15) delay <= setting;
        else if (searching)   delay <= trial;
        else                  delay <= chosen + {3'd0, tied[1]};

        if (rst || forget) begin
            judge   <= 1'b0;
            present <= 2'd0;
            chosen  <= 4'd0;
            tied    <= 2'd0;
        end
    end
endmodule
`default_nettype wire
