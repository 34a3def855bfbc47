// Holds each channel's latest peak, and reports it once the energy is over the threshold plus the
// mask that the last spike left. Latency 5 clocks, 1 sample a clock; a channel may come again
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
    localparam [4:0] NEWEST = 5'd2;
    localparam [4:0] MIN_AGE   = 5'd11;
    localparam [4:0] STALE  = 5'd24;
    localparam [4:0] OLDEST = 5'd30;

    reg [5:1] valid;  // valid[k]: a sample is k clocks in
    assign {out_valid, out_next} = valid[5:4];

    // A peak is confirmed once the energy has confirmed it, whether its sign is wanted or not.
    wire [15:0] held_size, held_amplitude;
    wire [4:0]  held_age;
    wire        held_negative, held_confirmed, held_reported;
    wire [34:0] mask;
    reg  [15:0] size_3, size_4, size_5, amplitude_3, amplitude_4;
    reg  [4:0]  age_3, age_4;
    reg         negative_3, negative_4, negative_5, confirmed_3, confirmed_4, confirmed_5;
    reg         reported_3, reported_4, reported_5;
    reg  [34:0] mask_3, mask_4, mask_5;

    ring_memory #(
        .WIDTH(40),
        .DEPTH(CHANNELS),
        .INITIAL({35'b0, OLDEST})
    ) peaks (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .write(valid[5]),
        .read_data({held_size, held_amplitude, held_negative, held_confirmed, held_reported, held_age}),
        .write_data({size_5, out_amplitude, negative_5, confirmed_5, reported_5, out_age})
    );
    ring_memory #(
        .WIDTH(35),
        .DEPTH(CHANNELS)
    ) masks (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .read_data(mask),
        .write(valid[5]),
        .write_data(mask_5)
    );

    // Clock 0: the new sample alone, and by how much the energy passes each of two marks.
    wire [34:0] candidate_level = polarity == 2'd3 ? in_threshold >> 3 : in_threshold;
    wire [34:0] excess, candidate_excess;
    wire        short, still;
    wire [1:0]  unused_carries;
    reg  [34:0] excess_1, candidate_excess_1;
    reg  [15:0] size_1, peak_1;
    reg         short_1, still_1, negative_1, blanked_1;

    assign {short, unused_carries[0], excess} = {in_energy[35], in_energy} - {2'b0, in_threshold};
    assign {still, unused_carries[1], candidate_excess}   = {in_energy[35], in_energy} - {2'b0, candidate_level};

    // Clock 1: the sample against each bar that it may have to clear to displace the held peak.
    reg        over_half, over_whole, over_twice, over_fourfold, candidate;
    reg [15:0] size_2, peak_2, held_size_2, held_amplitude_2;
    reg [4:0]  held_age_2;
    reg        negative_2, held_negative_2, held_confirmed_2, held_reported_2, blanked_2;
    reg [34:0] mask_2, excess_2;  // an excess below zero counts as zero
    reg [36:0] mask_thrice;

    // Clock 2: the peak to hold from now on, and 61/64 of the mask. The model explains the bars.
    reg clears;
    always @* begin
        if (negative_2 == held_negative_2) clears = held_age_2 >= STALE ? over_half : over_whole;
        else if (!polarity[!negative_2]) clears = over_fourfold;
        else if (candidate || held_confirmed_2) clears = over_twice;
        else clears = polarity[!held_negative_2] ? over_whole : over_half;
    end

    wire        displaced = clears && !held_reported_2;
    wire        replaced  = displaced || held_age_2 == OLDEST;
    wire [34:0] decayed;
    wire [5:0]  unused_fraction;
    reg  [34:0] excess_3;
    reg         blanked_3, forget, overshadowed;

    assign {decayed, unused_fraction} = {mask_2, 6'b0} - {4'b0, mask_thrice};

    // Clock 3: the comparison. Clock 4: the verdict.
    wire [34:0] mask_left = forget ? 35'b0 : mask_3;
    reg  [34:0] excess_4;
    reg         over, old_enough, blanked_4;
    wire        confirms = over && old_enough;
    wire        hit     = confirms && polarity[!negative_4] && !reported_4;

    always @(posedge clk) begin
        valid <= {valid[4:1], in_valid};
        if (in_valid) begin
            size_1     <= (in_smoothed[15:0] ^ {16{in_smoothed[16]}}) + {15'b0, in_smoothed[16]};
            negative_1 <= in_smoothed[16];
            peak_1     <= in_peak;
            excess_1   <= excess;
            short_1    <= short;
            candidate_excess_1     <= candidate_excess;
            still_1    <= still;
            blanked_1    <= in_blanked;
        end
        if (valid[1]) begin
            over_half     <= size_1 > held_size >> 1;
            over_whole    <= size_1 > held_size;
            over_twice    <= {1'b0, size_1} > {held_size, 1'b0};
            over_fourfold <= {2'b0, size_1} > {held_size, 2'b0};
            candidate      <= !still_1 && candidate_excess_1 > mask;
            excess_2      <= short_1 ? 35'b0 : excess_1;
            mask_2        <= mask;
            mask_thrice   <= {2'b0, mask} + {1'b0, mask, 1'b0};
            {size_2, peak_2, negative_2, blanked_2} <= {size_1, peak_1, negative_1, blanked_1};
            {held_size_2, held_amplitude_2, held_age_2} <= {held_size, held_amplitude, held_age};
            {held_negative_2, held_confirmed_2, held_reported_2}
                <= {held_negative, held_confirmed, held_reported};
        end
        if (valid[2]) begin
            size_3       <= replaced ? size_2 : held_size_2;
            amplitude_3  <= replaced ? peak_2 : held_amplitude_2;
            negative_3   <= replaced ? negative_2 : held_negative_2;
            age_3        <= replaced ? NEWEST : held_age_2 + 1'b1;
            confirmed_3       <= !replaced && held_confirmed_2;
            reported_3   <= !replaced && held_reported_2;
            forget       <= blanked_2 || (displaced && held_confirmed_2);
            mask_3       <= decayed;
            overshadowed <= over_twice && !held_confirmed_2;
            {excess_3, blanked_3} <= {excess_2, blanked_2};
        end
        if (valid[3]) begin
            over   <= excess_3 > mask_left;
            old_enough   <= age_3 >= MIN_AGE && !overshadowed;
            mask_4 <= mask_left;
            {size_4, amplitude_4, age_4} <= {size_3, amplitude_3, age_3};
            {negative_4, confirmed_4, reported_4} <= {negative_3, confirmed_3, reported_3};
            {excess_4, blanked_4} <= {excess_3, blanked_3};
        end
        if (valid[4]) begin
            out_hit    <= hit;
            confirmed_5     <= confirmed_4 || confirms;
            reported_5 <= reported_4 || hit;
            // A peak that is confirmed already is old_enough too.
            mask_5     <= confirms || (over && blanked_4) ? excess_4 : mask_4;
            {size_5, out_amplitude, out_age, negative_5} <= {size_4, amplitude_4, age_4, negative_4};
        end
        if (rst) valid <= 5'b0;
    end
endmodule
`default_nettype wire
