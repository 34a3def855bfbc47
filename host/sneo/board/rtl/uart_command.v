// Stands in for hdl/board/uart/uart_command.v on the simulated board, where nothing drives the
// line.
`default_nettype none
module uart_command (
    input  wire        clk, rst,
    input  wire [15:0] divisor,
    input  wire [1:0]  parity,
    input  wire        rx,
    output wire        fire, error
);
    assign {fire, error} = 2'b00;
endmodule
`default_nettype wire
