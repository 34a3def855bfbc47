// The sample rate that Intan's clock WireIn asks for, as the data clock's multiplier and divider.
// Combinational. Model: sneo_models.board.registers.CLOCK_WORDS.
`default_nettype none
`include "board_map.vh"
module clock_word (
    input  wire [15:0] word,
    output reg  [1:0]  rate  // 0, 1, 2: 20, 25, 30 kHz; 3 for any other
);
    always @* begin
        case (word)
            `SNEO_CLOCK_20_KHZ: rate = 2'd0;
            `SNEO_CLOCK_25_KHZ: rate = 2'd1;
            `SNEO_CLOCK_30_KHZ: rate = 2'd2;
            default:            rate = 2'd3;
        endcase
    end
endmodule
`default_nettype wire
