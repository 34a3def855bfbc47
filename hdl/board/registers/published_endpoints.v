// Gives the detector endpoints of Tambaro et al. 2021 their meaning, as writes on the settings bus:
// the multiplier, the blanking window in milliseconds, and the masks of channels 0 to 31. It also
// keeps the detector at the sample rate, and merges in the host's own FIFO of writes.
//
// A value is written when it changes, and a zero multiplier or window is ignored. With no
// DEFAULT_BLANKING_MS, wires left at zero therefore leave every register to the FIFO.
// One write every 2 clocks at most.
// Legal: DEFAULT_BLANKING_MS 0 or 10, the detector's own at 25 kHz.
`default_nettype none
`include "detector_bus.vh"
module published_endpoints #(
    parameter integer DEFAULT_BLANKING_MS = 0
) (
    input  wire        ti_clk,
    input  wire [15:0] wire_in_detector,   // blanking ms, multiplier x 2
    input  wire [15:0] wire_in_mute_low,   // 1 mutes; bit 15 is channel 0
    input  wire [15:0] wire_in_mute_high,  // the same from channel 16

    input  wire        clk,
    input  wire        rst,
    input  wire [1:0]  rate,  // 0, 1, 2: 20, 25, 30 kHz

    input  wire        in_valid,
    output wire        in_ready,    // as the detector takes that write
    input  wire [15:0] in_address,
    input  wire [15:0] in_data,

    output reg         out_valid,
    input  wire        out_ready,
    output reg  [15:0] out_address,
    output reg  [15:0] out_data
);
    localparam integer DEFAULT_FIFTHS = 5 * DEFAULT_BLANKING_MS;

    wire [7:0]  blanking_ms, half_steps;
    wire [31:0] muted;  // bit 31 is channel 0

    level_mirror #(.WIDTH(48)) wires (
        .in_clk(ti_clk),
        .in_level({wire_in_detector, wire_in_mute_low, wire_in_mute_high}),
        .out_clk(clk),
        .out_level({blanking_ms, half_steps, muted})
    );

    reg [1:0]  sent_rate;
    reg [7:0]  seen_half_steps, seen_blanking_ms;
    reg [31:0] sent_muted;
    reg [4:0]  place;            // in `muted`
    reg [10:0] blanking_fifths;  // 5 x ms: the three rates are 4, 5 and 6 times 5 kHz
    reg        blanking_due, from_fifo;
    // A clock late, so a change may be acted on twice, to the same effect.
    reg        masks_differ, multiplier_differs, blanking_differs;

    wire [11:0] blanking_extra  = sent_rate[1] ? {blanking_fifths, 1'b0}
                                               : {1'b0, blanking_fifths & {11{sent_rate[0]}}};
    wire [12:0] blanking_frames = {blanking_fifths, 2'b00} + {1'b0, blanking_extra};

    assign in_ready = out_valid && out_ready && from_fifo;

    always @(posedge clk) begin
        masks_differ       <= muted != sent_muted;
        multiplier_differs <= half_steps != seen_half_steps;
        blanking_differs   <= blanking_ms != seen_blanking_ms;
        if (out_valid) begin
            out_valid <= !out_ready;
        end else begin
            from_fifo <= 1'b0;
            if (rate != sent_rate) begin
                sent_rate    <= rate;
                blanking_due <= blanking_fifths != 11'd0;
                out_valid    <= 1'b1;
                out_address  <= `SNEO_CFG_RATE_KHZ;
                out_data     <= rate[1] ? 16'd30 : rate[0] ? 16'd25 : 16'd20;
            end else if (multiplier_differs) begin
                seen_half_steps <= half_steps;
                out_valid       <= half_steps != 8'd0;
                out_address     <= `SNEO_CFG_PUBLISHED_LEVEL;
                out_data        <= {8'd0, half_steps};
            end else if (blanking_differs) begin
                seen_blanking_ms <= blanking_ms;
                if (blanking_ms != 8'd0) begin
                    blanking_fifths <= {1'b0, blanking_ms, 2'b00} + {3'd0, blanking_ms};
                    blanking_due    <= 1'b1;
                end
            end else if (blanking_due) begin
                blanking_due <= 1'b0;
                out_valid    <= 1'b1;
                out_address  <= `SNEO_CFG_BLANKING_FRAMES;
                out_data     <= {3'd0, blanking_frames};
            end else if (masks_differ) begin
                place             <= place + 5'd1;
                sent_muted[place] <= muted[place];
                out_valid         <= muted[place] != sent_muted[place];
                out_address       <= `SNEO_CFG_MUTE_TABLE | {11'd0, ~place};
                out_data          <= {15'd0, muted[place]};
            end else if (in_valid) begin
                from_fifo   <= 1'b1;
                out_valid   <= 1'b1;
                out_address <= in_address;
                out_data    <= in_data;
            end
        end
        if (rst) begin  // to what the detector holds after its own reset
            out_valid        <= 1'b0;
            sent_rate        <= 2'd1;
            seen_half_steps  <= 8'd0;
            seen_blanking_ms <= 8'd0;
            sent_muted       <= 32'd0;
            place            <= 5'd0;
            blanking_fifths  <= DEFAULT_FIFTHS[10:0];
            blanking_due     <= 1'b0;
        end
    end
endmodule
`default_nettype wire
