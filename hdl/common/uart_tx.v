// Sends one character: a start bit, 8 data bits low first, any parity bit, and a stop bit.
// The start bit begins 1 clock after the transfer. A character takes 1 clock more than its bits.
// Legal: divisor and parity stay still while in_ready is low. Settings: sneo_models.board.uart.
`default_nettype none
module uart_tx (
    input  wire        clk,
    input  wire        rst,
    input  wire [15:0] divisor,    // clocks per bit
    input  wire [1:0]  parity,     // 0 none, 1 odd, 2 even
    input  wire        in_valid,
    output wire        in_ready,
    input  wire [7:0]  in_data,
    input  wire        in_silent,  // leave the line idle for a character's time instead
    output wire        tx
);
    localparam [9:0] IDLE = 10'h3FF;

    reg [9:0]  bits;
    reg [3:0]  bits_left;
    reg [15:0] clocks_left;

    wire has_parity = parity != 2'd0;
    wire ninth_bit  = !has_parity || ^{in_data, parity[0]};

    assign in_ready = bits_left == 4'd0;
    assign tx       = bits[0];

    initial bits = IDLE;  // a low line before the first reset would be a break

    always @(posedge clk) begin
        if (in_ready) begin
            if (in_valid) begin
                bits        <= in_silent ? IDLE : {ninth_bit, in_data, 1'b0};
                bits_left   <= has_parity ? 4'd11 : 4'd10;
                clocks_left <= divisor;
            end
        end else if (clocks_left == 16'd1) begin
            bits        <= {1'b1, bits[9:1]};
            bits_left   <= bits_left - 4'd1;
            clocks_left <= divisor;
        end else begin
            clocks_left <= clocks_left - 16'd1;
        end
        if (rst) begin
            bits      <= IDLE;
            bits_left <= 4'd0;
        end
    end
endmodule
`default_nettype wire
