// Fires on the stimulation command, and on nothing else: five sound characters in a row, each
// within 256 bit times of the one before. The command has no variable part, so its checksum is a
// constant too. `error` pulses for each character that is damaged or out of place, and for a
// command that stops short.
// Latency 4 clocks from the middle of the last stop bit. Model: sneo_models.board.commands.
`default_nettype none
`include "records.vh"
module uart_command (
    input  wire        clk,
    input  wire        rst,
    input  wire [15:0] divisor,  // clocks per bit, 8 or more
    input  wire [1:0]  parity,   // 0 none, 1 odd, 2 even
    input  wire        rx,       // straight from the pin
    output reg         fire,
    output reg         error
);
    localparam [39:0] STIMULATE = `SNEO_UART_STIMULATE;

    wire       tick, valid, damaged;
    wire [7:0] character;

    uart_rx receiver (
        .clk(clk),
        .rst(rst),
        .divisor(divisor),
        .parity(parity),
        .rx(rx),
        .tick(tick),
        .out_valid(valid),
        .out_data(character),
        .error(damaged)
    );

    reg [4:1] matched;  // one-hot: how many characters so far, if any
    reg [7:0] waited;   // bit times since the last of them

    wire [5:1] advanced = {matched, matched == 4'd0} & {
        character == STIMULATE[7:0], character == STIMULATE[15:8], character == STIMULATE[23:16],
        character == STIMULATE[31:24], character == STIMULATE[39:32]
    };
    wire timed_out = tick && &waited;

    always @(posedge clk) begin
        fire  <= 1'b0;
        error <= 1'b0;
        if (tick && matched != 4'd0) waited <= waited + 8'd1;
        if (damaged || timed_out) begin
            error   <= 1'b1;
            matched <= 4'd0;
            waited  <= 8'd0;
        end else if (valid) begin
            fire    <= advanced[5];
            error   <= advanced == 5'd0;
            // A character out of place may still be the start of a fresh command.
            matched <= {advanced[4:2], character == STIMULATE[39:32] && !advanced[5]};
            waited  <= 8'd0;
        end
        if (rst) begin
            fire    <= 1'b0;
            error   <= 1'b0;
            matched <= 4'd0;
            waited  <= 8'd0;
        end
    end
endmodule
`default_nettype wire
