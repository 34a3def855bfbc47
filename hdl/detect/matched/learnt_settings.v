// Takes what the host has learnt, a channel at a time: the channel's number, and then its words in
// order. Taps are passed on, and the rest is kept here. A channel counts as learnt from its last
// word until it is named again, while the rate is the one that was then in force. A refused write
// ends the channel's words, and raises `fault`.
// After rst every channel is unlearnt, one per clock. A write takes effect within 4 clocks, and
// each look-up has a latency of 2. Model: matched.tables.Tables.
`default_nettype none
`include "detector_bus.vh"
module learnt_settings #(
    parameter integer CHANNELS  = 32,
    parameter integer CHANNEL_W = 5    // with no spare bits
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 restart,  // clears `fault` alone
    input  wire [1:0]           rate,
    input  wire [1:0]           shared_polarity,

    input  wire                 write,
    input  wire [15:0]          address,
    input  wire [15:0]          data,
    output reg                  fault,
    output reg                  changed,  // one clock: a channel now has another filter

    output wire                 load_valid,
    output reg  [CHANNEL_W-1:0] load_channel,
    output wire [6:0]           load_index,
    output wire [8:0]           load_tap,

    input  wire [CHANNEL_W-1:0] early_channel,
    output reg                  learnt,

    input  wire                 late_valid,
    input  wire [CHANNEL_W-1:0] late_channel,
    input  wire                 late_learnt,
    output reg  [3*64-1:0]      units,  // each is {radius, three centres}, the first in the low bits
    output reg  [7:0]           trim,
    output reg  [1:0]           polarity
);
    localparam integer LAST          = CHANNELS - 1;
    localparam [7:0]   WORDS         = `SNEO_CFG_LEARNT_WORDS;
    localparam [7:0]   TRIM_WORD     = WORDS - 8'd2;
    localparam [7:0]   POLARITY_WORD = WORDS - 8'd1;
    localparam [1:0]   NO_RATE       = 2'd3;

    reg        to_channel, to_word, is_channel, is_tap, is_trim, is_polarity, finished, wiping;
    reg [15:0] word;
    reg [7:0]  index;  // of the next word, while `loading`
    reg        loading;
    reg [1:0]  finished_rate;  // a new rate may follow the last word at once

    wire at_tap      = !index[7];
    wire at_trim     = index == TRIM_WORD;
    wire at_polarity = index == POLARITY_WORD;
    wire legal       = at_tap ? is_tap : at_trim ? is_trim : !at_polarity || is_polarity;
    wire named       = to_channel && is_channel;
    wire taken       = to_word && loading && legal;

    assign load_valid = to_word && loading && at_tap;
    assign load_index = index[6:0];
    assign load_tap   = word[8:0];

    reg [3*64-1:0]     new_units;
    reg [7:0]          new_trim;
    reg [1:0]          new_polarity;
    reg [3*64+10-1:0]  entries [0:CHANNELS-1];
    reg [3*64+10-1:0]  entry;
    reg [1:0]          learnt_at [0:CHANNELS-1];
    reg [1:0]          own_rate;
    reg                entry_valid, entry_learnt;

    always @(posedge clk) begin
        to_channel  <= write && address == `SNEO_CFG_LEARNT_CHANNEL;
        to_word     <= write && address == `SNEO_CFG_LEARNT_WORD;
        word        <= data;
        is_channel  <= data < CHANNELS[15:0];
        is_tap      <= data[15:8] == {8{data[15]}};
        is_trim     <= data[15:8] == 8'd0 && data[7:0] != 8'd0;
        is_polarity <= data[15:2] == 14'd0 && data[1:0] != 2'd0;

        changed  <= named || (taken && at_polarity);
        finished <= taken && at_polarity;
        if (to_word) finished_rate <= rate;
        if (to_channel || to_word) begin
            loading <= named || (taken && !at_polarity);
            index   <= to_channel ? 8'd0 : index + 8'd1;
            if (!named && !taken) fault <= 1'b1;
        end
        if (named) load_channel <= word[CHANNEL_W-1:0];
        if (to_word) begin
            if (at_polarity) new_polarity <= word[1:0];
            else if (at_trim) new_trim <= word[7:0];
            else new_units <= {word, new_units[3*64-1:16]};
        end

        if (finished) entries[load_channel] <= {new_polarity, new_trim, new_units};
        if (changed || wiping) learnt_at[load_channel] <= finished ? finished_rate : NO_RATE;
        if (wiping) begin
            load_channel <= load_channel + 1'b1;
            wiping       <= load_channel != LAST[CHANNEL_W-1:0];
        end

        own_rate <= learnt_at[early_channel];
        learnt   <= own_rate == rate;

        entry_valid  <= late_valid;
        entry_learnt <= late_learnt;
        if (late_valid) entry <= entries[late_channel];
        if (entry_valid)
            {polarity, trim, units} <= entry_learnt
                ? entry : {shared_polarity, `SNEO_CFG_LEARNT_UNIT_TRIM, {(3*64){1'b0}}};

        if (rst || restart) fault <= 1'b0;
        if (rst) begin
            to_channel   <= 1'b0;
            to_word      <= 1'b0;
            loading      <= 1'b0;
            finished     <= 1'b0;
            wiping       <= 1'b1;
            load_channel <= {CHANNEL_W{1'b0}};
        end
    end
endmodule
`default_nettype wire
