// The pins of RHS2116 chips at the far end of a cable, for sneo_verif's HeadstageAgent. Behavioural.
//
// It shifts the bits, times the edges and logs each word, so that Python need not wake for a bit.
// Nor need it wake for a run of conversions: it answers the first, and loads `row` for the rest.
// Legal: CHIPS >= 1. Every port must carry the same CS and SCLK.
`timescale 1ns / 1ps
`default_nettype none
module rhs_headstage_model #(
    parameter integer PORTS = 1,
    parameter integer CHIPS = 2 * PORTS
) (
    input  wire [PORTS-1:0] cs_n,
    input  wire [PORTS-1:0] sclk,
    input  wire [CHIPS-1:0] mosi,
    output reg  [CHIPS-1:0] miso = 0  // pulled down
);
    // From the driver, chip 0 lowest.
    reg [32*CHIPS-1:0]  replies = 0;        // to the latest word; they go out two words later
    reg [512*CHIPS-1:0] row = 0;            // to a conversion of each channel, with the D flag
    reg [32*CHIPS-1:0]  round_trip_ps = 0;  // from an edge of SCLK or CS to its effect on `miso`
    reg [3:0]           first_channel = 0;  // of a frame
    reg                 every_word = 0;     // the driver answers, so the row goes unused

    // To Python. An entry is {ps, SCLK pulses, stray, seven least times in ns, MISO, MOSI}.
    reg [64*CHIPS+135:0] log[0:31];
    reg [4:0]            logged = 0;  // words so far
    reg [4:0]            due = 0;     // `logged`, as of the latest word that the driver must answer
    reg [127:0]          edges_ps = 0;  // the latest 4th and 17th falling edges of SCLK in a word
    reg                  selected = 0;
    reg                  stray = 0;   // SCLK moved outside a word, or the ports were out of step

    wire select_n = cs_n[0], clock = sclk[0];

    reg [32*CHIPS-1:0] staged = 0, unsent = 0;
    wire [32*CHIPS-1:0] received, sent;
    reg [7:0] pulses = 0;
    real cs_rose = -1e9, cs_fell = 0, sclk_rose = -1e9, sclk_fell = 0, mosi_moved = -1e9;
    real cs_setup = 0, sclk_high = 0, sclk_low = 0, mosi_setup = 0, mosi_hold = 0;

    function [7:0] whole_ns(input real ns);
        whole_ns = ns < 255 ? $rtoi(ns + 0.0005) : 255;
    endfunction

    always @(negedge select_n) if (select_n === 0) begin
        cs_fell = $realtime;
        {unsent, staged} = {staged, replies};
        {pulses, selected} = 1;
        sclk_high = 1e9;
        sclk_low = 1e9;
        mosi_setup = 1e9;
        mosi_hold = 1e9;
    end

    always @(posedge clock) if (selected || cs_rose > 0) begin
        sclk_rose = $realtime;
        if (pulses == 0) cs_setup = sclk_rose - cs_fell;
        else if (sclk_rose - sclk_fell < sclk_low) sclk_low = sclk_rose - sclk_fell;
        if (sclk_rose - mosi_moved < mosi_setup) mosi_setup = sclk_rose - mosi_moved;
        if (cs_n !== 0 || sclk !== {PORTS{1'b1}}) stray = 1;
        pulses = pulses + 1;
    end

    always @(negedge clock) if (selected) begin
        sclk_fell = $realtime;
        if (sclk_fell - sclk_rose < sclk_high) sclk_high = sclk_fell - sclk_rose;
        if (sclk !== 0) stray = 1;
        if (pulses == 4) edges_ps[127:64] = sclk_fell * 1000;
        if (pulses == 17) edges_ps[63:0] = sclk_fell * 1000;
        unsent = unsent << 1 & {CHIPS{32'hFFFF_FFFE}};
    end

    always @(mosi) begin
        mosi_moved = $realtime;
        if (mosi_moved - sclk_rose < mosi_hold) mosi_hold = mosi_moved - sclk_rose;
    end

    integer    n;
    reg [31:0] command;
    reg [63:0] now_ps;
    reg        converts = 0, converted;  // this word and the last, with no flag but D
    always @(posedge select_n) if (pulses == 0 && cs_rose < 0) begin
        selected = 0;  // the design is coming out of power-up
    end else if (selected) begin
        if (cs_n !== {PORTS{1'b1}} || sclk !== 0) stray = 1;
        now_ps = $realtime * 1000;
        log[logged] = {now_ps, pulses, 7'd0, stray, whole_ns(cs_fell - cs_rose), whole_ns(cs_setup),
                       whole_ns($realtime - sclk_fell), whole_ns(sclk_high), whole_ns(sclk_low),
                       whole_ns(mosi_setup), whole_ns(mosi_hold), sent, received};
        cs_rose = $realtime;
        {selected, stray} = 0;

        converted = converts;
        converts  = (received & {CHIPS{32'hF7F0_FFFF}}) === 0;
        for (n = 0; n < CHIPS; n = n + 1) begin
            command = received[32*n +: 32];
            replies[32*n +: 32] = row[512*n + 32*command[19:16] +: 32] & {16'hFFFF, {16{command[27]}}};
        end
        logged <= logged + 5'd1;
        if (!(converts && converted) || received[19:16] == first_channel || logged == due + 5'd16
                || every_word)
            due <= logged + 5'd1;
    end

    genvar c;
    generate
        for (c = 0; c < CHIPS; c = c + 1) begin : chip
            reg [31:0] word_in = 0, word_out = 0;
            wire       pin = unsent[32*c + 31];

            assign received[32*c +: 32] = word_in;
            assign sent[32*c +: 32]     = word_out;

            always @(posedge clock) begin
                word_in  <= {word_in[30:0], mosi[c]};
                word_out <= {word_out[30:0], pin};
            end

            // A long cable holds several bits. Verilator keeps only one for `<= #delay`.
            real      arrival[0:7];
            reg [7:0] level = 0;
            reg [2:0] newest = 0, oldest = 0;
            always @(pin) begin
                arrival[newest] = $realtime + round_trip_ps[32*c +: 32] * 1e-3;
                level[newest]   = pin;
                newest          = newest + 1;
            end
            always begin
                wait (oldest != newest);
                #(arrival[oldest] > $realtime ? arrival[oldest] - $realtime : 1e-3);
                miso[c] = level[oldest];
                oldest  = oldest + 1;
            end
        end
    endgenerate
endmodule
`default_nettype wire
