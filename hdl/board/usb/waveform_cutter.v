// Turns an event into a 64-word record, once waveform_history holds all of the 2 ms around its peak
// and there is room for the whole record. If the history loses any of those frames first, the event
// is given up. A copy starts with the oldest frame and takes one per clock, so no write overtakes
// it.
//
// 67 clocks per record, and 3 per event given up. Model: sneo_models.board.waveforms.
// Legal: CHANNEL_W <= 7.
`default_nettype none
`include "records.vh"
module waveform_cutter #(
    parameter integer CHANNEL_W = 5
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire [1:0]           rate,  // 0, 1, 2: 20, 25, 30 kHz

    input  wire                 in_valid,
    output wire                 in_ready,
    input  wire [CHANNEL_W-1:0] in_channel,
    input  wire [31:0]          in_time,
    input  wire [15:0]          in_amplitude,

    input  wire [31:0]          next_time,
    input  wire [6:0]           next_slot,
    input  wire [6:0]           held,
    output reg  [6:0]           read_slot,
    input  wire [15:0]          read_sample,

    input  wire                 room,         // for a whole record
    output reg                  out_valid,
    output reg  [15:0]          out_word,
    input  wire                 may_give_up,
    output wire                 gives_up
);
    localparam [1:0] MEASURE = 2'd0, WEIGH = 2'd1, DECIDE = 2'd2, COPY = 2'd3;
    localparam [5:0] HEADER_WORDS = 6'd4;
    // The slot steps from a record's first word on, and a sample comes a clock after its slot.
    localparam [6:0] LEAD = {1'b0, HEADER_WORDS} - 7'd1;

    reg [1:0]  state;
    reg [4:0]  half;   // frames in a millisecond
    reg [31:0] since;  // finished frames from the peak's on
    reg [6:0]  held_then;
    reg        expired, whole;
    reg [5:0]  word;

    wire [7:0] span    = {1'b0, since[6:0]} + {3'd0, half};
    wire       padding = word - HEADER_WORDS >= {half, 1'b0};

    wire [63:0] header;

    assign header[`SNEO_WAVEFORM_TIME]      = in_time;
    assign header[`SNEO_WAVEFORM_CHANNEL]   = {{(8-CHANNEL_W){1'b0}}, in_channel};
    assign header[`SNEO_WAVEFORM_LENGTH]    = {2'd0, half, 1'b0};
    assign header[`SNEO_WAVEFORM_AMPLITUDE] = in_amplitude;

    assign gives_up = state == DECIDE && expired && may_give_up;
    assign in_ready = gives_up || &word;

    always @(posedge clk) begin
        half      <= rate[1] ? 5'd30 : rate[0] ? 5'd25 : 5'd20;
        out_valid <= state == COPY;
        case (state)
            MEASURE: if (in_valid) begin
                since     <= next_time - in_time;
                held_then <= held;
                read_slot <= next_slot - LEAD;
                state     <= WEIGH;
            end
            WEIGH: begin
                expired   <= |since[31:7] || span > {1'b0, held_then};
                whole     <= since[6:0] >= {2'd0, half};
                read_slot <= read_slot - span[6:0];
                state     <= DECIDE;
            end
            DECIDE: state <= !expired && whole && room ? COPY : MEASURE;
            COPY: begin
                out_word  <= word < HEADER_WORDS ? header[16*word[1:0] +: 16]
                           : padding ? 16'd0 : read_sample;
                read_slot <= read_slot + 7'd1;
                word      <= word + 6'd1;
                if (&word) state <= MEASURE;
            end
        endcase
        if (rst) begin
            state     <= MEASURE;
            word      <= 6'd0;
            out_valid <= 1'b0;
        end
    end
endmodule
`default_nettype wire
