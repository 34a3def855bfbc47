// Sends one event as a UART packet. The two published formats have no marker, so two characters
// of idle line follow each of them. The line settings are taken once a packet.
// The start bit begins 2 clocks after the transfer. Model: sneo_models.board.packets.
`default_nettype none
`include "records.vh"
module uart_packetiser (
    input  wire        clk,
    input  wire        rst,
    input  wire [15:0] divisor,
    input  wire [1:0]  parity,
    input  wire        in_valid,
    output wire        in_ready,
    input  wire [2:0]  in_format,   // 0 paper, 1 short, 2 framed, 6 framed with the unit
    input  wire [6:0]  in_channel,  // under 32 unless framed
    input  wire [31:0] in_time,
    input  wire [15:0] in_amplitude,
    input  wire [1:0]  in_unit,
    output wire        tx
);
    localparam [3:0] GAP = `SNEO_UART_GAP;

    // x^7 + x^3 + 1, high bit first.
    function [6:0] crc7(input [6:0] so_far, input [7:0] next);
        integer i;
        begin
            crc7 = so_far;
            for (i = 7; i >= 0; i = i - 1)
                crc7 = {crc7[5:0], 1'b0} ^ (7'h09 & {7{crc7[6] ^ next[i]}});
        end
    endfunction

    wire [47:0] paper_word;
    wire [31:0] short_word;
    wire [50:0] payload;
    wire        with_unit = in_format == `SNEO_UART_UNITS;

    assign paper_word[`SNEO_PAPER_AMPLITUDE] = in_amplitude;
    assign paper_word[`SNEO_PAPER_CHANNEL]   = in_channel[4:0];
    assign paper_word[`SNEO_PAPER_TIME]      = in_time[26:0];
    assign short_word[`SNEO_SHORT_CHANNEL]   = in_channel[4:0];
    assign short_word[`SNEO_SHORT_TIME]      = in_time[24:0];
    assign short_word[`SNEO_SHORT_PREFIX]    = `SNEO_SHORT_PREFIX_VALUE;
    assign payload[`SNEO_FRAMED_TIME]        = in_time;
    assign payload[`SNEO_FRAMED_AMPLITUDE]   = in_amplitude;
    assign payload[`SNEO_FRAMED_VERSION]     = with_unit;
    assign payload[`SNEO_FRAMED_UNIT]        = in_unit;

    reg [65:0] bytes;  // bits 7:0 go next
    reg [3:0]  characters_left;
    reg        framed;
    reg [6:0]  crc;
    reg [15:0] packet_divisor;
    reg [1:0]  packet_parity;

    wire sending  = characters_left != 4'd0;
    wire to_frame = |(in_format & `SNEO_UART_FRAMED);
    wire line_ready;

    assign in_ready = line_ready && !sending;

    always @(posedge clk) begin
        if (in_valid && in_ready) begin
            if (to_frame) begin
                bytes <= {payload[50:49], 1'b0, payload[48:42], 1'b0, payload[41:35],
                          1'b0, payload[34:28], 1'b0, payload[27:21], 1'b0, payload[20:14],
                          1'b0, payload[13:7], 1'b0, payload[6:0], 1'b1, in_channel};
                characters_left <= with_unit ? 4'd10 : 4'd9;
            end else if (|(in_format & `SNEO_UART_SHORT)) begin
                bytes[31:0] <= {short_word[7:0], short_word[15:8], short_word[23:16],
                                short_word[31:24]};
                characters_left <= 4'd4 + GAP;
            end else begin
                bytes[47:0] <= paper_word;
                characters_left <= 4'd6 + GAP;
            end
            framed         <= to_frame;
            crc            <= 7'd0;
            packet_divisor <= divisor;
            packet_parity  <= parity;
        end
        if (sending && line_ready) begin
            bytes[63:0]     <= {6'd0, bytes[65:8]};
            crc             <= crc7(crc, bytes[7:0]);
            characters_left <= characters_left - 4'd1;
        end
        if (rst) characters_left <= 4'd0;
    end

    uart_tx line (
        .clk(clk),
        .rst(rst),
        .divisor(packet_divisor),
        .parity(packet_parity),
        .in_valid(sending),
        .in_ready(line_ready),
        .in_data(characters_left == 4'd1 ? {1'b0, crc} : bytes[7:0]),
        .in_silent(!framed && characters_left <= GAP),
        .tx(tx)
    );
endmodule
`default_nettype wire
