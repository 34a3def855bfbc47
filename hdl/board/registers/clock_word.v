// The sample rate that Intan's wire-in 0x03 asks for, as the data clock's multiplier and divider.
// Combinational. Model: sneo_models.board.registers.CLOCK_WORDS.
`default_nettype none
module clock_word (
    input  wire [15:0] word,
    output reg  [1:0]  rate  // 0, 1, 2: 20, 25, 30 kHz; 3 for any other
);
    always @* begin
        case (word)
            {8'd28, 8'd25}: rate = 2'd0;
            {8'd35, 8'd25}: rate = 2'd1;
            {8'd42, 8'd25}: rate = 2'd2;
            default:        rate = 2'd3;
        endcase
    end
endmodule
`default_nettype wire
