// Receives characters, sampling each bit in its middle as timed from the start bit's edge.
// Every falling edge on an idle line ends in out_valid or in error: a glitch, a wrong parity bit
// or a missing stop bit. A break is one error however long it lasts.
// Latency 3 clocks from the middle of the stop bit. Legal: divisor >= 8.
`default_nettype none
module uart_rx (
    input  wire        clk,
    input  wire        rst,
    input  wire [15:0] divisor,  // clocks per bit
    input  wire [1:0]  parity,   // 0 none, 1 odd, 2 even
    input  wire        rx,       // straight from the pin
    output reg         tick,     // once per bit time, on an idle line too
    output reg         out_valid,
    output reg  [7:0]  out_data,
    output reg         error
);
    localparam [3:0] IDLE = 4'd0, START = 4'd1, LAST_DATA = 4'd9, PARITY = 4'd10, STOP = 4'd11;

    wire line;
    cdc_sync pin (
        .clk(clk),
        .in_bits(rx),
        .out_bits(line)
    );

    reg        line_before;
    reg [3:0]  position;
    reg [15:0] clocks_left;
    reg        parity_wrong;

    wire starts = position == IDLE && line_before && !line;
    wire middle = clocks_left == 16'd1;

    always @(posedge clk) begin
        line_before <= line;
        clocks_left <= middle ? divisor : clocks_left - 16'd1;
        tick        <= middle;
        out_valid   <= 1'b0;
        error       <= 1'b0;

        if (starts) begin
            position     <= START;
            clocks_left  <= divisor >> 1;
            parity_wrong <= 1'b0;
        end else if (middle && position != IDLE) begin
            position <= position + 4'd1;
            if (position == START) begin
                error <= line;
                if (line) position <= IDLE;
            end else if (position == PARITY) begin
                parity_wrong <= ^{out_data, line, parity[0]};
            end else if (position == STOP) begin
                out_valid <= line && !parity_wrong;
                error     <= !line || parity_wrong;
                position  <= IDLE;
            end else begin
                out_data <= {line, out_data[7:1]};
                if (position == LAST_DATA && parity == 2'd0) position <= STOP;
            end
        end

        if (rst) begin
            position    <= IDLE;
            clocks_left <= 16'd1;
            out_valid   <= 1'b0;
            error       <= 1'b0;
        end
    end
endmodule
`default_nettype wire
