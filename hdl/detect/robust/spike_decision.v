// Holds each channel's latest peak, and reports it once the energy is over the threshold plus the
// mask that the last spike left. Latency 5 clocks, 1 sample per clock; a channel may come again
// after 6. Model: robust.decision.SpikeDecision.
`default_nettype none
module spike_decision #(
    parameter integer CHANNELS = 32
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [1:0]         polarity,       // bit 0 negative, bit 1 positive
    input  wire               in_valid,
    input  wire signed [16:0] in_smoothed,    // never -2^16
    input  wire signed [15:0] in_peak,
    input  wire signed [35:0] in_energy,
    input  wire [34:0]        in_threshold,
    input  wire               in_blanked,
    output wire               out_next,       // one clock before out_valid
    output wire               out_valid,
    output reg                out_hit,
    output reg  [4:0]         out_age,
    output reg  signed [15:0] out_amplitude
);
    localparam [4:0] NEWEST  = 5'd2;
    localparam [4:0] MIN_AGE = 5'd11;
    localparam [4:0] STALE   = 5'd24;
    localparam [4:0] OLDEST  = 5'd30;

    reg [5:1] valid;  // valid[k]: a sample is k clocks in
    assign {out_valid, out_next} = valid[5:4];

    // The held peak is confirmed by energy over the threshold, whether its sign is wanted or not.
    // It passes on as winner_* (it, or the sample that displaced it), judged_* and stored_*.
    wire [15:0] held_size, held_amplitude;
    wire [4:0]  held_age;
    wire        held_negative, held_confirmed, held_reported;
    wire [34:0] mask;
    reg  [15:0] winner_size, judged_size, stored_size, winner_amplitude, judged_amplitude;
    reg  [4:0]  winner_age, judged_age;
    reg         winner_negative, judged_negative, stored_negative;
    reg         winner_confirmed, judged_confirmed, stored_confirmed;
    reg         winner_reported, judged_reported, stored_reported;
    reg  [34:0] decayed_mask, judged_mask, stored_mask;

    ring_memory #(
        .WIDTH(40),
        .DEPTH(CHANNELS),
        .INITIAL({35'b0, OLDEST}),
        .AHEAD(1'b1)
    ) peaks (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .write(valid[5]),
        .read_data({held_size, held_amplitude,
                    held_negative, held_confirmed, held_reported, held_age}),
        .write_data({stored_size, out_amplitude,
                     stored_negative, stored_confirmed, stored_reported, out_age})
    );
    ring_memory #(
        .WIDTH(35),
        .DEPTH(CHANNELS),
        .AHEAD(1'b1)
    ) masks (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .read_data(mask),
        .write(valid[5]),
        .write_data(stored_mask)
    );

    // Clock 0: the new sample alone, and by how much the energy passes the threshold and the
    // mark from which a held peak is significant.
    wire [34:0] mark = polarity == 2'd3 ? in_threshold >> 3 : in_threshold;
    wire [34:0] excess, mark_excess;
    wire        threshold_borrow, mark_borrow;
    wire [1:0]  unused_carries;
    reg  [34:0] sample_excess, sample_mark_excess;
    reg  [15:0] sample_size, sample_peak;
    reg         under_threshold, under_mark, sample_negative, sample_blanked;

    assign {threshold_borrow, unused_carries[0], excess} =
        {in_energy[35], in_energy} - {2'b0, in_threshold};
    assign {mark_borrow, unused_carries[1], mark_excess} =
        {in_energy[35], in_energy} - {2'b0, mark};

    // Clock 1: the sample against each bar that it may have to clear to displace the held peak.
    reg        over_half, over_whole, over_twice, over_fourfold, significant;
    reg [15:0] rival_size, rival_peak, old_size, old_amplitude;
    reg [4:0]  old_age;
    reg        rival_negative, old_negative, old_confirmed, old_reported, rival_blanked;
    reg [34:0] old_mask, rival_excess;  // an excess below zero counts as zero
    reg [36:0] mask_thrice;

    // Clock 2: the peak to hold from now on, and 61/64 of the mask. The model explains the bars.
    reg clears;
    always @* begin
        if (rival_negative == old_negative) clears = old_age >= STALE ? over_half : over_whole;
        else if (!polarity[!rival_negative]) clears = over_fourfold;
        else if (significant || old_confirmed) clears = over_twice;
        else clears = polarity[!old_negative] ? over_whole : over_half;
    end

    wire        displaced = clears && !old_reported;
    wire        replaced  = displaced || old_age == OLDEST;
    wire [34:0] decayed;
    wire [5:0]  unused_fraction;
    reg  [34:0] winner_excess;
    reg         winner_blanked, forget, overshadowed;

    assign {decayed, unused_fraction} = {old_mask, 6'b0} - {4'b0, mask_thrice};

    // Clock 3: the comparison. Clock 4: the verdict.
    wire [34:0] mask_left = forget ? 35'b0 : decayed_mask;
    reg  [34:0] judged_excess;
    reg         over, eligible, judged_blanked;
    wire        confirming = over && eligible;
    wire        hit        = confirming && polarity[!judged_negative] && !judged_reported;

    always @(posedge clk) begin
        valid <= {valid[4:1], in_valid};
        if (in_valid) begin
            sample_size <= (in_smoothed[15:0] ^ {16{in_smoothed[16]}}) + {15'b0, in_smoothed[16]};
            {sample_negative, sample_peak}   <= {in_smoothed[16], in_peak};
            {under_threshold, sample_excess} <= {threshold_borrow, excess};
            {under_mark, sample_mark_excess} <= {mark_borrow, mark_excess};
            sample_blanked                   <= in_blanked;
        end
        if (valid[1]) begin
            over_half     <= sample_size > held_size >> 1;
            over_whole    <= sample_size > held_size;
            over_twice    <= {1'b0, sample_size} > {held_size, 1'b0};
            over_fourfold <= {2'b0, sample_size} > {held_size, 2'b0};
            significant   <= !under_mark && sample_mark_excess > mask;
            rival_excess  <= under_threshold ? 35'b0 : sample_excess;
            old_mask      <= mask;
            mask_thrice   <= {2'b0, mask} + {1'b0, mask, 1'b0};
            {rival_size, rival_peak, rival_negative, rival_blanked}
                <= {sample_size, sample_peak, sample_negative, sample_blanked};
            {old_size, old_amplitude, old_age} <= {held_size, held_amplitude, held_age};
            {old_negative, old_confirmed, old_reported}
                <= {held_negative, held_confirmed, held_reported};
        end
        if (valid[2]) begin
            winner_size      <= replaced ? rival_size : old_size;
            winner_amplitude <= replaced ? rival_peak : old_amplitude;
            winner_negative  <= replaced ? rival_negative : old_negative;
            winner_age       <= replaced ? NEWEST : old_age + 1'b1;
            winner_confirmed <= !replaced && old_confirmed;
            winner_reported  <= !replaced && old_reported;
            forget           <= rival_blanked || (displaced && old_confirmed);
            decayed_mask     <= decayed;
            overshadowed     <= over_twice && !old_confirmed;
            {winner_excess, winner_blanked} <= {rival_excess, rival_blanked};
        end
        if (valid[3]) begin
            over        <= winner_excess > mask_left;
            eligible    <= winner_age >= MIN_AGE && !overshadowed;
            judged_mask <= mask_left;
            {judged_size, judged_amplitude, judged_age}
                <= {winner_size, winner_amplitude, winner_age};
            {judged_negative, judged_confirmed, judged_reported}
                <= {winner_negative, winner_confirmed, winner_reported};
            {judged_excess, judged_blanked} <= {winner_excess, winner_blanked};
        end
        if (valid[4]) begin
            out_hit          <= hit;
            stored_confirmed <= judged_confirmed || confirming;
            stored_reported  <= judged_reported || hit;
            // A peak that is confirmed already is eligible too.
            stored_mask <= confirming || (over && judged_blanked) ? judged_excess : judged_mask;
            {stored_size, out_amplitude, out_age, stored_negative}
                <= {judged_size, judged_amplitude, judged_age, judged_negative};
        end
        if (rst) valid <= 5'b0;
    end
endmodule
`default_nettype wire
