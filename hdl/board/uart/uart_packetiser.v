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

    // The event comes from a slow memory, so it is held for a clock before it is laid out.
    reg        fresh;
    reg [2:0]  format;
    reg [6:0]  channel;
    reg [31:0] stamp;
    reg [15:0] amplitude;
    reg [1:0]  unit;

    wire [47:0] paper_word;
    wire [31:0] short_word;
    wire [50:0] payload;
    wire        with_unit = format == `SNEO_UART_UNITS;

    assign paper_word[`SNEO_PAPER_AMPLITUDE] = amplitude;
    assign paper_word[`SNEO_PAPER_CHANNEL]   = channel[4:0];
    assign paper_word[`SNEO_PAPER_TIME]      = stamp[26:0];
    assign short_word[`SNEO_SHORT_CHANNEL]   = channel[4:0];
    assign short_word[`SNEO_SHORT_TIME]      = stamp[24:0];
    assign short_word[`SNEO_SHORT_PREFIX]    = `SNEO_SHORT_PREFIX_VALUE;
    assign payload[`SNEO_FRAMED_TIME]        = stamp;
    assign payload[`SNEO_FRAMED_AMPLITUDE]   = amplitude;
    assign payload[`SNEO_FRAMED_VERSION]     = with_unit;
    assign payload[`SNEO_FRAMED_UNIT]        = unit;

    wire framed = |(format & `SNEO_UART_FRAMED);
    wire brief  = |(format & `SNEO_UART_SHORT);

    wire [65:0] packet =
        framed ? {payload[50:49], 1'b0, payload[48:42], 1'b0, payload[41:35], 1'b0, payload[34:28],
                  1'b0, payload[27:21], 1'b0, payload[20:14], 1'b0, payload[13:7],
                  1'b0, payload[6:0], 1'b1, channel} :
        brief  ? {34'd0, short_word[7:0], short_word[15:8], short_word[23:16], short_word[31:24]}
               : {18'd0, paper_word};
    wire [3:0] length = framed ? (with_unit ? 4'd10 : 4'd9) : (brief ? 4'd4 : 4'd6) + GAP;

    reg [57:0] later;  // the bytes after the first; bits 7:0 go next
    reg [3:0]  characters_left;
    reg [6:0]  crc;
    reg [15:0] packet_divisor;
    reg [1:0]  packet_parity;

    wire [7:0] character = fresh ? packet[7:0] : later[7:0];
    wire       sending   = fresh || characters_left != 4'd0;
    wire       line_ready;

    assign in_ready = line_ready && !sending;

    always @(posedge clk) begin
        fresh <= in_valid && in_ready;
        if (in_valid && in_ready) begin
            {format, channel, stamp} <= {in_format, in_channel, in_time};
            {amplitude, unit}        <= {in_amplitude, in_unit};
            crc                      <= 7'd0;
            packet_divisor           <= divisor;
            packet_parity            <= parity;
        end
        if (sending && line_ready) begin
            later           <= fresh ? packet[65:8] : later >> 8;
            crc             <= crc7(crc, character);
            characters_left <= (fresh ? length : characters_left) - 4'd1;
        end
        if (rst) {fresh, characters_left} <= 5'd0;
    end

    uart_tx line (
        .clk(clk),
        .rst(rst),
        .divisor(packet_divisor),
        .parity(packet_parity),
        .in_valid(sending),
        .in_ready(line_ready),
        .in_data(characters_left == 4'd1 ? {1'b0, crc} : character),
        .in_silent(!framed && !fresh && characters_left <= GAP),
        .tx(tx)
    );
endmodule
`default_nettype wire
