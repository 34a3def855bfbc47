// Spells out raw_frame_fifo's entries as Intan's USB frame, a 16-bit word for each `read`.
// `words` counts only frames that have arrived whole. Reading past it gives zeros, moves nothing
// and raises `underrun`. Latency 1 clock. Model: sneo_models.board.frames.
// Legal: as raw_frame_fifo.
`default_nettype none
`include "records.vh"
module raw_frame_reader #(
    parameter integer PORTS      = 1,
    parameter integer DEPTH_LOG2 = 14
) (
    input  wire                  clk,
    input  wire                  rst,
    input  wire [DEPTH_LOG2:0]   in_count,
    input  wire [63:0]           in_entry,
    output wire                  in_ready,
    input  wire                  read,
    output reg  [15:0]           data,
    output reg  [DEPTH_LOG2+2:0] words,
    output reg                   underrun  // sticky
);
    localparam [63:0] MAGIC = `SNEO_FRAME_MAGIC;

    localparam integer STREAMS = 2 * PORTS, LAST_STREAM = STREAMS - 1;
    localparam integer ENTRIES = 1 + 20 * PORTS;
    localparam integer WORDS   = 24 + 44 * STREAMS;
    // Where each part begins. The board's analogue words, which this design lacks, are zeros.
    localparam integer TIME = 4, MASKS = 6 + 40 * STREAMS, ANALOGUE = MASKS + 4 * STREAMS;
    localparam integer INPUTS = WORDS - 2, OUTPUTS = WORDS - 1;

    reg [DEPTH_LOG2:0] promised;  // entries of the frames that `words` counts
    reg [8:0]          at;
    reg [2:0]          stream;
    reg [1:0]          inputs;
    reg [2:0]          outputs;
    reg [6:0]          channel;
    reg [3:0]          chosen;    // the masks yet to come that show `channel`; bit 0 is next
    reg [2:0]          full;      // and those that show every channel

    wire                reading  = read && words != {(DEPTH_LOG2+3){1'b0}};
    wire [DEPTH_LOG2:0] spare    = in_count - promised;
    wire                arrived  = spare >= ENTRIES[DEPTH_LOG2:0];
    wire                in_magic = at < TIME[8:0];
    wire                stored   = !in_magic && at < MASKS[8:0];
    wire                in_masks = at >= MASKS[8:0] && at < ANALOGUE[8:0];
    wire [1:0]          lane     = at[1:0] ^ 2'd2;  // the time is the upper half of the header
    wire [15:0]         one_hot  = {15'd0, chosen[0] && stream == channel[6:4]} << channel[3:0];

    assign in_ready = reading && stored && lane == 2'd3;

    always @(posedge clk) begin
        promised <= promised + (arrived ? ENTRIES[DEPTH_LOG2:0] : {(DEPTH_LOG2+1){1'b0}})
                             - {{DEPTH_LOG2{1'b0}}, in_ready};
        words    <= words + (arrived ? WORDS[DEPTH_LOG2+2:0] : {(DEPTH_LOG2+3){1'b0}})
                          - {{(DEPTH_LOG2+2){1'b0}}, reading};
        if (reading) begin
            at   <= at + 9'd1;
            data <= 16'd0;
            if (in_magic) begin
                data    <= MAGIC[16*at[1:0] +: 16];
                stream  <= 3'd0;
                full    <= {in_entry[`SNEO_KEPT_SETTLE] && in_entry[`SNEO_KEPT_SETTLE_ALL], 2'b00};
                chosen  <= in_entry[`SNEO_KEPT_MASKS];
                channel <= in_entry[`SNEO_KEPT_CHANNEL];
                inputs  <= in_entry[`SNEO_KEPT_INPUTS];
                outputs <= in_entry[`SNEO_KEPT_OUTPUTS];
            end
            if (stored) data <= in_entry[16*lane +: 16];
            if (in_masks) begin
                data   <= one_hot | {16{full[0]}};
                stream <= stream + 3'd1;
                if (stream == LAST_STREAM[2:0]) begin
                    stream <= 3'd0;
                    chosen <= chosen >> 1;
                    full   <= full >> 1;
                end
            end
            if (at == INPUTS[8:0]) data <= {14'd0, inputs};
            if (at == OUTPUTS[8:0]) begin
                data <= {13'd0, outputs};
                at   <= 9'd0;
            end
        end else if (read) begin
            data     <= 16'd0;
            underrun <= 1'b1;
        end
        if (rst) begin
            promised <= {(DEPTH_LOG2+1){1'b0}};
            words    <= {(DEPTH_LOG2+3){1'b0}};
            at       <= 9'd0;
            underrun <= 1'b0;
        end
    end
endmodule
`default_nettype wire
