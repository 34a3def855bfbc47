// The settings of everything in the detector's clock but the detector: UART, event record, trigger
// inputs, trace, common reference and closed-loop rule. A write takes effect in two clocks; one that
// is refused raises `fault`.
//
// Nothing acts on half a setting. The divisor waits for the UART_MODE that follows it, and a write
// to any part of the rule turns the rule off until RULE_ENABLE.
// Legal: CHANNELS 32, 64, 96 or 128. Model: sneo_models.board.registers.Link.
`default_nettype none
`include "board_map.vh"
`include "records.vh"
module link_settings #(
    parameter integer CHANNELS  = 32,
    parameter integer CHANNEL_W = $clog2(CHANNELS)
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 in_valid,
    input  wire [15:0]          in_address,
    input  wire [15:0]          in_data,
    output reg                  fault,  // sticky

    output reg  [15:0]          uart_divisor,
    output reg  [1:0]           uart_parity,
    output reg  [2:0]           uart_format,
    output reg                  usb_units,  // the event record has the unit
    output reg  [1:0]           on_rising,  // a bit for each digital input
    output reg  [1:0]           on_falling,
    output reg                  on_uart,
    output reg                  tracing,
    output reg  [CHANNEL_W-1:0] traced_channel,
    output reg  [CHANNELS-1:0]  averaged,
    output reg                  rule_enable,
    output reg  [CHANNELS-1:0]  rule_sources,
    output reg  [3*CHANNELS-1:0] rule_units,  // unit 1's channels, then those of 2 and 3
    output reg  [3:0]           burst_earlier,
    output reg  [15:0]          burst_frames,
    output reg  [15:0]          rule_delay,
    output reg  [15:0]          rule_dead,
    output reg  [7:0]           veto_channels,
    output reg  [7:0]           veto_frames
);
    localparam integer MASKS = CHANNELS / 16;
    localparam [15:0]  RULE_SOURCES = `SNEO_LINK_RULE_SOURCES, AVERAGED = `SNEO_LINK_AVERAGED;
    localparam [15:0]  RULE_UNITS = `SNEO_LINK_RULE_UNITS;
    localparam [1:0]   UNITS = 2'd3;  // each has a table of masks, as the sources have
    localparam [2:0]   DEFAULT_FORMAT = CHANNELS > 32 ? `SNEO_UART_FRAMED : `SNEO_UART_PAPER;

    reg legal;
    always @* begin
        case (in_address)
            `SNEO_LINK_UART_DIVISOR: legal = in_data[15:3] != 13'd0;
            `SNEO_LINK_UART_MODE:    legal = in_data[15:5] == 11'd0
                                          && (in_data[`SNEO_UART_MODE_FORMAT] <= `SNEO_UART_OFF
                                           || in_data[`SNEO_UART_MODE_FORMAT] == `SNEO_UART_UNITS)
                                          && in_data[`SNEO_UART_MODE_PARITY] != 2'd3;
            `SNEO_LINK_EVENT_RECORD: legal = in_data[15:1] == 15'd0;
            `SNEO_LINK_TRIGGERS:     legal = in_data[15:5] == 11'd0;
            `SNEO_LINK_TRACE:        legal = in_data[14:0] < CHANNELS[14:0];
            `SNEO_LINK_RULE_ENABLE:  legal = in_data[15:1] == 15'd0;
            `SNEO_LINK_RULE_BURST:   legal = in_data[15:4] == 12'd0;
            `SNEO_LINK_RULE_DELAY, `SNEO_LINK_RULE_DEAD, `SNEO_LINK_RULE_VETO,
            `SNEO_LINK_RULE_BURST_FRAMES: legal = 1'b1;
            default: legal = (in_address[15:3] == RULE_SOURCES[15:3]
                              || in_address[15:3] == AVERAGED[15:3]
                              || in_address[15:5] == RULE_UNITS[15:5] && in_address[4:3] < UNITS)
                          && {1'b0, in_address[2:0]} < MASKS[3:0];
        endcase
    end

    reg        take, refused;
    reg [5:0]  address;
    reg [15:0] data, next_divisor;
    integer    mask, unit;

    wire [15:0] written = {10'd0, address};  // every legal address fits 6 bits

    always @(posedge clk) begin
        take    <= in_valid && legal;
        refused <= in_valid && !legal;
        if (in_valid) {address, data} <= {in_address[5:0], in_data};
        if (refused) fault <= 1'b1;

        if (take) begin
            if (written == `SNEO_LINK_UART_DIVISOR) next_divisor <= data;
            if (written == `SNEO_LINK_UART_MODE) begin
                uart_divisor <= next_divisor;
                uart_parity  <= data[`SNEO_UART_MODE_PARITY];
                uart_format  <= data[`SNEO_UART_MODE_FORMAT];
            end
            if (written == `SNEO_LINK_EVENT_RECORD) usb_units <= data[0];
            if (written == `SNEO_LINK_TRIGGERS) begin
                on_rising  <= data[`SNEO_TRIGGERS_RISING];
                on_falling <= data[`SNEO_TRIGGERS_FALLING];
                on_uart    <= data[`SNEO_TRIGGERS_UART];
            end
            if (written == `SNEO_LINK_TRACE)
                {tracing, traced_channel} <= {data[15], data[CHANNEL_W-1:0]};
            if (written == `SNEO_LINK_RULE_DELAY) rule_delay <= data;
            if (written == `SNEO_LINK_RULE_DEAD)  rule_dead <= data;
            if (written == `SNEO_LINK_RULE_BURST) burst_earlier <= data[3:0];
            if (written == `SNEO_LINK_RULE_BURST_FRAMES) burst_frames <= data;
            if (written == `SNEO_LINK_RULE_VETO) begin
                veto_channels <= data[`SNEO_RULE_VETO_CHANNELS];
                veto_frames   <= data[`SNEO_RULE_VETO_FRAMES];
            end
            for (mask = 0; mask < MASKS; mask = mask + 1) begin
                if (address == {AVERAGED[5:3], mask[2:0]})     averaged[16*mask +: 16]     <= data;
                if (address == {RULE_SOURCES[5:3], mask[2:0]}) rule_sources[16*mask +: 16] <= data;
                for (unit = 0; unit < 3; unit = unit + 1) begin
                    if (address == {RULE_UNITS[5], unit[1:0], mask[2:0]})
                        rule_units[CHANNELS*unit + 16*mask +: 16] <= data;
                end
            end
            if (address[5:4] != 2'd0) rule_enable <= written == `SNEO_LINK_RULE_ENABLE && data[0];
        end

        if (rst) begin
            take         <= 1'b0;
            refused      <= 1'b0;
            fault        <= 1'b0;
            next_divisor <= `SNEO_UART_DIVISOR;
            uart_divisor <= `SNEO_UART_DIVISOR;
            uart_format  <= DEFAULT_FORMAT;
            uart_parity  <= 2'd0;
            usb_units    <= 1'b0;
            averaged     <= {CHANNELS{1'b0}};
            rule_sources <= {CHANNELS{1'b0}};
            rule_units   <= {3*CHANNELS{1'b0}};
            {burst_earlier, burst_frames}                       <= 20'd0;
            {on_uart, on_falling, on_rising, rule_enable}       <= 6'd0;
            {tracing, traced_channel}                           <= {(CHANNEL_W+1){1'b0}};
            {rule_delay, rule_dead, veto_channels, veto_frames} <= 48'd0;
        end
    end
endmodule
`default_nettype wire
